"""Deferred acceptance that goes on from where it stopped, one held-back seat at a time.

Holding a seat back turns one student away. She goes to the next pool on her list that will have
her, which may turn another away, until someone takes a free seat or has nowhere left to go. A
column that holds seats back gives her one of those, if she meets its cut-off. The matching is then
stable under the new quotas. Every step is logged, and can be undone.

A *key* is a student's place in a pool's order, and the lower is the better. Under one order of
students it is her rank. Otherwise it numbers the entries of all the lists.
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Ints, inlined, kernel, routine
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.markets.seats.choice_function import (
    NOBODY,
    first_with_room,
    loosest_cut,
    pass_on,
    pass_on_all,
)
from simulation.matching.markets.seats.roster import split
from simulation.matching.markets.tastes.scan import (
    Bounds,
    Nest,
    favourite,
    new_bounds,
    renew,
    untasted,
)

GAINED, LOST, LOGGED, WORK = range(4)  # the entries of `Board.tally`
_EVERYONE = 2**62  # a bar that every key is under
_STRETCHES = 16  # of the rank list, each with its own bounds on what is open to it
_LOOKS_PER_MOVE = 16  # looks at a taste that take as long as moving a student


class Choices(NamedTuple):
    """Where students go next: by `nest` if there is one order of students, and else by lists."""

    one_order: bool
    nest: Nest
    bounds: Bounds
    student_of: Ints  # by key
    entry_of: Ints  # by key
    start: Ints  # of each student's entries
    pool_of: Ints  # by entry
    key_of: Ints  # by entry


class Board(NamedTuple):
    """Who sits where. Pool x holds the keys `held[first[x] :]`, best first, as many as it uses."""

    group: Ints
    ladder: Ints
    target: Ints
    whole: Ints
    owner: Ints  # each column's college
    floors: Ints  # by college
    enrolled: Ints  # by college
    quotas: Ints
    offered: Ints  # by column and category, as are the next three
    limit: Ints  # with the unused seats that are passed on
    used: Ints
    bar: Ints  # a pool takes keys under this
    cut: Ints  # by group and column, the highest bar of the pools that the group may try
    first: Ints
    held: Ints
    pool: Ints  # by student, or NOBODY
    key: Ints  # by student
    log: Ints  # rows of a student, her pool and her key, or of NOBODY, a column and its quota
    tally: Ints  # students gained towards floors, students unseated, rows of the log, and work


def lay_out(choices: Choices, start: Outcome, floors: Ints) -> Board:
    """The board of an outcome, from which cut-offs may only rise. It resets the choices' bounds."""
    market, seating = start.problem.market, start.seating
    pools, n = market._pools, market.n_students
    offered = pools.within(seating.quotas).seats
    limit = pass_on_all(offered, seating.used, pools.target)
    most = n if choices.one_order else np.bincount(choices.pool_of, minlength=limit.size)
    first = np.append(0, np.cumsum(np.minimum(np.maximum(limit, pools.whole).ravel(), most) + 1))
    board = Board(
        *(pools.group, pools.ladder, pools.target, pools.whole, market._colleges),
        floors=floors,
        enrolled=np.zeros_like(floors),
        quotas=seating.quotas.copy(),
        offered=offered,
        limit=limit,
        used=np.zeros_like(limit),
        bar=np.zeros_like(limit),
        cut=np.zeros(limit.shape[::-1], dtype=np.int64),
        first=first,
        held=np.empty(first[-1], dtype=np.int64),
        pool=np.full(n, NOBODY),
        key=np.argsort(choices.student_of) if choices.one_order else np.zeros(n, dtype=np.int64),
        log=np.empty((4 * n + 1024, 3), dtype=np.int64),  # a longer trial is given up
        tally=np.zeros(4, dtype=np.int64),
    )
    _seat_all(choices, board, start.holders.student, seating.place)
    board.tally[:] = 0
    return board


def choices_of(seater: Seater) -> Choices:
    """The market's lists or tastes, as chains read them."""
    nest, none = seater.problem.nest, np.zeros(0, dtype=np.int64)
    if nest is not None:
        bounds = new_bounds(nest, len(seater.pools.names) * _STRETCHES)
        return Choices(True, nest, bounds, nest.students, none, none, none, none)
    lists, one = seater.lists, np.ones(1, dtype=np.int64)
    student = np.repeat(np.arange(len(lists.start) - 1), np.diff(lists.start))
    position = seater.problem.tie_break.student_position[student]
    entry_of = np.lexsort((position, -lists.college_value[: len(student)]))
    key_of = np.empty_like(entry_of)
    key_of[entry_of] = np.arange(len(entry_of))
    unused = untasted(one, np.ones(1), one, one)  # so that one compiled kernel serves both
    pool_of = lists.pool[: len(student)].astype(np.int64)
    by_key = student[entry_of], entry_of
    return Choices(False, unused, new_bounds(unused, 1), *by_key, lists.start, pool_of, key_of)


@kernel
def _seat_all(c: Choices, b: Board, holders: Ints, place: Ints) -> None:
    """Fill an empty board. Each column's `holders` come best first."""
    for student in holders:
        column = place[student]
        category = first_with_room(b.ladder, b.group[student], b.limit[column], b.used[column])
        pool, key = column * len(b.target) + category, b.key[student]
        if not c.one_order:
            for entry in range(c.start[student], c.start[student + 1]):
                if c.pool_of[entry] == pool:
                    key = c.key_of[entry]
        _enter(b, student, pool, key)
    for column in range(len(b.quotas)):
        _review(b, column)
    if c.one_order:  # bars never rise above these, so the bounds need no renewing
        for row in range(len(c.bounds.credit)):
            rank = row % _STRETCHES * len(b.pool) // _STRETCHES
            renew(c.nest, c.bounds, row, b.cut[row // _STRETCHES], rank)
            c.bounds.credit[row] = _EVERYONE


@inlined
def column_of(b: Board, student: int) -> int:
    """Her column, or NOBODY."""
    return b.pool[student] // len(b.target)


@routine
def hold_back(c: Choices, b: Board, column: int) -> int:
    """Lower a column's quota until a student leaves it. Returns the last student to move.

    NOBODY means that the column has nobody to spare, or that the log is full. The caller must then
    undo its trial.
    """
    if column == NOBODY or b.enrolled[b.owner[column]] <= b.floors[b.owner[column]]:
        return NOBODY
    size, student = b.used[column].sum(), NOBODY
    while size > 0 and b.used[column].sum() == size:  # she may only change her category
        if not _note(b, NOBODY, column, b.quotas[column]):
            return NOBODY
        at, category = column, _squeeze(b, column, size)
        while category != NOBODY:
            pool = at * len(b.target) + category
            student = c.student_of[b.held[b.first[pool] + b.used[at, category] - 1]]
            if not _note(b, student, pool, b.key[student]):
                return NOBODY
            _leave(b, student)
            _review(b, at)
            pool, key = _next_pool(c, b, student)
            if pool == NOBODY:
                break
            _enter(b, student, pool, key)
            at = column_of(b, student)
            category = _review(b, at)
            if category != NOBODY and at != column and _can_stretch(b, at):
                if not _note(b, NOBODY, at, b.quotas[at]):
                    return NOBODY
                category = _set_quota(b, at, b.quotas[at] + 1)
    return student


@routine
def undo(b: Board, logged: int) -> None:
    """Go back to when the log had this many rows."""
    while b.tally[LOGGED] > logged:
        b.tally[LOGGED] -= 1
        row = b.log[b.tally[LOGGED]]
        student = row[0]
        if student == NOBODY:
            _set_quota(b, row[1], row[2])
            continue
        if b.pool[student] != NOBODY:
            column = column_of(b, student)
            _leave(b, student)
            _review(b, column)
        _enter(b, student, row[1], row[2])
        _review(b, column_of(b, student))


@inlined
def _can_stretch(b: Board, column: int) -> bool:
    """Whether it can offer one more seat and keep its cut-off. A roster leaves no such freedom."""
    return len(b.target) == 1 and b.quotas[column] < b.whole[column, 0]


@inlined
def _note(b: Board, student: int, where: int, what: int) -> bool:
    """Add a row to the log, if it has room."""
    row = b.tally[LOGGED]
    if row == len(b.log):
        return False
    b.log[row, 0], b.log[row, 1], b.log[row, 2] = student, where, what
    b.tally[LOGGED] += 1
    b.tally[WORK] += 1
    return True


@inlined
def _squeeze(b: Board, column: int, size: int) -> int:
    """Set the highest quota at which the column has a student too many. Returns her category."""
    low, high = size - 1, b.quotas[column] - 1
    while low < high and len(b.target) > 1:
        middle = (low + high + 1) // 2
        b.tally[WORK] += 1
        if _set_quota(b, column, middle) == NOBODY:
            high = middle - 1
        else:
            low = middle
    return _set_quota(b, column, low)


@routine
def _set_quota(b: Board, column: int, quota: int) -> int:
    """Offer this many seats of the column's roster. Returns what `_review` does."""
    b.quotas[column] = quota
    split(b.whole[column], quota, b.offered[column])
    return _review(b, column)


@routine
def _review(b: Board, column: int) -> int:
    """Renew a column's limits and bars. Returns the category with a student too many, or NOBODY."""
    limit, used, bar, over = b.limit[column], b.used[column], b.bar[column], NOBODY
    for category in range(len(limit)):
        limit[category] = b.offered[column, category]
    pass_on(limit, used, b.target)
    for category in range(len(limit)):
        if used[category] < limit[category]:
            bar[category] = _EVERYONE
        elif used[category] == 0:
            bar[category] = 0
        else:
            bar[category] = b.held[b.first[column * len(limit) + category] + used[category] - 1]
        if used[category] > limit[category]:
            over = category
    for group in range(len(limit)):
        b.cut[group, column] = loosest_cut(b.ladder, group, bar)
    return over


@inlined
def _next_pool(c: Choices, b: Board, student: int) -> tuple[int, int]:
    """The best pool that will have a student who was just turned away, and her key there."""
    key, group, categories = b.key[student], b.group[student], len(b.target)
    if not c.one_order:
        for entry in range(c.entry_of[key] + 1, c.start[student + 1]):
            pool = c.pool_of[entry]
            if c.key_of[entry] < b.bar[pool // categories, pool % categories]:
                return pool, c.key_of[entry]
        return NOBODY, key
    row = group * _STRETCHES + key * _STRETCHES // len(b.pool)
    credit, least = c.bounds.credit[row], c.nest.outside[student]
    column, _ = favourite(c.nest, c.bounds, student, least, row, b.cut[group], key)
    b.tally[WORK] += (credit - c.bounds.credit[row]) // _LOOKS_PER_MOVE
    if column != NOBODY:
        for category in b.ladder[group]:
            if key < b.bar[column, category]:
                return column * categories + category, key
    return NOBODY, key


@inlined
def _enter(b: Board, student: int, pool: int, key: int) -> None:
    """Seat an unplaced student, whether or not the pool has room."""
    column, category = divmod(pool, len(b.target))
    seat = b.first[pool] + b.used[column, category]
    while seat > b.first[pool] and b.held[seat - 1] > key:
        b.held[seat] = b.held[seat - 1]
        seat -= 1
    b.held[seat], b.pool[student], b.key[student] = key, pool, key
    b.used[column, category] += 1
    college = b.owner[column]
    if b.enrolled[college] < b.floors[college]:
        b.tally[GAINED] += 1
    b.enrolled[college] += 1
    b.tally[LOST] -= 1


@inlined
def _leave(b: Board, student: int) -> None:
    """Unseat a student. She keeps her key, which says how far down her list she has come."""
    column, category = divmod(b.pool[student], len(b.target))
    b.used[column, category] -= 1
    seat = b.first[b.pool[student]] + b.used[column, category]
    carried = b.held[seat]
    while carried != b.key[student]:
        seat -= 1
        carried, b.held[seat] = b.held[seat], carried
    b.pool[student] = NOBODY
    college = b.owner[column]
    b.enrolled[college] -= 1
    if b.enrolled[college] < b.floors[college]:
        b.tally[GAINED] -= 1
    b.tally[LOST] += 1
