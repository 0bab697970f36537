"""Markets and solvers. Nothing here knows of years, Mesa or files.

The layers are `markets`, `checks`, `deferred_acceptance`, `leximin` and `rules`. Each imports only
from those before it. `__all__` is public; `toolkit` is for the rest of this project.
"""

from simulation.matching.checks.cutoffs import Explanation, cutoffs, explain
from simulation.matching.checks.measures import Measures, approximation_factor, measure
from simulation.matching.checks.stability import (
    blocking_pairs,
    is_stable,
    leximin_tuple,
    seat_categories,
    waste,
)
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching
from simulation.matching.markets.seats.programmes import Programmes
from simulation.matching.markets.seats.reserves import Reserves
from simulation.matching.markets.tastes.draws import Tastes
from simulation.matching.rules.own import RuleContext
from simulation.matching.rules.registry import ALL_POLICIES, POLICIES, planned_sizes, solve
from simulation.matching.verification import Verification, verify

__all__ = [
    "ALL_POLICIES",
    "POLICIES",
    "Explanation",
    "Market",
    "Matching",
    "Measures",
    "Programmes",
    "Reserves",
    "RuleContext",
    "Tastes",
    "Verification",
    "approximation_factor",
    "blocking_pairs",
    "cutoffs",
    "explain",
    "is_stable",
    "leximin_tuple",
    "measure",
    "planned_sizes",
    "seat_categories",
    "solve",
    "verify",
    "waste",
]
