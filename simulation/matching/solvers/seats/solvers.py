"""The policies that know of programmes and reserved seats (see docs/seats.md)."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from simulation.matching.judging.reserved import category_names
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.solvers.alternatives.min_fill import fill_floors
from simulation.matching.solvers.seats.holding import Outcome, descend
from simulation.matching.solvers.seats.leximin import best_of, can_enumerate, enumerated, search
from simulation.matching.solvers.seats.seating import Floors, Seater

_LEAST_PASSES = 30
_DEFAULT_WORK = 150_000  # students seated; a small market gets more passes for it
_PASS_COST = 300  # a pass's own work, in students


def gale_shapley(problem: Problem) -> Matching:
    """The student-optimal stable matching. Ties that are kept are taken in order."""
    _, start = _start(problem)
    algorithm = "deferred-acceptance" if problem.nest is None else "serial-choice"
    return _matching(start, algorithm, start.seating.untied)


def min_fill(problem: Problem) -> Matching:
    """The first outcome on the way down that comes nearest to the floors, which are per college."""
    seater, best = _start(problem)
    market = problem.market
    seats = np.zeros(market._colleges.max() + 1, dtype=np.int64)
    np.add.at(seats, market._colleges, market.capacities)
    if problem.floors is None:
        least = fill_floors(seats, problem.min_fill, market.n_students)
    else:
        least = np.minimum(problem.floors, seats)

    def shortfall(outcome: Outcome) -> int:
        return int(np.maximum(least - outcome.colleges(by_value=False), 0).sum())

    if not shortfall(best):
        return _matching(best, "floors-first", best.seating.untied)
    for outcome in descend(seater, best, lambda _: Floors(least, False)):
        best = min(best, outcome, key=shortfall)
    return _matching(best, "floors-first", False)


def leximin(problem: Problem) -> Matching:
    """Never worse than Gale-Shapley, and proven only where all quotas could be tried."""
    seater, start = _start(problem)
    if not can_enumerate(problem):
        passes = max(_LEAST_PASSES, _DEFAULT_WORK // (problem.market.n_students + _PASS_COST))
        return _matching(search(seater, start, _budget(seater, passes)), "quota-search", False)
    best = best_of(start, enumerated(seater, start, _budget(seater, math.inf)))
    complete = seater.passes > np.prod(problem.market.capacities + 1)
    return replace(
        _matching(best, "all-quotas", bool(complete)),
        proven=len(best.leximin_tuple) * bool(complete),
    )


def _start(problem: Problem) -> tuple[Seater, Outcome]:
    seater = Seater(problem)
    return seater, Outcome(problem, seater.seat(problem.market.capacities))


def _budget(seater: Seater, default: float) -> Callable[[], bool]:
    """Whether a search may take another step. Gale-Shapley's own passes are free."""
    problem, began, free = seater.problem, time.monotonic(), seater.passes
    seconds = math.inf if problem.time_limit is None else problem.time_limit
    passes = problem.work_budget
    most = passes if passes is not None else default if problem.time_limit is None else math.inf
    return lambda: seater.passes - free < most and time.monotonic() - began < seconds


def _matching(outcome: Outcome, algorithm: str, optimal: bool) -> Matching:
    market, seating = outcome.problem.market, outcome.seating
    categories = None
    if market.reserves is not None:
        pools = market._pools.within(seating.quotas)
        categories = category_names(pools, outcome.holders)
    return Matching(seating.place, algorithm, optimal, categories=categories)
