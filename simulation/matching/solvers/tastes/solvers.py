"""The policies that need no table in a market with tastes (see docs/tastes.md)."""

from bisect import bisect_left

from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.tastes.choice import seat_in_order
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.solvers.alternatives.min_fill import fill_floors


def student_optimal(problem: Problem) -> Matching:
    """Gale-Shapley, which under one order of students is a single pass."""
    form = _form(problem)
    seating = seat_in_order(form.choices, problem.market.capacities[form.order])
    return Matching(form.assignment(seating.place), "serial-choice", True)


def min_fill(problem: Problem) -> Matching:
    """Students choose freely for as long as the floors can still be met afterwards."""
    form, n = _form(problem), problem.market.n_students
    choices, floors = form.choices, fill_floors(problem.market.capacities, problem.min_fill, n)
    seats, floors = problem.market.capacities[form.order], floors[form.order]
    seating = seat_in_order(choices, seats, floors)
    if (seating.size < floors).any():
        # Some who were counted on took no seat. The earlier the other colleges stop at their
        # floors, the more a college below its own gets, so search for the latest time that does.
        reachable = seat_in_order(choices, floors).size

        def falls_short(latest: int) -> bool:
            return bool((seat_in_order(choices, seats, floors, latest).size < reachable).any())

        latest = bisect_left(range(n + 1), True, key=falls_short) - 1
        seating = seat_in_order(choices, seats, floors, latest)
    return Matching(form.assignment(seating.place), "serial-choice", False)


def _form(problem: Problem) -> TasteFactors:
    assert isinstance(problem.market._form, TasteFactors)
    return problem.market._form
