"""The policies that need no table in a market with tastes (see docs/tastes.md)."""

import math
import time
from bisect import bisect_left

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.judging.stability import compare_tuples
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.tastes.choice import Choices, Seating, seat_in_order
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.solvers.alternatives.min_fill import fill_floors
from simulation.matching.solvers.ranked.leximin import leximin_sizes
from simulation.matching.solvers.tastes.search import improve

_DEFAULT_PASSES = 10
_FRUITLESS_PASSES = 20
_SHRINK = 0.8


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


def leximin(problem: Problem) -> Matching:
    """Search from the best of a few starts, of which Gale-Shapley is one."""
    began, seconds, passes = time.monotonic(), problem.time_limit, problem.work_budget
    if passes is None and seconds is None:
        passes = _DEFAULT_PASSES
    form = _form(problem)
    choices, seats = form.choices, problem.market.capacities[form.order]
    best = _best_start(choices, seats, _common_sizes(problem, form))
    rng, done, fruitless = np.random.default_rng(problem.seed), 0, 0
    while (
        done != passes
        and fruitless < _FRUITLESS_PASSES
        and time.monotonic() - began < (math.inf if seconds is None else seconds)
    ):
        fruitless = 0 if improve(choices, seats, best, rng) else fruitless + 1
        done += 1
    return Matching(form.assignment(best.place), "cut-off-search", False)


def _form(problem: Problem) -> TasteFactors:
    assert isinstance(problem.market._form, TasteFactors)
    return problem.market._form


def _common_sizes(problem: Problem, form: TasteFactors) -> Ints:
    """The exact leximin sizes of the same market without tastes."""
    ranked = form.common.ranked(problem.market.capacities, problem.tie_break)
    assert not isinstance(ranked, str)  # a market with tastes has both orders settled
    sizes = np.zeros(problem.market.n_colleges, dtype=np.int64)
    sizes[ranked.colleges] = leximin_sizes(ranked)
    return sizes[form.order]


def _best_start(choices: Choices, seats: Ints, sizes: Ints) -> Seating:
    best = seat_in_order(choices, sizes)
    # Students who take no seat leave the last colleges short, unless all quotas shrink.
    while choices.outside.any():
        sizes = np.ceil(sizes * _SHRINK).astype(np.int64)
        smaller = seat_in_order(choices, sizes)
        if not _beats(smaller, best):
            break
        best = smaller
    unrestricted = seat_in_order(choices, seats)
    return unrestricted if _beats(unrestricted, best) else best


def _beats(first: Seating, second: Seating) -> bool:
    return compare_tuples(np.sort(first.value), np.sort(second.value)) > 0
