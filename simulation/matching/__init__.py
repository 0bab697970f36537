"""Markets and solvers. Nothing here knows of years, Mesa or files."""

from simulation.matching.judging.measures import Measures, approximation_factor, measure
from simulation.matching.judging.stability import blocking_pairs, is_stable, leximin_tuple, waste
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching
from simulation.matching.markets.tastes.draws import Tastes
from simulation.matching.solvers.solving import POLICIES, solve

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
