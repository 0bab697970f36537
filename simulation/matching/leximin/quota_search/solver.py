"""Leximin over the matchings that deferred acceptance gives under some quota for each column.

Which methods run depends on the market:

- With very few sets of quotas, all are tried.
- Without one order of students there is only `descent`, and no bound.
- With one, `local_search` does most of the work, on `shortlists`. Where those must be cut short, it
  begins where a `descent` ends. Where they are whole and there are no reserves, `branch_and_bound`
  gives the bound and may prove the optimum. Any other market gets `upper_bounds`.

Work is counted in passes over the market, so a budget gives the same result on every machine.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from simulation.matching.compile_events import clock
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.leximin.quota_search.branch_and_bound import branch_and_bound
from simulation.matching.leximin.quota_search.descent import (
    best_of,
    can_enumerate,
    descent,
    enumerated,
    polished,
)
from simulation.matching.leximin.quota_search.local_search import local_search, work_for
from simulation.matching.leximin.quota_search.shortlists import Shortlists, are_whole
from simulation.matching.leximin.quota_search.starts import rescue, without_tastes
from simulation.matching.leximin.quota_search.upper_bounds import ceiling_tuple
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.tastes.listed import Listed

_DEFAULT_PASSES = 10  # as in a scenario; docs/benchmarks.md shows what a larger budget adds
_FAINT_TASTES = 2.5  # the highest taste, at a spread of 0.08
_LEAST_PASSES = 30  # for a descent, each of whose steps is a whole pass
_DEFAULT_WORK = 150_000  # students seated; a small market gets more passes for it
_PASS_COST = 300  # a pass's own work, in students
# Where lists are cut short, the search cannot go looser than its start, nor far tighter. The first
# slack did best on average, and the others are for a budget that outlasts the search from it.
_SLACKS = (0.45, 0.35, 0.55, 0.4, 0.5, 0.3, 0.6)
_DESCENT_PASSES = 10  # for such a start, by when a step is under 1% of the students
_START_WORK = 800  # for each student, of that start and its lists, as the local search counts work
# Such a search gets this many times the work of one on whole lists, which settles sooner. With
# reserves each unit of work takes longer.
_WITH_TASTES, _WITH_TASTES_AND_RESERVES = 2.5, 1.6
_RESCUE_BUDGET = 0.4  # of the first search's, since the second starts nearly level


def quota_search(problem: Problem) -> Matching:
    """Never worse than Gale-Shapley. Under one order of students it comes with a bound."""
    seconds = math.inf if problem.time_limit is None else problem.time_limit
    deadline = clock() + seconds
    seater = Seater(problem)
    free = seater.outcome()
    best, nest = free, problem.nest
    if can_enumerate(problem):
        may_go_on = _budget(seater, _passes(problem, math.inf), deadline)
        best = best_of(free, enumerated(seater, free, may_go_on))
        if seater.passes > np.prod(problem.market.capacities + 1):
            return _bounded(best, "all-quotas", best.leximin_tuple)
    if nest is None:
        passes = max(_LEAST_PASSES, _DEFAULT_WORK // (problem.market.n_students + _PASS_COST))
        may_go_on = _budget(seater, _passes(problem, passes), deadline)
        near = descent(seater, free, 1, may_go_on)[1]
        searched = polished(seater, free, near, may_go_on)
        return best_of(best, [searched]).matching("quota-search", False)
    allowed, listed = _passes(problem, _DEFAULT_PASSES), isinstance(problem.market._form, Listed)
    # Where students agree, each chain runs through every college, so most of the way is cut short.
    if nest.levels[-1] < _FAINT_TASTES and not listed:
        may_go_on = _budget(seater, _passes(problem, _LEAST_PASSES), deadline)
        near = without_tastes(seater, free) or descent(seater, free, 1, may_go_on)[1]
        best = best_of(best, [near])
    whole = Shortlists.under(seater, free) if are_whole(nest) else None

    def searched_from(start: Outcome, passes: float) -> Outcome:
        # Where seats are passed on, lower quotas may give a student what her list lacks.
        if whole and (start is free or not seater.pools.releasing):
            return local_search(seater, whole, start, passes, deadline)[0]
        return local_search(seater, Shortlists.under(seater, start), start, passes, deadline)[0]

    if allowed and clock() < deadline:
        if whole:
            best = searched_from(best, allowed)
        else:
            best = best_of(best, _from_descents(seater, free, allowed, deadline))
        if not listed and clock() < deadline and (second := rescue(seater, best)):
            best = best_of(best, [searched_from(second, _RESCUE_BUDGET * allowed)])
    if whole and len(seater.pools.names) == 1:
        best, bound = branch_and_bound(seater, whole, best, allowed, deadline)
    else:
        bound = ceiling_tuple(free)
    return _bounded(best, "quota-search" if problem.by_seat else "cut-off-search", bound)


def _from_descents(
    seater: Seater, free: Outcome, passes: float, deadline: float
) -> Iterator[Outcome]:
    """What the local search finds from one start after another, while the budget lasts."""
    passes *= _WITH_TASTES if len(seater.pools.names) == 1 else _WITH_TASTES_AND_RESERVES
    for slack in _SLACKS:
        start, met = descent(seater, free, slack, _budget(seater, _DESCENT_PASSES, deadline))
        lists = Shortlists.under(seater, start)
        found, spent = local_search(seater, lists, start, passes, deadline)
        yield from (met, found)
        start_cost = _START_WORK * len(lists.students) / work_for(lists, 1)
        passes -= spent + start_cost
        if passes < start_cost or clock() >= deadline:
            return


def _bounded(best: Outcome, algorithm: str, bound: Ints) -> Matching:
    """`bound` is the start of a tuple that nothing beats."""
    return best.problem.bounded_leximin(best.matching(algorithm, False), best.leximin_tuple, bound)


def _passes(problem: Problem, default: float) -> float:
    """The passes that a search may make. A time limit alone leaves their number open."""
    if problem.work_budget is not None:
        return problem.work_budget
    return default if problem.time_limit is None else math.inf


def _budget(seater: Seater, passes: float, deadline: float) -> Callable[[], bool]:
    """Whether a search may take another step. The passes made so far are free."""
    last = seater.passes + passes
    return lambda: seater.passes < last and clock() < deadline
