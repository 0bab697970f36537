"""The algorithms for any market: an exact one, an anytime one, and the two in turns."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.solvers.general.budget import Budget
from simulation.matching.solvers.general.incumbent import Incumbent
from simulation.matching.solvers.general.search import Search
from simulation.matching.solvers.ranked.leximin import leximin_sizes

if TYPE_CHECKING:
    from simulation.matching.solvers.general.exact import Prover

DEFAULT_SECONDS = 30.0

_PATIENCE = 64
_FIRST_TURN = 1e8
_FEWEST_STEPS_TO_PROVE = 1e7
_FEWEST_PAIRS_TO_SEARCH = 60  # below this, a proof takes less time than loading the search
_MOST_PAIRS_TO_PROVE = 5_000
_MOST_WORK_TO_START = 3e6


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
    if size > _MOST_PAIRS_TO_PROVE or budget.steps < _FEWEST_STEPS_TO_PROVE:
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


def _prover(incumbent: Incumbent, budget: Budget) -> "Prover":
    from simulation.matching.solvers.general.exact import Prover  # OR-Tools is slow to import

    return Prover(incumbent, budget)


def _start(problem: Problem, default_seconds: float) -> tuple[Budget, Incumbent]:
    budget, incumbent = Budget.of(problem, default_seconds), Incumbent(problem)
    # A matching that is stable once ties are settled is stable with them kept.
    if problem.ties == "keep" and (ranked := replace(problem, ties="order").ranked):
        incumbent.offer(ranked.assignment(leximin_sizes(ranked, _MOST_WORK_TO_START)))
    incumbent.tighten(budget)
    return budget, incumbent
