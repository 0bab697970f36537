"""The algorithms for any market."""

import math

from simulation.matching.general.budget import Budget
from simulation.matching.general.incumbent import Incumbent
from simulation.matching.problem import Matching, Problem

DEFAULT_SECONDS = 30.0


def cp_sat(problem: Problem, default_seconds: float = math.inf) -> Matching:
    """Exact. With no limit given, it runs until the whole tuple is proven."""
    budget, incumbent = Budget.of(problem, default_seconds), Incumbent(problem)
    incumbent.tighten(budget)
    if not (incumbent.optimal or budget.spent):
        from simulation.matching.general.exact import Prover

        Prover(incumbent).run(budget)
    return incumbent.matching("cp-sat")


def combined(problem: Problem) -> Matching:
    return cp_sat(problem, DEFAULT_SECONDS)
