"""The value model: what students and colleges are truly worth to each other."""

import numpy as np

from simulation.matching import Market
from simulation.matching.toolkit import Floats
from simulation.model.tastes import appeal, tastes_of
from simulation.model.year import Year


def true_market(year: Year) -> Market:
    """A student has merit x reputation x taste; a college has merit x its factor from each."""
    merit, colleges = year.cohort.merit, year.colleges
    return Market.from_factors(
        (merit, appeal(year.scenario, colleges.reputation, colleges.seats)),
        (merit, college_factor(year)),
        colleges.seats,
        student_order=np.arange(len(merit)),
        college_order=colleges.order,
        tastes=tastes_of(year),
    )


def college_factor(year: Year) -> Floats:
    settings, colleges = year.scenario.values, year.colleges
    if settings.college_model == "isometric":
        return colleges.reputation
    return np.where(colleges.seats > 0, settings.college_scale / colleges.seats.clip(min=1), 0)
