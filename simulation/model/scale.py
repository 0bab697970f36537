"""The scale of colleges' values, in a unit that means the same in every market."""

from simulation.matching import Market, solve
from simulation.matching.toolkit import Floats
from simulation.scenario.mechanisms import ValueSettings


def sets_worth(settings: ValueSettings) -> bool:
    return settings.college_worth is not None and settings.college_model == "per-seat"


def scale_for_worth(settings: ValueSettings, merit: Floats, market: Market) -> float:
    """The factor at which a college full of average merit is worth `college_worth` students.

    A student is the mean under Gale-Shapley, which no scale moves, of those who get anything.
    """
    assert settings.college_worth is not None
    students = market.values(solve(market, "gale-shapley").assignment)[0]
    if not students.any():
        return 1.0
    return float(settings.college_worth * students[students > 0].mean() / merit.mean())
