"""What reserved seats change in judging a matching, given only who is at which programme.

A matching does not say who has which seat, nor which seats were held back. So its holders are
seated in the way, among those that the rule allows, that gives others the least to object to.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from simulation.matching.compiled import Flags, Ints, kernel
from simulation.matching.markets.seats.choice_function import NOBODY, choose, pass_on_all
from simulation.matching.markets.seats.holders import Holders
from simulation.matching.markets.seats.reserves import Pools


def category_names(pools: Pools, holders: Holders) -> NDArray[np.str_]:
    """The category of each student's seat, or "" if she has none."""
    label = np.full(len(pools.group), NOBODY)
    label[holders.student] = holders.labels(pools)
    return np.array([*pools.names, ""])[label]


def room(pools: Pools, holders: Holders) -> Flags:
    """For each column and group, whether one more member would fit without displacing anyone."""
    used = holders.count(holders.labels(pools, pressed=True), len(pools.names))
    free = pass_on_all(pools.seats, used, pools.target) > used
    for _ in pools.names:  # a seat that is passed on is free only if it ends up empty
        free &= np.where(pools.target == NOBODY, True, free[:, pools.target])
    return pools.by_group(free)


@dataclass(frozen=True, eq=False)
class Exposure:
    """For each column and group, the lowest holder of a seat that the group may take."""

    pools: Pools
    lowest: Ints  # an index into the holders, or NOBODY
    used: Ints  # by column and category, with as few in open seats as ties allow

    @classmethod
    def of(cls, pools: Pools, holders: Holders, tier: Ints, safe: Flags) -> "Exposure":
        """Holders of one column with the same `tier` are equal in its eyes. One is `safe` if no
        better student wants the column."""
        safe_in_open = np.bincount(holders.column[safe], minlength=len(pools.seats))
        lowest, used = _expose(
            holders.first,
            pools.group[holders.student],
            tier,
            np.minimum(safe_in_open, pools.seats[:, 0]),
            pools.seats,
            pools.own_first,
            pools.target,
            bool((pools.ladder[:, 0] == 0).all()),
        )
        return cls(pools, pools.by_group(lowest), used)

    def overdrawn(self, wanted: Flags) -> Flags:
        """For each column and group, whether others sit in seats that should have been kept for it.

        `wanted` says which groups have a member who prefers the column to her own.
        """
        pools, claimed = self.pools, np.zeros_like(wanted)
        for group, rungs in enumerate(pools.ladder):
            claimed[:, rungs[rungs > 0]] |= wanted[:, [group]]
        vacant = pass_on_all(pools.seats, self.used, pools.target) > self.used
        # A category that is claimed passes nothing on, as if it were full.
        taken = np.where(claimed, pools.seats.sum(axis=1, keepdims=True), self.used)
        short = (self.used > pass_on_all(pools.seats, taken, pools.target)).any(axis=1)
        return pools.by_group(vacant & claimed) & np.reshape(short, (-1, 1))


@kernel
def _expose(
    first: Ints,
    groups: Ints,
    tier: Ints,
    safe: Ints,
    seats: Ints,
    ladder: Ints,
    target: Ints,
    open_first: bool,
) -> tuple[Ints, Ints]:
    """Where open seats fill first, the `safe` best holders have them, and as few more as it takes
    for the others to fit."""
    lowest, used = np.full_like(seats, NOBODY), np.zeros_like(seats)
    label, limit = np.empty_like(groups), seats[0].copy()
    among_reserved = np.where(target == 0, NOBODY, target)
    for column in range(len(seats)):
        start, stop, own, count = (
            first[column],
            first[column + 1],
            seats[column].copy(),
            used[column],
        )
        low, rest = (start + safe[column], stop) if open_first else (start, start)
        own[0] = 0
        while low < rest:
            middle = (low + rest) // 2
            if choose(groups[middle:stop], own, ladder, among_reserved, label, limit, count):
                low = middle + 1
            else:
                rest = middle
        if rest > start:
            lowest[column, 0] = rest - 1
        # Whoever finds no reserved seat is in an open one.
        count[0] = choose(groups[rest:stop], own, ladder, among_reserved, label, limit, count)
        for holder in range(rest, stop):
            lowest[column, max(label[holder - rest], 0)] = holder
        count[0] += rest - start
        if rest > start + 1 and tier[rest - 2] == tier[rest - 1]:
            rest -= 1
            while rest > start and tier[rest - 1] == tier[rest]:
                rest -= 1
            refused = choose(groups[rest:stop], own, ladder, among_reserved, label, limit, count)
            count[0] = rest - start + refused
    return lowest, used
