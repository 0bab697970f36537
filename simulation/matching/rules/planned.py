"""Rules whose quotas or floors are fixed before any report is read (see docs/quotas.md).

They are made of other rules, and so serve every form of market.
"""

from bisect import bisect_right
from dataclasses import replace
from functools import cache

import numpy as np

from simulation.matching.checks.vacancies import seats_in_use
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import Seater, gale_shapley
from simulation.matching.leximin import solvers as leximin
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import pass_on_all
from simulation.matching.markets.seats.programmes import by_college, enrolment
from simulation.matching.markets.seats.roster import split_all
from simulation.matching.rules.min_fill import at_a_price, college_floors, within_reach


def leximin_quotas(problem: Problem) -> Matching:
    """Each column is held to its planned size."""
    return _under(problem, _sizes(problem))


def leximin_floors(problem: Problem) -> Matching:
    """A share of each planned size is a floor, and the seats above it are extended.

    Those within the planned sizes come first, so no student does worse than under the quotas.
    No floor is given up as out of reach, since a student could then gain by a short list.
    """
    sizes = _sizes(problem)
    floors = np.ceil(np.round(problem.floor_share * sizes, 9)).astype(np.int64)
    found = _extended_seats(problem, floors, sizes)
    if problem.max_loss is None:
        return found
    market = problem.market
    least = by_college(market._colleges, np.minimum(floors, market.capacities))
    return at_a_price(Seater(problem), least, found)


def given_floors(problem: Problem) -> Matching:
    """The floors are per college, and its programmes share them in proportion to their seats."""
    owner, seats = problem.market._colleges, problem.market.capacities

    def extended(least: Ints) -> Matching:
        floors = least[owner]
        for college in np.flatnonzero(np.bincount(owner) > 1):
            own = owner == college
            floors[own] = split_all(seats[None, own], least[college, None])[0]
        return _extended_seats(problem, floors, floors)

    seater, least = Seater(problem), college_floors(problem)
    if problem.max_loss is None:
        return within_reach(seater, least, extended)
    return at_a_price(seater, least, extended(least))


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


def _sizes(problem: Problem) -> Ints:
    if problem.sizes is None:
        return sizes_of(problem.market, leximin.auto(problem))
    return problem.sizes


def _under(problem: Problem, quotas: Ints) -> Matching:
    held = replace(problem, market=problem.market.with_quotas(quotas), floors=None)
    return gale_shapley(held)


def _extended_seats(problem: Problem, floors: Ints, first: Ints) -> Matching:
    """Extended-seat deferred acceptance (Fragiadakis and others, ACM TEAC 2016).

    A column's seats up to its floor are regular, and the rest are extended. No more students may
    hold extended seats than are left over once every floor is counted. Columns take turns to fill
    them, one seat at a time, and all reach their sizes in `first` before any goes beyond its own.

    So the extended seats stand in a fixed order, and those in use end at some point in it.
    Withdrawing the last seat sets off one chain of rejections, which lowers the number in use by
    one or not at all. The outcome is therefore plain deferred acceptance under the longest stretch
    of that order that keeps to the limit, and bisection finds it.

    It is known to be optimal only if it holds no seat back and meets every floor.
    """
    market, seats = problem.market, problem.market.capacities
    floors = np.minimum(floors, seats)
    if market.reserves is None:  # so that the bisection is short however many seats there are
        seats = np.maximum(floors, seats.clip(max=market.n_students))
    first = first.clip(floors, seats)
    left_over = max(market.n_students - int(floors.sum()), 0)

    @cache
    def offering(count: int) -> Matching:
        early = min(count, int((first - floors).sum()))
        extra = _in_turns(first - floors, early) + _in_turns(seats - first, count - early)
        return replace(_under(problem, floors + extra), algorithm="extended-seats")

    def in_use(count: int) -> int:
        return _extended(market, floors, offering(count))

    everything = int((seats - floors).sum())
    if in_use(everything) <= left_over:
        free = offering(everything)
        met = bool((enrolment(free.assignment, len(floors)) >= floors).all())
        return replace(free, optimal=free.optimal and met)
    count = bisect_right(range(everything), left_over, lo=left_over + 1, key=in_use) - 1
    return replace(offering(count), optimal=False)


def _extended(market: Market, floors: Ints, matching: Matching) -> int:
    """Each category has regular seats of its own, unless unused ones pass between categories."""
    used = seats_in_use(market, matching)
    if market._pools.releasing:
        return int((used.sum(axis=1) - floors).clip(min=0).sum())
    return int((used - market._pools.within(floors).seats).clip(min=0).sum())


def _in_turns(room: Ints, count: int) -> Ints:
    """`count` seats, dealt one at a time to each column that still has room."""
    rounds = bisect_right(range(room.max() + 1), count, key=lambda x: room.clip(max=x).sum()) - 1
    dealt = room.clip(max=rounds)
    dealt[np.flatnonzero(room > rounds)[: count - dealt.sum()]] += 1
    return dealt
