"""Who would rather be somewhere else."""

from collections.abc import Iterator

import numpy as np

from simulation.matching.compiled import Flags, Ints, kernel
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.tastes.scan import Bounds, Nest, favourite, new_bounds

_CELLS_AT_ONCE = 4_000_000  # pairs in a batch, which bounds the memory


def demand(
    problem: Problem, assignment: Ints, offered: Flags, *, by_column: bool = False
) -> tuple[Flags, Flags]:
    """Who would gain at a column `offered` to her group, and at which columns a group would.

    Only the second is complete if `by_column`, and only the first otherwise.
    """
    market, nest = problem.market, problem.nest
    group = market._pools.group
    gains, wanted = np.zeros(market.n_students, dtype=np.bool_), np.zeros_like(offered)
    if nest is None:
        for student, college, _ in preferred(problem, assignment, by_value=True):
            may = offered[college, group[student]]
            gains[student[may]] = wanted[college[may], group[student[may]]] = True
    else:
        worth = market._steps(assignment)[0] // np.maximum(nest.u_student, 1)
        bounds = new_bounds(nest, offered.shape[1])
        sought = offered.T.astype(np.int64, order="C")
        _scan(nest, bounds, group, worth, sought, by_column, gains, wanted)
    return gains, wanted


def preferred(
    problem: Problem, assignment: Ints, *, by_value: bool = False
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """In batches: students, colleges that they prefer to their own, and those colleges' values."""
    market, ties = problem.market, problem.tie_break
    own = market._steps(assignment)[0]
    position = ties.college_position * (ties.colleges_settled and not by_value)
    own_position = np.where(assignment >= 0, position[assignment], -1)
    for student, college, student_value, college_value in batches(market):
        lead = student_value - own[student]
        prefers = (lead > 0) | ((lead == 0) & (position[college] < own_position[student]))
        yield student[prefers], college[prefers], college_value[prefers]


def batches(market: Market) -> Iterator[tuple[Ints, Ints, Ints, Ints]]:
    """The acceptable pairs: student, college, her value and its value."""
    batch = max(1, _CELLS_AT_ONCE // market.n_colleges)
    for start in range(0, market.n_students, batch):
        pairs = market._form.pairs(start, min(start + batch, market.n_students))
        yield pairs.student + start, pairs.college, pairs.student_value, pairs.college_value


@kernel
def _scan(
    t: Nest,
    b: Bounds,
    group: Ints,
    worth: Ints,
    sought: Ints,
    by_column: bool,
    gains: Flags,
    wanted: Flags,
) -> None:
    """`demand` without a table: look for a `sought` column that beats each student's own."""
    for student in t.students[::-1]:  # the last want the most, which leaves less to look for
        while True:
            column, _ = favourite(
                t, b, student, worth[student], group[student], sought[group[student]], 0
            )
            if column < 0:
                break
            gains[student] = wanted[column, group[student]] = True
            if not by_column:
                break
            sought[group[student], column] = 0
