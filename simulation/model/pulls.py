"""The pull that each programme starts with: as listed, or generated."""

from typing import TYPE_CHECKING

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.streams import stream
from simulation.scenario import Scenario

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


def has_pulls(scenario: Scenario) -> bool:
    return any(
        college.pull is not None
        or college.pull_error
        or any(own.pull is not None or own.pull_error for own in college.programmes)
        for college in scenario.colleges.listed
    )


def starting_pulls(model: "AdmissionsModel") -> tuple[Floats, Floats, Floats]:
    """Each programme's pull, the standard error of that, and its usual enrolment or NaN."""
    scenario, offer = model.settings, model._programmes
    settings, listed, names = scenario.demand, scenario.colleges.listed, scenario.colleges.names
    knots = np.linspace(0, 1, len(settings.pull))
    place = np.argsort(model._order) / max(len(names) - 1, 1)
    by_college = np.zeros(offer.college[-1] + 1)  # a college that opens later has none
    by_college[: len(names)] = np.interp(place, knots, settings.pull)
    rows: list[tuple[float | None, float | None, int | None]] = []
    blank = [(None, None, None)]
    for index, college in enumerate(listed):
        if college.pull is not None:
            by_college[index] = college.pull
        if college.programmes:
            rows += [(own.pull, own.pull_error, own.enrolled) for own in college.programmes]
        elif scenario.programmes.per_college:
            rows += blank * scenario.programmes.per_college
        else:
            rows.append((None if college.pull is None else 0, college.pull_error, college.enrolled))
    given = np.array(rows + blank * (len(offer) - len(rows)), dtype=np.float64)
    for first_twin, second_twin in scenario.colleges.twins:
        by_college[names.index(second_twin)] = by_college[names.index(first_twin)]
    pull, doubt, usual = given.T
    luck = stream(scenario.seed, model.replicate, 0, "pull").standard_normal(len(offer))
    pull = by_college[offer.college] + np.where(np.isnan(pull), settings.pull_spread * luck, pull)
    return pull, np.nan_to_num(doubt), usual.copy()
