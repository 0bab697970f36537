"""Values as rows of student, college and the two values."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets import arguments
from simulation.matching.markets.forms.dense import NOT_RANKED, Dense, snap_both
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.markets.ties import TieBreak


@dataclass(frozen=True, eq=False)
class Sparse:
    """Acceptable pairs only, sorted by `cell` = student * colleges + college."""

    shape: tuple[int, int]
    cell: Ints
    student_values: Ints
    college_values: Ints
    digits: int
    unplaced_values = 0

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        wanted = students * self.shape[1] + colleges
        if not len(self.cell):
            return np.zeros_like(wanted), np.zeros_like(wanted)
        row = np.searchsorted(self.cell, wanted).clip(max=len(self.cell) - 1)
        found = self.cell[row] == wanted
        return self.student_values[row] * found, self.college_values[row] * found

    def pairs(self, start: int, stop: int) -> Pairs:
        first, last = np.searchsorted(self.cell, np.array([start, stop]) * self.shape[1])
        offsets, college = np.empty(stop - start + 1, np.int64), np.empty(last - first, np.int64)
        _split(self.cell[first:last], start, self.shape[1], offsets, college)
        return Pairs(
            offsets, college, self.student_values[first:last], self.college_values[first:last]
        )

    def ranked(self, capacities: Ints, ties: TieBreak) -> RankedMarket | str:
        if not _complete(self.cell, capacities):
            return NOT_RANKED[0]
        student, college = np.divmod(self.cell, self.shape[1])
        u, v = np.zeros((2, *self.shape), dtype=np.int64)
        u[student, college], v[student, college] = self.student_values, self.college_values
        return Dense(u, v, self.digits).ranked(capacities, ties)

    def nest(self, ties: TieBreak) -> None:
        return None


@kernel
def _sort_nearby(cell: Ints, u: Ints, v: Ints) -> bool:
    """Sort by insertion, which is linear if each student's rows are together. Else give up."""
    moves_left = 1_000
    for row in range(1, len(cell)):
        own, own_u, own_v, place = cell[row], u[row], v[row], row
        while place > 0 and cell[place - 1] > own:
            cell[place], u[place], v[place] = cell[place - 1], u[place - 1], v[place - 1]
            place -= 1
        cell[place], u[place], v[place] = own, own_u, own_v
        moves_left += 32 - (row - place)
        if moves_left < 0:
            return False
    return True


@kernel
def _split(cell: Ints, first_student: int, colleges: int, offsets: Ints, college: Ints) -> None:
    """Fill in where each student's rows begin, and each row's college."""
    row = 0
    for index in range(len(offsets)):
        offsets[index], base = row, (first_student + index) * colleges
        while row < len(cell) and cell[row] < base + colleges:
            college[row] = cell[row] - base
            row += 1


@kernel
def _complete(cell: Ints, capacities: Ints) -> bool:
    """Whether all students who list any college with a seat list the same such colleges."""
    listed, count, row = np.zeros(len(capacities), dtype=np.bool_), 0, 0
    while row < len(cell):
        base, own = cell[row] - cell[row] % len(capacities), 0
        while row < len(cell) and cell[row] < base + len(capacities):
            college = cell[row] - base
            if capacities[college] > 0:
                if count > 0 and not listed[college]:
                    return False
                listed[college] = True
                own += 1
            row += 1
        if 0 < own < count:
            return False
        count = max(count, own)
    return True


def sparse_form(
    students: ArrayLike,
    colleges: ArrayLike,
    student_values: ArrayLike,
    college_values: ArrayLike,
    capacities: ArrayLike | None,
    shape: tuple[int, int] | None,
) -> tuple[Sparse, Ints]:
    """The form and the seats for `Market.from_pairs`."""
    given = arguments.numbers(0 if capacities is None else capacities, "capacities").shape
    limits = (np.inf, given[0] if given else np.inf) if shape is None else shape
    rows = _indices(students, "students", limits[0])
    columns = _indices(colleges, "colleges", limits[1])
    given_u = arguments.numbers(student_values, "student_values", 1)
    given_v = arguments.numbers(college_values, "college_values", 1)
    others = {"colleges": columns, "student_values": given_u, "college_values": given_v}
    for name, column in others.items():
        arguments.same_length(column, name, len(rows), "entry of students")
    n_students, n_colleges = (
        int(indices.max(initial=-1) + 1 if limit == np.inf else limit)
        for indices, limit in zip((rows, columns), limits, strict=True)
    )
    seats = arguments.seats(capacities, n_students, n_colleges)
    most_summed = min(n_students, int(seats.max()))
    u, v, digits = snap_both(given_u, given_v, most_summed)
    cell = rows * n_colleges
    cell += columns
    if not _sort_nearby(cell, u, v):
        order = np.argsort(cell, kind="stable")
        cell, u, v = cell[order], u[order], v[order]
    if (repeated := cell[1:] == cell[:-1]).any():
        student, college = divmod(cell[repeated.argmax()], n_colleges)
        first, second = np.flatnonzero((rows == student) & (columns == college))[:2]
        raise InputError(
            f"rows {first} and {second} both give student {student} and college {college}; "
            "keep one of them"
        )
    if not u.all():
        acceptable = u > 0
        cell, u, v = cell[acceptable], u[acceptable], v[acceptable]
    return Sparse((n_students, n_colleges), cell, u, v, digits), seats


def _indices(values: ArrayLike, name: str, count: float) -> Ints:
    """Whole numbers below `count`. Millions of them that are fine as they are need no copy."""
    if type(values) is np.ndarray and values.dtype.kind == "i" and values.ndim == 1:
        array = np.asarray(values, np.int64)
        if array.min(initial=0) >= 0 and array.max(initial=0) < min(count, 2**53):
            return array
    return arguments.whole_numbers(values, name, 0, count - 1)
