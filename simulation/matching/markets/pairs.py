"""Acceptable pairs as flat arrays: what solvers for unranked markets work on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from simulation.matching.compiled import Ints, kernel, routine
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.reserves import Pools
from simulation.matching.markets.ties import TieBreak

_PAIRS_AT_ONCE = 100_000  # few enough to stay in the cache
WITHOUT_TABLE = "With tastes, use gale-shapley, min-fill, or leximin with the algorithm 'auto'"


@dataclass(frozen=True, eq=False)
class Pairs:
    """Student i's acceptable pairs are the entries from `start[i]` up to `start[i + 1]`."""

    start: Ints
    college: Ints
    student_value: Ints
    college_value: Ints

    @classmethod
    def of_tables(cls, student_values: Ints, college_values: Ints) -> "Pairs":
        """The cells in which the student's value is positive."""
        n_students, n_colleges = student_values.shape
        columns = np.tile(np.arange(n_colleges), n_students)
        if student_values.all():
            start = np.arange(n_students + 1) * n_colleges
            return cls(start, columns, student_values.ravel(), college_values.ravel())
        listed = student_values > 0
        start = np.concatenate(([0], np.cumsum(listed.sum(axis=1))))
        return cls(start, columns[listed.ravel()], student_values[listed], college_values[listed])

    @cached_property
    def student(self) -> Ints:
        return np.repeat(np.arange(len(self.start) - 1), np.diff(self.start))


@dataclass(frozen=True, eq=False)
class Preferences(Pairs):
    """Pairs with each student's list in her order, best first, and both sides' tiers.

    Of two pairs of the same agent, she strictly prefers the one with the lower tier, and is
    indifferent if the tiers are equal. Stability is about tiers; leximin is about values.
    """

    ties: TieBreak

    @classmethod
    def of(cls, pairs: Pairs, ties: TieBreak) -> "Preferences":
        given = (pairs.college, pairs.student_value, pairs.college_value)
        college, student_value, college_value = ordered = np.empty(
            (3, len(pairs.college)), np.int64
        )
        _sort_lists(pairs.start, *given, ties.college_position, ordered)
        return cls(pairs.start, college, student_value, college_value, ties)

    @cached_property
    def by_college(self) -> Ints:
        """Pair indices grouped by college (see `college_start`), each group best first."""
        position = self.ties.student_position[self.student]
        values, level = np.unique(-self.college_value, return_inverse=True)
        sizes = len(self.ties.college_position), len(values), len(self.ties.student_position)
        if math.prod(sizes) >= 2**63:
            return np.lexsort((position, level, self.college))
        return np.argsort((self.college * sizes[1] + level) * sizes[2] + position)  # far quicker

    @cached_property
    def college_start(self) -> Ints:
        counts = np.bincount(self.college, minlength=len(self.ties.college_position))
        return np.concatenate(([0], np.cumsum(counts)))

    @cached_property
    def student_tier(self) -> Ints:
        """Per pair, how many distinct levels the student prefers to it."""
        return _tiers(self.student, self.student_value, self.ties.colleges_settled)

    @cached_property
    def college_tier(self) -> Ints:
        """Per pair, how many distinct levels the college prefers to it."""
        order = self.by_college
        tier = np.empty_like(order)
        tier[order] = _tiers(
            self.college[order], self.college_value[order], self.ties.students_settled
        )
        return tier

    @cached_property
    def strict(self) -> bool:
        """Whether nobody is indifferent between two acceptable partners."""
        if not self.ties.colleges_settled and _any_tie(self.student, self.student_value):
            return False
        if self.ties.students_settled:
            return True
        # Equal keys have equal hashes, so the slow sort is needed only if two hashes agree.
        if np.diff(np.sort(self.college_value + self.college * 0x1E3779B97F4A7C15)).all():
            return True
        return not _any_tie(self.college[self.by_college], self.college_value[self.by_college])


class PoolLists(NamedTuple):
    """What deferred acceptance reads of `Preferences`, in 13 bytes an entry and not 32.

    Where a student lists a programme, she lists each of its pools of seats that she may take, in
    the order of her group's ladder. Without reserves, a pool is a whole column.
    """

    start: Ints
    pool: NDArray[np.int32]  # column * categories + category
    level: NDArray[np.int8]  # neighbours on a list have the same level if they tie
    college_value: Ints
    applicants: Ints  # per pool

    @classmethod
    def of(
        cls, pairs: Callable[[int, int], Pairs], most: int, ties: TieBreak, pools: Pools
    ) -> "PoolLists":
        """`pairs` gives those of a run of students, and there are at `most` so many in all."""
        students, position = len(ties.student_position), ties.college_position
        rungs = (pools.ladder != NOBODY).sum(axis=1)
        columns = (np.empty(most * rungs.max(), kind) for kind in (np.int32, np.int8, np.int64))
        lists = cls._make((np.zeros(students + 1, np.int64), *columns, 0 * pools.seats.ravel()))
        step = max(1, _PAIRS_AT_ONCE * students // max(most, 1))
        for first in range(0, students, step):
            some = pairs(first, min(first + step, students))
            given = some.start, some.college, some.student_value, some.college_value
            _add_lists(lists, first, given, position, pools.group, pools.ladder, rungs)
        return lists


def _any_tie(owner: Ints, value: Ints) -> bool:
    return bool(((owner[1:] == owner[:-1]) & (value[1:] == value[:-1])).any())


def _tiers(owner: Ints, value: Ints, settled: bool) -> Ints:
    """Dense ranks within each owner's run of falling values."""
    level = np.cumsum((np.diff(value, prepend=-1) != 0) | settled)
    return level - np.maximum.accumulate(np.where(np.diff(owner, prepend=-1) != 0, level, 0))


@kernel
def _sort_lists(
    start: Ints, college: Ints, value: Ints, college_value: Ints, position: Ints, ordered: Ints
) -> None:
    """Fill `ordered` with the three columns, each student's run by falling value, then position."""
    order = np.empty(len(position), dtype=np.int64)
    for student in range(len(start) - 1):
        first, stop = start[student], start[student + 1]
        _order_list(value[first:stop], college[first:stop], position, order)
        for place in range(stop - first):
            pair = first + order[place]
            ordered[0, first + place] = college[pair]
            ordered[1, first + place] = value[pair]
            ordered[2, first + place] = college_value[pair]


@kernel
def _add_lists(
    lists: PoolLists,
    first_student: int,
    pairs: tuple[Ints, Ints, Ints, Ints],
    position: Ints,
    groups: Ints,
    ladder: Ints,
    rungs: Ints,
) -> None:
    """Sort a run of students' pairs as `_sort_lists` does, and append their pools to `lists`."""
    start, college, value, college_value = pairs
    new_start, new_pool, level, new_value, applicants = lists
    order, end = np.empty(len(position), dtype=np.int64), new_start[first_student]
    for student in range(len(start) - 1):
        first, stop, group = start[student], start[student + 1], groups[first_student + student]
        _order_list(value[first:stop], college[first:stop], position, order)
        count, categories = rungs[group], len(ladder)
        for rung in range(count):  # outside the loop over her list, which is the long one
            category, entry, previous = ladder[group, rung], end + rung, -1
            # Levels alternate along her list, except from one programme to the next if they tie.
            odd, flips_within = rung % 2 == 1, count % 2 == 0
            for place in range(stop - first):
                pair = first + order[place]
                odd, previous = odd ^ flips_within ^ (value[pair] != previous), value[pair]
                pool = college[pair] * categories + category
                new_pool[entry], level[entry], new_value[entry] = pool, odd, college_value[pair]
                applicants[pool] += 1
                entry += count
        end += (stop - first) * count
        new_start[first_student + student + 1] = end


@routine
def _order_list(value: Ints, college: Ints, position: Ints, order: Ints) -> None:
    if len(value) > 128 or not _count_better(value, order):
        _shell_sort(value, college, position, order)


@routine
def _count_better(value: Ints, order: Ints) -> bool:
    """Order a short list, unless it has ties. Counting has no branches, and vectorises."""
    total = 0
    for entry in range(len(value)):
        better, own = 0, value[entry]
        for other in range(len(value)):
            better += value[other] > own
        order[better] = entry
        total += better
    return 2 * total == len(value) * (len(value) - 1)


@routine
def _shell_sort(value: Ints, college: Ints, position: Ints, order: Ints) -> None:
    for entry in range(len(value)):
        order[entry] = entry
    gap = 1
    while gap < len(value) // 3:
        gap = 3 * gap + 1
    while gap > 0:
        for index in range(gap, len(value)):
            entry, place = order[index], index
            while place >= gap:
                other = order[place - gap]
                if value[other] > value[entry] or (
                    value[other] == value[entry]
                    and position[college[other]] < position[college[entry]]
                ):
                    break
                order[place] = other
                place -= gap
            order[place] = entry
        gap //= 3
