"""The policies that know of programmes and reserves; leximin with tastes (see docs/seats.md)."""

import math
from collections.abc import Callable

import numpy as np

from simulation.matching.checks.reserved import category_names
from simulation.matching.compiled import Ints
from simulation.matching.compiling import clock
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.solvers.alternatives.min_fill import fill_floors
from simulation.matching.solvers.ranked.leximin import leximin_sizes
from simulation.matching.solvers.seats.branching import MOST_CELLS, branched
from simulation.matching.solvers.seats.ceilings import ceiling_tuple
from simulation.matching.solvers.seats.holding import Outcome, descend
from simulation.matching.solvers.seats.levelling import levelled
from simulation.matching.solvers.seats.leximin import best_of, can_enumerate, enumerated, search
from simulation.matching.solvers.seats.rescue import rescued
from simulation.matching.solvers.seats.seating import Floors, Seater

_DEFAULT_PASSES = 10
_FAINT_TASTES = 2.5  # the highest taste, at a spread of 0.08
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
    """Never worse than Gale-Shapley. Under one order of students it comes with a bound."""
    seconds = math.inf if problem.time_limit is None else problem.time_limit
    deadline = clock() + seconds
    seater, free = _start(problem)
    best, nest = free, problem.nest
    if can_enumerate(problem):
        best = best_of(free, enumerated(seater, free, _budget(seater, math.inf, deadline)))
        if seater.passes > np.prod(problem.market.capacities + 1):
            return _bounded(best, "all-quotas", best.leximin_tuple)
    if nest is None:
        passes = max(_LEAST_PASSES, _DEFAULT_WORK // (problem.market.n_students + _PASS_COST))
        searched = search(seater, free, _budget(seater, passes, deadline))
        return _matching(best_of(best, [searched]), "quota-search", False)
    allowed = _passes(problem, _DEFAULT_PASSES)
    # Where students agree, each chain runs through every college, so most of the way is cut short.
    if agreeing := nest.levels[-1] < _FAINT_TASTES:
        best = best_of(best, [_start_for_agreement(seater, free, deadline)])
    best = rescued(seater, levelled(seater, best, allowed, deadline, agreeing), allowed, deadline)
    algorithm = "quota-search" if problem.by_seat else "cut-off-search"
    cells = len(nest.students) * problem.market.n_colleges
    if len(seater.pools.names) > 1 or not 0 < cells <= MOST_CELLS:
        return _bounded(best, algorithm, ceiling_tuple(free, best))
    best, bound = branched(seater, best, allowed, deadline)
    return _bounded(best, algorithm, best.leximin_tuple if bound is None else bound)


def _start_for_agreement(seater: Seater, free: Outcome, deadline: float) -> Outcome:
    """Without programmes or reserves, the exact sizes of the same market without tastes."""
    problem, form = free.problem, free.problem.market._form
    if problem.by_seat or not isinstance(form, TasteFactors):
        return search(seater, free, _budget(seater, _LEAST_PASSES, deadline))
    ranked = form.common.ranked(problem.market.capacities, problem.tie_break)
    assert not isinstance(ranked, str)  # a market with tastes has both orders settled
    sizes = np.zeros(problem.market.n_colleges, dtype=np.int64)
    sizes[ranked.colleges] = leximin_sizes(ranked)
    return Outcome(problem, seater.seat(sizes, free.seating))


def _bounded(best: Outcome, algorithm: str, bound: Ints) -> Matching:
    """`bound` is the start of a tuple that nothing beats."""
    matching = _matching(best, algorithm, False)
    return best.problem.bounded_leximin(matching, best.leximin_tuple, bound)


def _start(problem: Problem) -> tuple[Seater, Outcome]:
    seater = Seater(problem)
    return seater, Outcome(problem, seater.seat(problem.market.capacities))


def _passes(problem: Problem, default: float) -> float:
    if problem.work_budget is not None:
        return problem.work_budget
    return default if problem.time_limit is None else math.inf


def _budget(seater: Seater, default: float, deadline: float) -> Callable[[], bool]:
    """Whether a search may take another step. The passes made so far are free."""
    last = seater.passes + _passes(seater.problem, default)
    return lambda: seater.passes < last and clock() < deadline


def _matching(outcome: Outcome, algorithm: str, optimal: bool) -> Matching:
    market, seating = outcome.problem.market, outcome.seating
    categories = None
    if market.reserves is not None:
        pools = market._pools.within(seating.quotas)
        categories = category_names(pools, outcome.holders)
    return Matching(seating.place, algorithm, optimal, categories=categories)
