"""Markets and solvers. Nothing here knows of years, Mesa or files."""

from simulation.matching.market import Market
from simulation.matching.measures import Measures, approximation_factor, measure
from simulation.matching.problem import Matching
from simulation.matching.solving import POLICIES, solve
from simulation.matching.stability import blocking_pairs, is_stable, leximin_tuple, waste
from simulation.matching.tastes.draws import Tastes

__all__ = [
    "POLICIES",
    "Market",
    "Matching",
    "Measures",
    "Tastes",
    "approximation_factor",
    "blocking_pairs",
    "is_stable",
    "leximin_tuple",
    "measure",
    "solve",
    "waste",
]
