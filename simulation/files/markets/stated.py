"""Both sides' numbers as their files state them, for each pair that a student lists."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from simulation.files.markets.names import find_all, for_each_student
from simulation.files.markets.ranks import dense_ranks, sorting_order
from simulation.files.markets.sides import Kind, Lists, Merit
from simulation.files.notes import note
from simulation.files.tables.labels import listing, quoted
from simulation.matching import Market
from simulation.matching.toolkit import refuse_merging, values_of_ranks


@dataclass(frozen=True)
class Side:
    """One side's view of each pair."""

    kind: Kind
    number: np.ndarray  # as stated, and NaN where a college does not list the student
    rank: np.ndarray | None = None  # without gaps, and 0 for NaN; None if the numbers are values
    length: np.ndarray | None = None  # the last rank of each student or college

    def values(self, owner: np.ndarray, conversion: str) -> np.ndarray:
        if self.rank is None or self.length is None:
            return self.number
        return values_of_ranks(self.rank, owner, self.length, conversion)


@dataclass(frozen=True)
class Stated:
    """The pairs are sorted by `cell`, which is student * colleges + college."""

    shape: tuple[int, int]
    cell: np.ndarray
    students: Side
    colleges: Side | None  # None if they have no preferences
    order: np.ndarray | None = None  # the students, best first, where that settles ties

    def market(self, seats: np.ndarray | None, conversion: str) -> Market:
        student, college = np.divmod(self.cell, self.shape[1])
        u = self.students.values(student, conversion)
        v = np.ones(len(u)) if self.colleges is None else self.colleges.values(college, conversion)
        market = Market.from_pairs(
            student, college, u, v, seats, shape=self.shape, student_order=self.order
        )
        for side in (self.students, self.colleges):
            if side is not None and side.length is not None:
                refuse_merging(side.length, conversion, market)
        return market

    @property
    def converted(self) -> tuple[str, ...]:
        """The sides whose ranks become values."""
        sides = {"students": self.students, "colleges": self.colleges}
        return tuple(name for name, side in sides.items() if side and side.rank is not None)

    def rows_of(self, students: np.ndarray, colleges: np.ndarray) -> np.ndarray:
        """Where these pairs are, or -1 for one that its student does not list."""
        wanted = students * self.shape[1] + colleges
        rows = np.searchsorted(self.cell, wanted)
        found = rows < len(self.cell)
        found[found] = self.cell[rows[found]] == wanted[found]
        return np.where(found, rows, -1)

    def numbers(
        self, side: str, students: np.ndarray, colleges: np.ndarray
    ) -> tuple[Kind | None, np.ndarray]:
        """What the numbers of `side` are, and those of these pairs: NaN where it lists none."""
        own = self.students if side == "student" else self.colleges
        if own is None:
            return None, np.zeros(len(students))
        rows, numbers = self.rows_of(students, colleges), np.full(len(students), np.nan)
        numbers[rows >= 0] = own.number[rows[rows >= 0]]
        return own.kind, numbers


@dataclass(frozen=True)
class StatedTables:
    """The same for two tables of values, which would take far more room as pairs."""

    students: np.ndarray
    colleges: np.ndarray
    order: np.ndarray | None = None
    converted = ()

    def market(self, seats: np.ndarray | None, conversion: str) -> Market:
        return Market(self.students, self.colleges, seats, student_order=self.order)

    def numbers(
        self, side: str, students: np.ndarray, colleges: np.ndarray
    ) -> tuple[Kind | None, np.ndarray]:
        own = self.students[students, colleges]
        numbers = own if side == "student" else self.colleges[students, colleges]
        return "value", np.where(own > 0, numbers, np.nan)


def join(
    mine: Lists, theirs: Lists | Merit | None, colleges: Sequence[str], college_index: np.ndarray
) -> Stated:
    """`college_index` has the place among `colleges` of each college that `mine` names."""
    students = mine.students.labels
    shape = len(students), len(colleges)

    def named(cells: np.ndarray) -> str:
        pairs = [divmod(cell, shape[1]) for cell in cells[:3].tolist()]
        shown = "; ".join(f"{quoted(students[i])} and {quoted(colleges[j])}" for i, j in pairs)
        return f"{shown}; and {len(cells) - 3:,} more" if len(cells) > 3 else shown

    cell, number = _sorted(mine, mine.student, college_index[mine.college], shape[1], named)
    if mine.kind != "rank" and not number.all():
        cell, number = cell[number > 0], number[number > 0]
    own = _side(mine.kind, cell // shape[1], number, shape[0])
    if theirs is None:
        return Stated(shape, cell, own, None)
    if isinstance(theirs, Merit):
        return Stated(shape, cell, own, _from_merit(theirs, mine, cell, shape))
    student, college = _located(theirs, mine, colleges)
    other_cell, other_number = _sorted(theirs, student, college, shape[1], named)
    del student, college
    other = _side(theirs.kind, other_cell % shape[1], other_number, shape[1])
    if np.array_equal(cell, other_cell):
        return Stated(shape, cell, own, other)
    row = np.searchsorted(other_cell, cell).clip(max=len(other_cell) - 1)
    listed = other_cell[row] == cell
    if not listed.all() and "rank" in (mine.kind, theirs.kind):
        note(
            f"{theirs.colleges.source}: a pair needs both sides, and the college does not list the "
            f"student in: {named(cell[~listed])}."
        )
    number = np.where(listed, other.number[row], np.nan)
    rank = None if other.rank is None else np.where(listed, other.rank[row], 0)
    return Stated(shape, cell, own, Side(other.kind, number, rank, other.length))


def _located(theirs: Lists, mine: Lists, colleges: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """The student and the college of each of the colleges' entries, as the market numbers them."""
    if theirs.students is mine.students:
        student = theirs.student
    else:
        problem = f"{{}} is not a student of {mine.students.source}"
        remedy = "Correct the name, or give her a row there, without choices if she has none."
        known = mine.students.labels
        student = find_all(theirs.students, known, problem, remedy, typed=theirs.typed)
        student = student[theirs.student]
    remedy = "Correct the name, or give it seats."
    college = find_all(theirs.colleges, colleges, "the college {} has no row of seats", remedy)
    return student, college[theirs.college]


def _sorted(
    lists: Lists,
    student: np.ndarray,
    college: np.ndarray,
    n_colleges: int,
    named: Callable[[np.ndarray], str],
) -> tuple[np.ndarray, np.ndarray]:
    """Cells in order, and their numbers. Of a repeated choice, the first counts."""
    cell = student.astype(np.int64) * n_colleges + college
    order = sorting_order(cell)
    cell, number = cell[order], lists.number[order]
    again = np.flatnonzero(cell[1:] == cell[:-1]) + 1
    if not len(again):
        return cell, number
    note(
        f"{lists.students.source}: a choice is repeated, and only its first place counts: "
        f"{named(np.unique(cell[again]))}."
    )
    return np.delete(cell, again), np.delete(number, again)


def _side(kind: Kind, owner: np.ndarray, number: np.ndarray, owners: int) -> Side:
    if kind != "rank":
        return Side(kind, number)
    rank = dense_ranks(owner, number)
    length = np.zeros(owners, dtype=rank.dtype)
    np.maximum.at(length, owner, rank)
    return Side(kind, number, rank, length)


def _from_merit(merit: Merit, mine: Lists, cell: np.ndarray, shape: tuple[int, int]) -> Side:
    rows = for_each_student(mine.students, merit.students, merit.kind)
    if len(rows) < len(merit.number):
        absent = [merit.students.labels[i] for i in np.setdiff1d(range(len(merit.number)), rows)]
        note(
            f"{merit.students.source}: left out {listing(absent, 5)}, who made no choices in "
            f"{mine.students.source}."
        )
    number, student = merit.number[rows], cell // shape[1]
    given = ~np.isnan(number)
    if merit.kind == "score" and not (number < 0).any():
        return Side("score", number[student])
    # A value cannot be negative, so of such scores only the order counts.
    rank = np.zeros(len(number), dtype=np.int32)
    falling = number[given] * (1 if merit.kind == "rank" else -1)
    rank[given] = np.unique(falling, return_inverse=True)[1] + 1
    return Side(merit.kind, number[student], rank[student], np.full(shape[1], rank.max()))
