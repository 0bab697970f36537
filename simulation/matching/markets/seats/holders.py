"""The students whom each programme holds, in its own order, and the categories of their seats."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.seats.choice_function import NOBODY, choose
from simulation.matching.markets.seats.reserves import Pools


@dataclass(frozen=True, eq=False)
class Holders:
    """Column p holds `student[first[p] : first[p + 1]]`, best first."""

    first: Ints
    student: Ints
    value: Ints  # the column's, for each of them

    @classmethod
    def of(cls, problem: Problem, assignment: Ints) -> "Holders":
        market, nest = problem.market, problem.nest
        if nest is not None:
            first, student = _by_column(nest.students, assignment, market.n_colleges)
            return cls(
                first, student, nest.v_student[student] * nest.v_programme[assignment[student]]
            )
        placed = np.flatnonzero(assignment >= 0)
        value = market._form.lookup(placed, assignment[placed])[1]
        order = np.lexsort((problem.tie_break.student_position[placed], -value, assignment[placed]))
        first = np.searchsorted(assignment[placed[order]], np.arange(market.n_colleges + 1))
        return cls(first, placed[order], value[order])

    @cached_property
    def column(self) -> Ints:
        return np.repeat(np.arange(len(self.first) - 1), np.diff(self.first))

    def labels(self, pools: Pools, *, pressed: bool = False) -> Ints:
        """Each holder's category under the rule, or NOBODY if no seat fits her.

        Where the rule would not have chosen these students, but they fit if each group fills its
        own seats first, that is how they are seated.
        """
        groups = pools.group[self.student]
        label = choose_all(self.first, groups, pools.seats, pools.ladder, pools.target, pressed)
        if (label == NOBODY).any():
            packed = choose_all(
                self.first, groups, pools.seats, pools.own_first, pools.target, False
            )
            label = np.where(np.isin(self.column, self.column[label == NOBODY]), packed, label)
        return label

    def count(self, label: Ints, categories: int) -> Ints:
        """Holders by column and category."""
        cell = (self.column * categories + label)[label != NOBODY]
        columns = len(self.first) - 1
        return np.bincount(cell, minlength=columns * categories).reshape(columns, categories)


@kernel
def choose_all(
    first: Ints, groups: Ints, seats: Ints, ladder: Ints, target: Ints, pressed: bool
) -> Ints:
    label, limit, used = np.empty_like(groups), seats[0].copy(), seats[0].copy()
    for column in range(len(seats)):
        own = slice(first[column], first[column + 1])
        choose(groups[own], seats[column], ladder, target, label[own], limit, used, pressed)
    return label


@kernel
def _by_column(students: Ints, assignment: Ints, columns: int) -> tuple[Ints, Ints]:
    """A counting sort, which keeps the order of `students` within each column."""
    first = np.zeros(columns + 1, dtype=np.int64)
    for student in students:
        first[assignment[student] + 1] += assignment[student] >= 0
    first = np.cumsum(first)
    filled, held = first.copy(), np.empty(first[-1], dtype=np.int64)
    for student in students:
        column = assignment[student]
        if column >= 0:
            held[filled[column]] = student
            filled[column] += 1
    return first, held
