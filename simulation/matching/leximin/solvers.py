"""One function for each of leximin's algorithms.

`auto` recognises the market's class and uses the best method for that class.
"""

import logging
import math
from dataclasses import replace
from functools import cache
from importlib.util import find_spec
from typing import TYPE_CHECKING

import numpy as np

from simulation.errors import InputError
from simulation.matching.checks.stability import leximin_steps
from simulation.matching.compiled import Ints
from simulation.matching.leximin.general.budget import Budget
from simulation.matching.leximin.general.incumbent import Incumbent
from simulation.matching.leximin.general.local_search import Search
from simulation.matching.leximin.paper import fast_const
from simulation.matching.leximin.quota_search.solver import quota_search
from simulation.matching.leximin.ranked.exact import leximin_range, leximin_sizes
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ranked import RankedMarket

if TYPE_CHECKING:
    from simulation.matching.leximin.general.cp_sat import Prover

_log = logging.getLogger(__name__)

_NO_CP_SAT = (
    "CP-SAT needs OR-Tools, which is not installed. Run `pip install ortools` or, if that has no "
    "build for this Python, use Python 3.14."
)
DEFAULT_SECONDS = 30.0  # for a caller who gives no limit and may be waiting at a terminal

_PATIENCE = 64  # rounds without a gain; each draws its own plan, so most kinds have had a turn
_FIRST_TURN = 1e8  # steps; turns double, so neither method waits long for the other
_FEWEST_STEPS_TO_PROVE = 1e7  # CP-SAT would spend fewer on starting up
_FEWEST_PAIRS_TO_SEARCH = 60  # below this, a proof takes less time than loading the search
_MOST_PAIRS_TO_PROVE = 5_000  # beyond this a proof is out of reach, so the search gets all the time
_MOST_WORK_TO_START = 3e6  # the exact ranked method only gives a start here, so it may stop early


def exact_ranked(problem: Problem) -> Matching:
    """The exact ranked method. If time runs out, the best matching that it met, with a bound."""
    ranked = problem.require_ranked("the algorithm 'ranked'")
    if problem.time_limit is None:
        return problem.proven_leximin(ranked.assignment(leximin_sizes(ranked)), "ranked")
    found = leximin_range(ranked, problem.time_limit)
    if len(found) == 1:
        return problem.proven_leximin(ranked.assignment(found[0]), "ranked")
    market, assignments = problem.market, [ranked.assignment(sizes) for sizes in found]
    assignments.append(ranked.assignment(ranked.student_optimal_sizes()))
    best = max(assignments, key=lambda each: leximin_steps(market, each).tolist())
    ceilings = _ceilings(problem, ranked, found[0], found[-1])
    return problem.bounded_leximin(
        Matching(best, "ranked", False), leximin_steps(market, best), ceilings
    )


def _ceilings(problem: Problem, ranked: RankedMarket, fewest: Ints, most: Ints) -> Ints:
    """The sorted values that each agent has at best, in any matching between these two."""
    students, colleges = problem.market._steps(ranked.assignment(most))
    starts = np.cumsum(fewest) - fewest
    stops = np.minimum(np.cumsum(most), starts + ranked.capacities)
    for college, start, stop in zip(ranked.colleges, starts, stops, strict=True):
        best = ranked.students[start:stop]
        colleges[college] = problem.market._form.lookup(best, np.full_like(best, college))[1].sum()
    return np.sort(np.concatenate((students, colleges)))


def auto(problem: Problem) -> Matching:
    """The exact method of the market's class if it has one, and otherwise a search."""
    if problem.by_seat or problem.has_flat_tastes:
        return quota_search(problem)
    if problem.ranked:
        return exact_ranked(problem)
    if not fast_const.why_not(problem):
        return fast_const.fast_const(problem)
    return combined(problem)


def cp_sat(problem: Problem) -> Matching:
    """Exact. With no limit given, it runs until the whole tuple is proven."""
    budget, incumbent = _start(problem, math.inf)
    if not (incumbent.optimal or budget.spent):
        _prover(incumbent, budget).run(budget)
    return incumbent.matching("cp-sat")


def search(problem: Problem) -> Matching:
    """Local search. It is called optimal only if it meets the cheap bounds."""
    budget, incumbent = _start(problem, DEFAULT_SECONDS)
    Search(incumbent).run(budget, _PATIENCE)
    return incumbent.matching("search")


def combined(problem: Problem) -> Matching:
    """The search and, where a proof is within reach, CP-SAT, in turns of doubling length."""
    budget, incumbent = _start(problem, DEFAULT_SECONDS)
    size = int(incumbent.viable.sum())
    searcher, prover, turn = Search(incumbent), None, _FIRST_TURN
    if size > _MOST_PAIRS_TO_PROVE or budget.steps < _FEWEST_STEPS_TO_PROVE or not _can_prove():
        searcher.run(budget, _PATIENCE)
        return incumbent.matching("search")
    while not (incumbent.optimal or budget.spent):
        if size >= _FEWEST_PAIRS_TO_SEARCH:
            searcher.run(budget.part(0.5, turn), _PATIENCE if prover else _PATIENCE // 8)
        if not (incumbent.optimal or budget.spent):
            prover = prover or _prover(incumbent, budget)
            prover.run(budget.part(1, 2 * turn))
        turn *= 2
    return incumbent.matching("cp-sat" if prover else "search")


@cache
def _can_prove() -> bool:
    """Whether CP-SAT is there. If not, this says so, once."""
    if find_spec("ortools") is None:
        _log.warning("note: leximin is only searched for, and may stay unproven. %s", _NO_CP_SAT)
        return False
    return True


def _prover(incumbent: Incumbent, budget: Budget) -> "Prover":
    if find_spec("ortools") is None:
        raise InputError(f"{_NO_CP_SAT} Or choose the algorithm 'search'.")
    from simulation.matching.leximin.general.cp_sat import Prover

    return Prover(incumbent, budget)


def _start(problem: Problem, default_seconds: float) -> tuple[Budget, Incumbent]:
    """The budget, and the best matching and bounds that can be had without searching."""
    budget, incumbent = Budget.of(problem, default_seconds), Incumbent(problem)
    # A matching that is stable once ties are settled is stable with them kept.
    if problem.ties == "keep" and (ranked := replace(problem, ties="order").ranked):
        incumbent.offer(ranked.assignment(leximin_sizes(ranked, _MOST_WORK_TO_START)))
    incumbent.tighten(budget)
    return budget, incumbent
