"""Judge any matching: is it valid, is it stable, whom does it waste, how fair is it."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulation.errors import InputError
from simulation.matching.checks.demand import demand, preferred
from simulation.matching.checks.reserved import Exposure, category_names, room
from simulation.matching.compiled import Flags, Floats, Ints
from simulation.matching.markets import grid
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.holders import Holders
from simulation.matching.markets.seats.programmes import enrolment
from simulation.matching.markets.ties import Ties


def faults(market: Market, assignment: ArrayLike) -> tuple[Ints, Ints]:
    """The students placed in an unacceptable pair, and the colleges whose students do not fit."""
    checked = market._checked(assignment)
    placed = np.flatnonzero(checked >= 0)
    unwilling = placed[market._form.lookup(placed, checked[placed])[0] == 0]
    overfull = enrolment(checked, market.n_colleges) > market.capacities
    if market.reserves:
        holders = Holders.of(Problem(market), checked)
        overfull[holders.column[holders.labels(market._pools) == NOBODY]] = True
    return unwilling, np.flatnonzero(overfull)


def valid(market: Market, assignment: ArrayLike, subject: str = "the matching") -> Ints:
    """The assignment, after refusing one that breaks a capacity or uses an unacceptable pair."""
    unwilling, overfull = faults(market, assignment)
    if len(overfull):
        which = " that they may take" if market.reserves else ""
        raise InputError(f"{subject} gives college {overfull[0]} more students than seats{which}")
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
    """Return each (student, college) where she prefers it and it holds someone it likes less.

    With reserves, that student must be in a seat which she may take; and she blocks in any case if
    seats reserved for her went to others. Empty seats do not block; see `waste`.

    Parameters
    ----------
    market, assignment
        A market, and each student's college or -1. It is an error to break a capacity or to use an
        unacceptable pair.
    ties, seed
        As in `solve`.
    limit
        Stops the list after this many pairs.

    Examples
    --------
    >>> blocking_pairs(market, [1, 0, 1])
    [(0, 0)]
    """
    problem, checked = Problem(market, ties, seed), valid(market, assignment)
    ranked, pools = problem.ranked, market._pools
    if (
        ranked
        and not market.reserves
        and np.array_equal(checked, ranked.assignment(ranked.sizes(checked)))
    ):
        return []
    position = problem.tie_break.student_position * problem.tie_break.students_settled
    holders = Holders.of(problem, checked)
    held, held_position = holders.value, position[holders.student]
    tier = np.cumsum((np.diff(held, prepend=0) != 0) | (np.diff(held_position, prepend=0) != 0))
    wanted = np.zeros(pools.seats.shape, dtype=np.bool_)
    top_value, top_position = np.full((2, market.n_colleges), -1)
    for student, college, value in preferred(problem, checked) if market.reserves else ():
        wanted[college, pools.group[student]] = True
        before = top_value.copy()
        np.maximum.at(top_value, college, value)
        top_position[top_value > before] = market.n_students
        tops = value == top_value[college]
        np.minimum.at(top_position, college[tops], position[student[tops]])
    rival = top_value[holders.column], top_position[holders.column]
    exposure = Exposure.of(pools, holders, tier, ~_above(*rival, held, held_position))
    worst_value = np.append(held, np.iinfo(np.int64).max)[exposure.lowest]
    worst_position = np.append(held_position, 0)[exposure.lowest]
    worst_value[exposure.overdrawn(wanted)] = -1
    found: list[tuple[int, int]] = []
    for student, college, value in preferred(problem, checked):
        seat = college, pools.group[student]
        blocks = _above(value, position[student], worst_value[seat], worst_position[seat])
        found += zip(student[blocks].tolist(), college[blocks].tolist(), strict=True)
        if limit is not None and len(found) >= limit:
            break
    return found[:limit]


def is_stable(market: Market, assignment: ArrayLike, ties: Ties = "keep", *, seed: int = 0) -> bool:
    """Return whether a matching is valid and has no blocking pair.

    Parameters
    ----------
    market, assignment
        A market, and each student's college or -1.
    ties, seed
        As in `solve`.

    Examples
    --------
    >>> is_stable(market, [0, 1, 1]), is_stable(market, [1, 0, 1])
    (True, False)
    """
    if any(len(agents) for agents in faults(market, assignment)):
        return False
    return not blocking_pairs(market, assignment, ties, seed=seed, limit=1)


def seat_categories(
    market: Market, assignment: ArrayLike, ties: Ties = "keep", *, seed: int = 0
) -> NDArray[np.str_]:
    """Return the category of each student's seat when none is held back, or "" if she has none.

    Parameters
    ----------
    market, assignment
        A market, and each student's college or -1.
    ties, seed
        As in `solve`.

    Examples
    --------
    >>> reserved = market.with_reserves(Reserves({"rural": [1, 0]}, [None, None, "rural"]))
    >>> seat_categories(reserved, [0, 0, 0]).tolist()
    ['open', 'open', 'rural']
    """
    holders = Holders.of(Problem(market, ties, seed), valid(market, assignment))
    return category_names(market._pools, holders)


def waste(market: Market, assignment: ArrayLike) -> int:
    """Return how many students would get a higher value at a college with a free seat for them.

    Parameters
    ----------
    market, assignment
        A market, and each student's college or -1.

    Examples
    --------
    >>> waste(market, [0, 1, 1])
    2
    """
    problem, checked = Problem(market), market._checked(assignment)
    if market.reserves:
        has_room = room(market._pools, Holders.of(problem, checked))
        return int(demand(problem, checked, has_room)[0].sum())
    free = enrolment(checked, market.n_colleges) < market.capacities
    if ranked := problem.ranked:
        roomy = ranked.colleges[free[ranked.colleges]]
        if not len(roomy):
            return 0
        students = ranked.students
        offered = market._form.lookup(students, np.broadcast_to(roomy[0], students.shape))[0]
        return int((offered > market._steps(checked)[0][students]).sum())
    return int(demand(problem, checked, free[:, None])[0].sum())


def leximin_tuple(market: Market, assignment: ArrayLike) -> Floats:
    """Return the values of all students and colleges together, lowest first.

    Parameters
    ----------
    market, assignment
        A market, and each student's college or -1.

    Examples
    --------
    >>> leximin_tuple(market, [0, 1, 1]).tolist()
    [3.0, 3.0, 4.0, 6.0, 9.0]
    """
    return grid.unsnap(leximin_steps(market, market._checked(assignment)), market._form.digits)


def leximin_steps(market: Market, assignment: Ints) -> Ints:
    """The leximin tuple, exactly, in steps of the grid."""
    return np.sort(np.concatenate(market._steps(assignment)))


def compare_tuples(first: Ints, second: Ints) -> int:
    """1 if the first leximin tuple is better, -1 if it is worse, 0 if they are equal."""
    index = (first != second).argmax()
    return int(np.sign(first[index] - second[index]))


def _above(value: Ints, position: Ints, other_value: Ints, other_position: Ints) -> Flags:
    return (value > other_value) | ((value == other_value) & (position < other_position))
