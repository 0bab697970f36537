"""Leximin over the matchings that deferred acceptance gives under some quota for each column.

Which methods run depends on the market:

- With very few sets of quotas, all are tried.
- Without one order of students there is only `descent`, and no bound.
- With one, `local_search` does most of the work, on `shortlists`. Where those must be cut short, it
  begins from a `head_start`. Where they are whole and there are no reserves, `branch_and_bound`
  gives the bound and may prove the optimum. Any other market gets `upper_bounds`.

Work is counted in passes over the market, so a budget gives the same result on every machine.
"""

import math
from collections.abc import Callable

import numpy as np

from simulation.matching.compile_events import clock
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.leximin.quota_search.branch_and_bound import branch_and_bound
from simulation.matching.leximin.quota_search.descent import (
    best_of,
    can_enumerate,
    enumerated,
    search,
)
from simulation.matching.leximin.quota_search.head_start import head_start, loosened, rescue
from simulation.matching.leximin.quota_search.local_search import local_search
from simulation.matching.leximin.quota_search.shortlists import Shortlists, are_whole
from simulation.matching.leximin.quota_search.upper_bounds import ceiling_tuple
from simulation.matching.leximin.ranked.exact import leximin_sizes
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.tastes.listed import Listed

_DEFAULT_PASSES = 10  # as in a scenario; docs/benchmarks.md shows what a larger budget adds
_FAINT_TASTES = 2.5  # the highest taste, at a spread of 0.08
_LEAST_PASSES = 30  # for a descent, each of whose steps is a whole pass
_DEFAULT_WORK = 150_000  # students seated; a small market gets more passes for it
_PASS_COST = 300  # a pass's own work, in students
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
    allowed, listed = _passes(problem, _DEFAULT_PASSES), isinstance(problem.market._form, Listed)
    # Where students agree, each chain runs through every college, so most of the way is cut short.
    if agreeing := nest.levels[-1] < _FAINT_TASTES and not listed:
        best = best_of(best, [_start_for_agreement(seater, free, deadline)])
    whole = Shortlists.under(seater, free) if are_whole(nest) else None

    def searched_from(start: Outcome, passes: float) -> Outcome:
        # Where seats are passed on, lower quotas may give a student what her list lacks.
        if whole and (start is free or not seater.pools.releasing):
            return local_search(seater, whole, start, passes, deadline)
        return local_search(seater, Shortlists.under(seater, start), start, passes, deadline)

    if allowed and clock() < deadline:
        start = best
        if not whole:
            near = best if agreeing else head_start(seater, free, deadline)
            best, start = best_of(best, [near]), loosened(seater, free, near)
        best = best_of(best, [searched_from(start, allowed)])
        if not listed and clock() < deadline and (second := rescue(seater, best)):
            best = best_of(best, [searched_from(second, _RESCUE_BUDGET * allowed)])
    if whole and len(seater.pools.names) == 1:
        best, bound = branch_and_bound(seater, whole, best, allowed, deadline)
    else:
        bound = ceiling_tuple(free)
    return _bounded(best, "quota-search" if problem.by_seat else "cut-off-search", bound)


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
