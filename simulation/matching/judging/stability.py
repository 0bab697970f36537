"""Judge any matching: is it valid, is it stable, whom does it waste, how fair is it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import grid
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.ties import Ties

_CELLS_AT_ONCE = 4_000_000


def faults(market: Market, assignment: ArrayLike) -> tuple[Ints, Ints]:
    """The students placed in an unacceptable pair, and the colleges over capacity."""
    checked = market._checked(assignment)
    placed = np.flatnonzero(checked >= 0)
    unwilling = placed[market._form.lookup(placed, checked[placed])[0] == 0]
    return unwilling, np.flatnonzero(_free_seats(market, checked) < 0)


def valid(market: Market, assignment: ArrayLike, subject: str = "the matching") -> Ints:
    """The assignment, after refusing one that breaks a capacity or uses an unacceptable pair."""
    unwilling, overfull = faults(market, assignment)
    if len(overfull):
        raise InputError(f"{subject} gives college {overfull[0]} more students than seats")
    if len(unwilling):
        raise InputError(f"{subject} places student {unwilling[0]} in an unacceptable pair")
    return market._checked(assignment)


def blocking_pairs(
    market: Market,
    assignment: ArrayLike,
    ties: Ties = "keep",
    *,
    seed: int = 0,
    limit: int | None = None,
) -> list[tuple[int, int]]:
    """Each (student, college) where she prefers it and it holds someone whom it likes less.

    Empty seats do not block; see `waste`. `limit` stops the list after that many pairs. A
    matching that breaks a capacity or uses an unacceptable pair is an error.
    """
    problem, checked = Problem(market, ties, seed), valid(market, assignment)
    ranked = problem.ranked
    if ranked and np.array_equal(checked, ranked.assignment(ranked.sizes(checked))):
        return []
    position = problem.tie_break.student_position * problem.tie_break.students_settled
    placed = np.flatnonzero(checked >= 0)
    colleges = checked[placed]
    held = market._form.lookup(placed, colleges)[1]
    worst_value = np.full(market.n_colleges, np.iinfo(np.int64).max)
    np.minimum.at(worst_value, colleges, held)
    worst_position = np.zeros(market.n_colleges, dtype=np.int64)
    is_worst = held == worst_value[colleges]
    np.maximum.at(worst_position, colleges[is_worst], position[placed[is_worst]])
    found: list[tuple[int, int]] = []
    for student, college, value in _preferred(problem, checked):
        blocks = (value > worst_value[college]) | (
            (value == worst_value[college]) & (position[student] < worst_position[college])
        )
        found += zip(student[blocks].tolist(), college[blocks].tolist(), strict=True)
        if limit is not None and len(found) >= limit:
            break
    return found[:limit]


def is_stable(market: Market, assignment: ArrayLike, ties: Ties = "keep", *, seed: int = 0) -> bool:
    """Whether the matching is valid and has no blocking pair."""
    if any(len(agents) for agents in faults(market, assignment)):
        return False
    return not blocking_pairs(market, assignment, ties, seed=seed, limit=1)


def waste(market: Market, assignment: ArrayLike) -> int:
    """How many students would get a higher value at a college that has a free seat."""
    checked = market._checked(assignment)
    has_room = _free_seats(market, checked) > 0
    if personal := Problem(market).personal:
        return int((personal.best_values(has_room) > market._steps(checked)[0]).sum())
    if ranked := Problem(market).ranked:
        roomy = ranked.colleges[has_room[ranked.colleges]]
        if not len(roomy):
            return 0
        students = ranked.students
        offered = market._form.lookup(students, np.broadcast_to(roomy[0], students.shape))[0]
        return int((offered > market._steps(checked)[0][students]).sum())
    return sum(
        len(np.unique(student[has_room[college]]))
        for student, college, _ in _preferred(Problem(market), checked, by_value=True)
    )


def leximin_tuple(market: Market, assignment: ArrayLike) -> Floats:
    """The values of all students and colleges together, lowest first."""
    return grid.unsnap(leximin_steps(market, market._checked(assignment)), market._form.digits)


def leximin_steps(market: Market, assignment: Ints) -> Ints:
    """The leximin tuple, exactly, in steps of the grid."""
    return np.sort(np.concatenate(market._steps(assignment)))


def compare_tuples(first: Ints, second: Ints) -> int:
    """1 if the first leximin tuple is better, -1 if it is worse, 0 if they are equal."""
    index = (first != second).argmax()
    return int(np.sign(first[index] - second[index]))


def _free_seats(market: Market, assignment: Ints) -> Ints:
    return market.capacities - np.bincount(assignment + 1, minlength=market.n_colleges + 1)[1:]


def _preferred(
    problem: Problem, assignment: Ints, *, by_value: bool = False
) -> Iterator[tuple[Ints, Ints, Ints]]:
    """In batches: students, colleges that they prefer to their own, and those colleges' values."""
    market, ties = problem.market, problem.tie_break
    own = market._steps(assignment)[0]
    position = ties.college_position * (ties.colleges_settled and not by_value)
    own_position = np.where(assignment >= 0, position[assignment], -1)
    batch = max(1, _CELLS_AT_ONCE // market.n_colleges)
    for start in range(0, market.n_students, batch):
        pairs = market._form.pairs(start, min(start + batch, market.n_students))
        student = pairs.student + start
        lead = pairs.student_value - own[student]
        prefers = (lead > 0) | ((lead == 0) & (position[pairs.college] < own_position[student]))
        yield student[prefers], pairs.college[prefers], pairs.college_value[prefers]
