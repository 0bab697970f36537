"""Values as a student factor times a college factor, with no table in memory."""

from dataclasses import dataclass

import numpy as np

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import grid
from simulation.matching.markets.forms.dense import NOT_RANKED
from simulation.matching.markets.pairs import Pairs
from simulation.matching.markets.ranked import RankedMarket, common_order
from simulation.matching.markets.tastes.scan import Nest, untasted
from simulation.matching.markets.ties import TieBreak

_EXTREME = 1e140  # products and powers of ten must stay within floats


@dataclass(frozen=True, eq=False)
class Factors:
    """Student i has `u_student[i] * u_college[j]` at college j, which gets `v_student[i] *
    v_college[j]` from her. The factors are rounded, and their products are exact."""

    u_student: Ints
    u_college: Ints
    v_student: Ints
    v_college: Ints
    digits: int
    unplaced_values = 0

    @classmethod
    def snapped(
        cls, u: tuple[Floats, Floats], v: tuple[Floats, Floats], capacities: Ints
    ) -> "Factors":
        most_summed = np.clip(capacities, 1, len(v[0]))
        for factor in (*u, *v):
            if factor.any() and not 1 / _EXTREME < factor.max() < _EXTREME:
                raise InputError(
                    f"a factor of {factor.max():g} is too extreme; rescale the factors"
                )
        largest = max(u[0].max() * u[1].max(), v[0].max() * (v[1] * most_summed).max())
        digits = grid.digits_within(largest, grid.LARGEST_SUM) if largest else 0
        return cls(
            *_split(u, digits, "student_factors"), *_split(v, digits, "college_factors"), digits
        )

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.u_student), len(self.u_college)

    def lookup(self, students: Ints, colleges: Ints) -> tuple[Ints, Ints]:
        return (
            self.u_student[students] * self.u_college[colleges],
            self.v_student[students] * self.v_college[colleges],
        )

    def pairs(self, start: int, stop: int) -> Pairs:
        return Pairs.of_tables(
            np.outer(self.u_student[start:stop], self.u_college),
            np.outer(self.v_student[start:stop], self.v_college),
        )

    def ranked(self, capacities: Ints, ties: TieBreak) -> RankedMarket | str:
        students = np.flatnonzero(self.u_student)
        colleges = np.flatnonzero((self.u_college > 0) & (capacities > 0))
        if not (len(students) and len(colleges)):
            students, colleges = students[:0], colleges[:0]
        caring = self.v_college[colleges] > 0
        merit = self.v_student * caring.any()
        students = common_order(students, merit[students], ties.student_position)
        colleges = common_order(colleges, self.u_college[colleges], ties.college_position)
        if not (ties.colleges_settled or np.diff(self.u_college[colleges]).all()):
            return NOT_RANKED[1]
        if not (ties.students_settled or np.diff(merit[students]).all()):
            return NOT_RANKED[2]
        # A college that values everyone at 0 has only the tie-break to go by.
        if not caring.all():
            steps = np.diff(ties.student_position[students] * ties.students_settled)
            if (steps <= 0).any():
                return NOT_RANKED[2]
        return RankedMarket(
            self.shape[0],
            students,
            colleges,
            capacities[colleges],
            self.u_student[students].reshape(-1, 1),
            self.u_college[colleges],
            self.v_student[students].reshape(-1, 1),
            self.v_college[colleges],
        )

    def nest(self, ties: TieBreak) -> Nest | None:
        ranked = self.ranked(np.ones(self.shape[1], dtype=np.int64), ties)
        if isinstance(ranked, str):
            return None
        appeal = self.u_college.astype(np.float64)
        return untasted(self.u_student, appeal, self.v_student, self.v_college)._replace(
            students=ranked.students, position=ties.college_position
        )


def tiers(factor: Floats) -> Ints:
    """Dense ranks from 0, by falling factor. Factors within float noise of each other share one."""
    order = np.argsort(-factor, kind="stable")
    ordered, ranks = factor[order], np.zeros(len(factor), dtype=np.int64)
    ranks[order[1:]] = np.cumsum(-np.diff(ordered) > ordered[0] / grid.LARGEST_VALUE)
    return ranks


def _split(factors: tuple[Floats, Floats], digits: int, name: str) -> tuple[Ints, Ints]:
    """Round two factors to the same number of significant digits, `digits` decimals in all."""
    per_student, per_college = factors
    if not (per_student.any() and per_college.any()):
        return np.zeros(len(per_student), np.int64), np.zeros(len(per_college), np.int64)
    imbalance = np.log10(per_college.max()) - np.log10(per_student.max())
    student_digits = int(np.ceil((digits + imbalance) / 2))
    return (
        grid.snap_factor(per_student, student_digits, f"{name}[0]"),
        grid.snap_factor(per_college, digits - student_digits, f"{name}[1]"),
    )
