"""Leximin over the matchings that deferred acceptance gives under some quota for each column.

Which methods run depends on the market:

- With very few sets of quotas, all are tried.
- Without one order of students there is only `descent`, and no bound.
- With one, `local_search` does most of the work. A small market without reserves then gets
  `branch_and_bound`, which may prove the optimum, and any other gets `upper_bounds`.

Work is counted in passes over the market, so a budget gives the same result on every machine.
"""

import math
from collections.abc import Callable
from itertools import islice

import numpy as np

from simulation.matching.compile_events import clock
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.floors import descend
from simulation.matching.deferred_acceptance.quotas import Floors, Outcome, Seater
from simulation.matching.leximin.quota_search.branch_and_bound import MOST_CELLS, branch_and_bound
from simulation.matching.leximin.quota_search.descent import (
    best_of,
    can_enumerate,
    enumerated,
    lowest,
    search,
    wanted_colleges,
)
from simulation.matching.leximin.quota_search.local_search import local_search
from simulation.matching.leximin.quota_search.upper_bounds import ceiling_tuple
from simulation.matching.leximin.ranked.exact import leximin_sizes
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.programmes import by_college
from simulation.matching.markets.tastes.form import TasteFactors

_DEFAULT_PASSES = 10  # as in a scenario; docs/benchmarks.md shows what a larger budget adds
_FAINT_TASTES = 2.5  # the highest taste, at a spread of 0.08
_LEAST_PASSES = 30  # for a descent, each of whose steps is a whole pass
_DEFAULT_WORK = 150_000  # students seated; a small market gets more passes for it
_PASS_COST = 300  # a pass's own work, in students

# A college under this share of the lowest student's value is stranded. The share is below 1, since
# that student will lose as the college is filled.
_STRANDED = 0.7
_RESCUE_STEPS = 4  # of the descent; it need only come near, since the search then levels the rest
_RESCUE_BUDGET = 0.4  # of the first search's, since the second starts nearly level


def quota_search(problem: Problem) -> Matching:
    """Never worse than Gale-Shapley. Under one order of students it comes with a bound."""
    seconds = math.inf if problem.time_limit is None else problem.time_limit
    deadline = clock() + seconds
    seater = Seater(problem)
    free = seater.outcome()
    best, nest = free, problem.nest
    if can_enumerate(problem):
        best = best_of(free, enumerated(seater, free, _budget(seater, math.inf, deadline)))
        if seater.passes > np.prod(problem.market.capacities + 1):
            return _bounded(best, "all-quotas", best.leximin_tuple)
    if nest is None:
        passes = max(_LEAST_PASSES, _DEFAULT_WORK // (problem.market.n_students + _PASS_COST))
        searched = search(seater, free, _budget(seater, passes, deadline))
        return best_of(best, [searched]).matching("quota-search", False)
    allowed = _passes(problem, _DEFAULT_PASSES)
    # Where students agree, each chain runs through every college, so most of the way is cut short.
    if agreeing := nest.levels[-1] < _FAINT_TASTES:
        best = best_of(best, [_start_for_agreement(seater, free, deadline)])
    best = _rescued(
        seater, local_search(seater, best, allowed, deadline, agreeing), allowed, deadline
    )
    algorithm = "quota-search" if problem.by_seat else "cut-off-search"
    cells = len(nest.students) * problem.market.n_colleges
    if len(seater.pools.names) > 1 or not 0 < cells <= MOST_CELLS:
        return _bounded(best, algorithm, ceiling_tuple(free, best))
    best, bound = branch_and_bound(seater, best, allowed, deadline)
    return _bounded(best, algorithm, best.leximin_tuple if bound is None else bound)


def _start_for_agreement(seater: Seater, free: Outcome, deadline: float) -> Outcome:
    """Without programmes or reserves, the exact sizes of the same market without tastes."""
    problem, form = free.problem, free.problem.market._form
    if problem.by_seat or not isinstance(form, TasteFactors) or form.medians is None:
        return search(seater, free, _budget(seater, _LEAST_PASSES, deadline))
    nest = form.values
    common = Factors(nest.u_student, form.medians, nest.v_student, nest.v_programme, form.digits)
    ranked = common.ranked(problem.market.capacities, problem.tie_break)
    assert not isinstance(ranked, str)  # a market with tastes has both orders settled
    sizes = np.zeros(problem.market.n_colleges, dtype=np.int64)
    sizes[ranked.colleges] = leximin_sizes(ranked)
    return seater.outcome(sizes, free.seating)


def _bounded(best: Outcome, algorithm: str, bound: Ints) -> Matching:
    """`bound` is the start of a tuple that nothing beats."""
    return best.problem.bounded_leximin(best.matching(algorithm, False), best.leximin_tuple, bound)


def _passes(problem: Problem, default: float) -> float:
    """The passes that a search may make. A time limit alone leaves their number open."""
    if problem.work_budget is not None:
        return problem.work_budget
    return default if problem.time_limit is None else math.inf


def _budget(seater: Seater, default: float, deadline: float) -> Callable[[], bool]:
    """Whether a search may take another step. The passes made so far are free."""
    last = seater.passes + _passes(seater.problem, default)
    return lambda: seater.passes < last and clock() < deadline


def _rescued(seater: Seater, best: Outcome, passes: float, deadline: float) -> Outcome:
    """The better of `best` and of a second search, if it has left a few colleges far behind.

    Short runs of moves never reach a college that almost nobody wants. So the last students on the
    rank list are sent there, as a minimum fill would send them, and the search mends their loss.
    """
    problem, nest = best.problem, best.problem.nest
    assert nest is not None
    if passes == 0 or clock() >= deadline or not best.students.any():
        return best
    lack = np.maximum(_STRANDED * lowest(best.students) - best.colleges(), 0) * wanted_colleges(
        problem
    )
    if not lack.any():
        return best
    keenest = np.zeros(len(lack))
    np.maximum.at(keenest, problem.market._colleges, nest.v_programme)
    recruits = np.ceil(lack / np.maximum(keenest * lowest(nest.v_student), 1))
    recruits = np.minimum(recruits, len(nest.students)).astype(np.int64)
    seats = by_college(problem.market._colleges, problem.market.capacities)
    floors = Floors(np.minimum(best.colleges(by_value=False) + recruits, seats) * (lack > 0), False)
    start = seater.outcome(best.seating.quotas)
    for step in islice(descend(seater, start, lambda _: floors), _RESCUE_STEPS):
        start = step
    return best_of(best, [local_search(seater, start, _RESCUE_BUDGET * passes, deadline, True)])
