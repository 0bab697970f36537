"""The size limit of policies that work on whole tables."""

from simulation.errors import InputError
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.ranked import RankedMarket


def require_small_ranked(problem: Problem, policy: str, most_cells: int) -> RankedMarket:
    ranked = problem.require_ranked(f"the policy {policy!r}")
    students, colleges = len(ranked.students), len(ranked.colleges)
    if students * colleges > most_cells:
        raise InputError(
            f"the policy {policy!r} takes up to {most_cells:,} pairs of student and college, but "
            f"{students:,} by {colleges:,} is {students * colleges:,}; use a smaller market, or "
            "leximin, egalitarian or min-fill, which have no such limit"
        )
    return ranked
