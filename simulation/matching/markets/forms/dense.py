"""Values as two tables, with a row per student and a column per college."""

from dataclasses import dataclass

import numpy as np

from simulation.matching.compiled import Flags, Floats, Ints, kernel
from simulation.matching.markets import arguments, grid
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.ranked import RankedMarket, common_order
from simulation.matching.markets.ties import TieBreak


@dataclass(frozen=True, eq=False)
class Dense:
    """`student_values` is 0 exactly where the pair is unacceptable."""

    student_values: Ints
    college_values: Ints
    digits: int
    unplaced_values = 0

    @classmethod
    def snapped(cls, student_values: Floats, college_values: Floats, capacities: Ints) -> "Dense":
        most_summed = min(len(student_values), int(capacities.max()))
        return cls(*snap_both(student_values, college_values, most_summed))

    @property
    def shape(self) -> tuple[int, int]:
        return self.student_values.shape[0], self.student_values.shape[1]

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        return self.student_values[students, colleges], self.college_values[students, colleges]

    def pairs(self, start: int, stop: int) -> Pairs:
        return Pairs.of_tables(self.student_values[start:stop], self.college_values[start:stop])

    def ranked(self, capacities: Ints, ties: TieBreak) -> RankedMarket | str:
        rows, columns = _taking_part(self.student_values, capacities)
        students, colleges = np.flatnonzero(rows), np.flatnonzero(columns)
        if len(students):
            first_row = self.student_values[students[0], colleges]
            first_column = colleges[0]
            colleges = common_order(colleges, first_row, ties.college_position)
            # A few students show most faults, and then all the rest need no sorting.
            for some in (students[:_FEW], students) if len(students) > _FEW else (students,):
                values = self.college_values[some, first_column]
                students = common_order(some, values, ties.student_position)
                fault = _first_fault(
                    self.student_values,
                    self.college_values,
                    students,
                    colleges,
                    ties.student_position[students] * ties.students_settled,
                    ties.college_position[colleges] * ties.colleges_settled,
                )
                if fault:
                    return NOT_RANKED[fault - 1]
        u, v = self.student_values, self.college_values
        if not np.array_equal(students, np.arange(u.shape[0])):
            u, v = u[students], v[students]
        if not np.array_equal(colleges, np.arange(u.shape[1])):
            u, v = u.take(colleges, axis=1), v.take(colleges, axis=1)
        ones = np.ones(len(colleges), dtype=np.int64)
        return RankedMarket(
            self.shape[0], students, colleges, capacities[colleges], u, ones, v, ones
        )

    def nest(self, ties: TieBreak) -> None:
        return None


_FEW = 32  # students who are checked first
NOT_RANKED = (
    "some lists are incomplete",
    "students do not share one strict order of the colleges",
    "colleges do not share one strict order of the students",
)


def snap_both(
    student_values: Floats, college_values: Floats, most_summed: int
) -> tuple[Ints, Ints, int]:
    """Both sides' values on one grid, with 0 on both sides of an unacceptable pair."""
    addend = arguments.largest(college_values, "college_values")
    largest = max(arguments.largest(student_values, "student_values"), addend)
    digits = grid.choose_digits([student_values, college_values], largest, addend, most_summed)
    u = grid.snap(student_values, digits, "student_values")
    v = grid.snap(college_values, digits, "college_values")
    _clear_unacceptable(u.ravel(), v.ravel())
    return u, v, digits


@kernel
def _clear_unacceptable(u: Ints, v: Ints) -> None:
    for cell in range(len(u)):
        if u[cell] <= 0 or v[cell] < 0:
            u[cell] = v[cell] = 0


@kernel
def _taking_part(u: Ints, capacities: Ints) -> tuple[Flags, Flags]:
    """The students and colleges that have an acceptable pair with a seat."""
    rows = np.empty(u.shape[0], dtype=np.bool_)
    columns = np.zeros(u.shape[1], dtype=np.bool_)
    for i in range(u.shape[0]):
        lists_any = False
        for j in range(u.shape[1]):
            listed = (u[i, j] > 0) & (capacities[j] > 0)
            lists_any |= listed
            columns[j] |= listed
        rows[i] = lists_any
    return rows, columns


@kernel
def _first_fault(
    u: Ints, v: Ints, students: Ints, colleges: Ints, row_tie: Ints, column_tie: Ints
) -> int:
    """0 if everyone strictly follows these orders, else 1 + an index into NOT_RANKED."""
    for row in range(len(students)):
        i = students[row]
        for column in range(len(colleges)):
            j = colleges[column]
            if u[i, j] == 0:
                return 1
            if column > 0:
                lead = u[i, colleges[column - 1]] - u[i, j]
                if lead < 0 or (lead == 0 and column_tie[column - 1] >= column_tie[column]):
                    return 2
            if row > 0:
                lead = v[students[row - 1], j] - v[i, j]
                if lead < 0 or (lead == 0 and row_tie[row - 1] >= row_tie[row]):
                    return 3
    return 0
