"""What the rest of this project may use beyond the public names. Users are promised none of it."""

# ruff: noqa: F401

from simulation.matching.checks.stability import compare_tuples, faults, leximin_steps, valid
from simulation.matching.checks.vacancies import SeatCounts, count_seats
from simulation.matching.compile_events import QUIET
from simulation.matching.compiled import Flags, Floats, Ints, inlined, kernel, routine
from simulation.matching.leximin.ranked.exact import bounded_leximin_sizes
from simulation.matching.markets import arguments, reported_market
from simulation.matching.markets.derived_markets import (
    FactorPair,
    by_class,
    factors_of,
    reweighted,
    with_columns,
)
from simulation.matching.markets.lists import CONVERSIONS, refuse_merging, values_of_ranks
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.markets.seats.programmes import by_college, enrolment
from simulation.matching.markets.seats.reserves import OPEN, ReserveRule, routes
from simulation.matching.markets.seats.roster import split_all
from simulation.matching.markets.tastes.draws import MOST_SPREAD, keys
from simulation.matching.markets.tastes.listed import market_of_lists
from simulation.matching.markets.ties import Ties
from simulation.matching.rules.min_fill import fill_floors
from simulation.matching.rules.own import Policy, match_by_own
from simulation.matching.rules.regional_caps import Ceilings
from simulation.matching.rules.registry import RULES, floor_options, rule_named, rules_with
from simulation.matching.rules.rule import Rule
