"""Values as rows of student, college and the two values."""

from dataclasses import dataclass

import numpy as np

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets.forms.table import NOT_RANKED, Table, snap_both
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

    @classmethod
    def snapped(
        cls,
        shape: tuple[int, int],
        cell: Ints,
        student_values: Floats,
        college_values: Floats,
        capacities: Ints,
    ) -> "Sparse":
        most_summed = min(shape[0], int(capacities.max()))
        u, v, digits = snap_both(student_values, college_values, most_summed)
        order = np.argsort(cell, kind="stable")
        repeats = np.flatnonzero(np.diff(cell[order]) == 0)
        if len(repeats):
            first, second = order[repeats[0] :][:2]
            student, college = divmod(cell[first], shape[1])
            raise InputError(
                f"rows {first} and {second} both give student {student} and college {college}; "
                "keep one of them"
            )
        order = order[u[order] > 0]
        return cls(shape, cell[order], u[order], v[order], digits)

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        wanted = students * self.shape[1] + colleges
        if not len(self.cell):
            return np.zeros_like(wanted), np.zeros_like(wanted)
        row = np.searchsorted(self.cell, wanted).clip(max=len(self.cell) - 1)
        found = self.cell[row] == wanted
        return self.student_values[row] * found, self.college_values[row] * found

    def pairs(self, start: int, stop: int) -> Pairs:
        offsets = np.searchsorted(self.cell, np.arange(start, stop + 1) * self.shape[1])
        rows = slice(offsets[0], offsets[-1])
        return Pairs(
            offsets - offsets[0],
            self.cell[rows] % self.shape[1],
            self.student_values[rows],
            self.college_values[rows],
        )

    def ranked(self, capacities: Ints, ties: TieBreak) -> RankedMarket | str:
        student, college = np.divmod(self.cell, self.shape[1])
        seated = capacities[college] > 0
        listing, listed = (np.count_nonzero(np.bincount(x[seated])) for x in (student, college))
        if listing * listed != seated.sum():
            return NOT_RANKED[0]
        u, v = np.zeros((2, *self.shape), dtype=np.int64)
        u[student, college], v[student, college] = self.student_values, self.college_values
        return Table(u, v, self.digits).ranked(capacities, ties)

    def nest(self, ties: TieBreak) -> None:
        return None
