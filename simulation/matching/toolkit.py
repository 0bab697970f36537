"""What the rest of this project may use beyond the public names. Users are promised none of it."""

from simulation.matching.checks.stability import compare_tuples, faults, leximin_steps, valid
from simulation.matching.checks.vacancies import SeatCounts, count_seats
from simulation.matching.compiled import Flags, Floats, Ints, kernel
from simulation.matching.compiling import QUIET
from simulation.matching.markets import arguments, reported_market
from simulation.matching.markets.derived_markets import reweighted, with_columns
from simulation.matching.markets.factoring import FactorPair, factors_of
from simulation.matching.markets.favouring import by_class
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.markets.ranks import CONVERSIONS, refuse_merging, values_of_ranks
from simulation.matching.markets.seats.reserves import OPEN, ReserveRule, routes
from simulation.matching.markets.seats.roster import split_all
from simulation.matching.markets.tastes.draws import MOST_SPREAD
from simulation.matching.markets.ties import Ties
from simulation.matching.rules.registry import RULES, Rule
from simulation.matching.solvers.ranked.leximin import bounded_leximin_sizes

BY_SEAT = tuple(name for name, rule in RULES.items() if rule.knows_seats)  # MOVED
TAKE_FLOORS = tuple(name for name, rule in RULES.items() if "floors" in rule.parameters)  # MOVED
TAKE_SIZES = tuple(name for name, rule in RULES.items() if "sizes" in rule.parameters)  # MOVED

__all__ = [
    "BY_SEAT",
    "CONVERSIONS",
    "MOST_SPREAD",
    "OPEN",
    "QUIET",
    "RULES",
    "TAKE_FLOORS",
    "TAKE_SIZES",
    "FactorPair",
    "Flags",
    "Floats",
    "Ints",
    "Problem",
    "RankedMarket",
    "ReserveRule",
    "Rule",
    "SeatCounts",
    "Ties",
    "arguments",
    "bounded_leximin_sizes",
    "by_class",
    "compare_tuples",
    "count_seats",
    "factors_of",
    "faults",
    "kernel",
    "leximin_steps",
    "refuse_merging",
    "reported_market",
    "reweighted",
    "routes",
    "split_all",
    "valid",
    "values_of_ranks",
    "with_columns",
]
