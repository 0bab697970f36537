"""Extended-seat deferred acceptance (Fragiadakis and others, ACM TEAC 2016).

A college's seats up to its floor are regular, and the rest are extended. No more students may hold
extended seats than are left over once every floor is counted. Colleges take turns to fill them,
one seat at a time, so the extended seats stand in a fixed order, and those in use end at some point
in it. Withdrawing the last seat sets off one chain of rejections, which lowers the number in use by
one or not at all. The outcome is therefore plain deferred acceptance under the longest stretch of
that order that keeps to the limit, and bisection finds it.
"""

from bisect import bisect_right
from collections.abc import Callable
from functools import cache

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching


def extended_seats(
    market: Market, floors: Ints, first: Ints, under: Callable[[Ints], Matching]
) -> Matching:
    """`floors` are per column, and `under` is deferred acceptance under given quotas.

    All columns take their turns up to the sizes in `first` before any goes beyond its own.
    """
    seats = market.capacities
    floors = np.minimum(floors, seats)
    if market.reserves is None:  # so that the bisection is short however many seats there are
        seats = np.maximum(floors, seats.clip(max=market.n_students))
    first = first.clip(floors, seats)
    left_over = max(market.n_students - int(floors.sum()), 0)

    @cache
    def offering(count: int) -> Matching:
        early = min(count, int((first - floors).sum()))
        return under(
            floors + _in_turns(first - floors, early) + _in_turns(seats - first, count - early)
        )

    def in_use(count: int) -> int:
        return _extended(market, floors, offering(count))

    everything = int((seats - floors).sum())
    if in_use(everything) <= left_over:
        return offering(everything)
    return offering(bisect_right(range(everything), left_over, lo=left_over + 1, key=in_use) - 1)


def seats_in_use(market: Market, matching: Matching) -> Ints:
    """Students by column and category."""
    names, placed = market._pools.names, matching.assignment >= 0
    category = np.zeros(market.n_students, dtype=np.int64)
    for number, name in enumerate(names[1:], 1):
        category[matching.categories == name] = number
    cells = (matching.assignment * len(names) + category)[placed]
    return np.bincount(cells, minlength=market.n_colleges * len(names)).reshape(-1, len(names))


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
