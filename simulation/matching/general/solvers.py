"""The algorithms for any market: an exact one, an anytime one, and the two in turns."""

import math
from dataclasses import replace

from simulation.matching.general.budget import Budget
from simulation.matching.general.incumbent import Incumbent
from simulation.matching.general.search import Search
from simulation.matching.problem import Matching, Problem
from simulation.matching.ranked.leximin import leximin_sizes

DEFAULT_SECONDS = 30.0

_PATIENCE = 200
_FEWEST_PAIRS_TO_SEARCH = 60  # below this, a proof takes less time than loading the search
_MOST_PAIRS_TO_PROVE = 5_000


def cp_sat(problem: Problem) -> Matching:
    """Exact. With no limit given, it runs until the whole tuple is proven."""
    budget, incumbent = _start(problem, math.inf)
    if not (incumbent.optimal or budget.spent):
        from simulation.matching.general.exact import Prover

        Prover(incumbent).run(budget)
    return incumbent.matching("cp-sat")


def search(problem: Problem) -> Matching:
    """Local search. It is called optimal only if it meets the cheap bounds."""
    budget, incumbent = _start(problem, DEFAULT_SECONDS)
    if not (incumbent.optimal or budget.spent):
        Search(incumbent).run(budget, _PATIENCE)
    return incumbent.matching("search")


def combined(problem: Problem) -> Matching:
    """Search first; where the market is small enough for a proof, take turns with CP-SAT."""
    budget, incumbent = _start(problem, DEFAULT_SECONDS)
    size = int(incumbent.viable.sum())
    searcher, prover = None, None
    while not (incumbent.optimal or budget.spent):
        if size > _MOST_PAIRS_TO_PROVE:
            Search(incumbent).run(budget, _PATIENCE)
            break
        if size >= _FEWEST_PAIRS_TO_SEARCH:
            searcher = searcher or Search(incumbent)
            searcher.run(budget.part(0.5), 20)
        if not (incumbent.optimal or budget.spent):
            from simulation.matching.general.exact import Prover

            prover = prover or Prover(incumbent)
            prover.run(budget)
    return incumbent.matching("cp-sat" if prover else "search")


def _start(problem: Problem, default_seconds: float) -> tuple[Budget, Incumbent]:
    budget, incumbent = Budget.of(problem, default_seconds), Incumbent(problem)
    # A matching that is stable once ties are settled is stable with them kept.
    if problem.ties == "keep" and (ranked := replace(problem, ties="order").ranked):
        incumbent.offer(ranked.assignment(leximin_sizes(ranked)))
    incumbent.tighten(budget)
    return budget, incumbent
