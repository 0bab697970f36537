"""Deferred acceptance under quotas or floors. `solve` is any other policy's solver."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import pass_on_all
from simulation.matching.markets.seats.roster import split_all
from simulation.matching.solvers.alternatives.min_fill import fill_floors
from simulation.matching.solvers.planned.extended import extended_seats, seats_in_use

Solve = Callable[[Problem, str], Matching]


def leximin_quotas(solve: Solve, problem: Problem) -> Matching:
    """Each column is held to its planned size."""
    return _under(solve, problem, _sizes(solve, problem))


def leximin_floors(solve: Solve, problem: Problem) -> Matching:
    """A share of each planned size is a floor, and the seats above it are extended.

    Those within the planned sizes come first, so no student does worse than under the quotas.
    """
    sizes = _sizes(solve, problem)
    floors = np.ceil(np.round(problem.floor_share * sizes, 9)).astype(np.int64)
    return _above(solve, problem, floors, sizes)


def given_floors(solve: Solve, problem: Problem) -> Matching:
    """The floors are per college, and its programmes share them in proportion to their seats."""
    market = problem.market
    owner, seats = market._colleges, market.capacities
    totals = np.zeros(owner.max() + 1, dtype=np.int64)
    np.add.at(totals, owner, seats)
    least = problem.floors
    if least is None:
        least = fill_floors(totals, problem.min_fill, market.n_students)
    floors = least[owner]
    for college in np.flatnonzero(np.bincount(owner) > 1):
        own = owner == college
        floors[own] = split_all(seats[None, own], least[college, None])[0]
    return _above(solve, problem, floors, floors)


def sizes_of(market: Market, matching: Matching) -> Ints:
    """For each column, the smallest quota that offers the seats which the matching fills."""
    pools, used = market._pools, seats_in_use(market, matching)
    low = used.sum(axis=1)
    high = low if market.reserves is None else market.capacities
    while (low < high).any():
        middle = (low + high) // 2
        offered = pass_on_all(pools.within(middle).seats, used, pools.target)
        enough = (offered >= used).all(axis=1) | (low == high)
        low, high = np.where(enough, low, middle + 1), np.where(enough, middle, high)
    return high


def _sizes(solve: Solve, problem: Problem) -> Ints:
    if problem.sizes is None:
        return sizes_of(problem.market, solve(problem, "leximin"))
    return problem.sizes


def _above(solve: Solve, problem: Problem, floors: Ints, first: Ints) -> Matching:
    found = extended_seats(problem.market, floors, first, partial(_under, solve, problem))
    return replace(found, algorithm="extended-seats")


def _under(solve: Solve, problem: Problem, quotas: Ints) -> Matching:
    held = replace(problem, market=problem.market.with_quotas(quotas), floors=None)
    return solve(held, "gale-shapley")
