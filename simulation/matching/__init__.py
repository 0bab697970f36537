"""Markets and solvers. Nothing here knows of years, Mesa or files."""

from simulation.matching.market import Market
from simulation.matching.problem import Matching
from simulation.matching.solving import POLICIES, solve
from simulation.matching.stability import blocking_pairs, is_stable, leximin_tuple, waste

__all__ = [
    "POLICIES",
    "Market",
    "Matching",
    "blocking_pairs",
    "is_stable",
    "leximin_tuple",
    "solve",
    "waste",
]
