"""Nested tastes, and finding a student's favourite programme without looking at them all.

A programme is worth its appeal, times her taste for its college, times its fit. The fit is her
taste for the field, as a share of that for her favourite field, times her taste for the programme,
as a share of that for her favourite at the college. So it is at most 1.

Her tastes for colleges are drawn best first. They arrive as a Poisson process in which each arrival
names a college at random, and a college's first arrival decides its taste. After `horizon` arrivals
the process has no memory, so each other college gets one direct draw below the last. A later draw
for a college is always lower than its first, and so can never win.

Here i is a student, c a college and p a programme.
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Floats, Ints, kernel, routine
from simulation.matching.markets.seats.choosing import NOBODY, first_with_room
from simulation.matching.markets.tastes.draws import FIT_BITS, LEVEL_BITS, STEP_BITS, Keys

_SHIFT, _FIT_SHIFT = np.uint64(64 - LEVEL_BITS), np.uint64(64 - FIT_BITS)
_STEP_MASK, _HALF = np.uint64(2**STEP_BITS - 1), np.uint64(32)
_GOLDEN, _MIXER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_TOP_LEVEL = float(2**LEVEL_BITS)
_MARGIN = 1 + 1e-12  # a bound multiplies the same numbers in another order


class Nest(NamedTuple):
    """Student i has `u_student[i]` x a programme's worth, and gives it `v_student[i] *
    v_programme[p]`. Every programme ranks the students as `students` does."""

    students: Ints
    student_key: Keys
    home: Ints
    outside: Ints  # what taking no seat is worth to each student
    u_student: Ints
    v_student: Ints
    college_key: Keys
    region: Ints
    first: Ints  # college c has the programmes `member[first[c] : first[c + 1]]`
    visit: Ints  # the colleges by falling appeal
    member: Ints
    programme_key: Keys
    college: Ints
    field: Ints
    appeal: Floats
    position: Ints  # settles equal worth
    v_programme: Ints
    field_key: Keys
    levels: Floats
    field_levels: Floats
    programme_levels: Floats
    shrink: Floats  # quantiles of what one arrival multiplies the level by
    horizon: int
    away: float
    own: Ints  # each student's row of `lists`, or -1
    lists: Ints  # worths that replace those from tastes; 0 for a programme that is not listed


class Bounds(NamedTuple):
    """For each group, upper bounds on the appeal of what is still open to it. Seats only fill,
    so old bounds stay true; they are renewed when scans have cost more than renewing does."""

    college: Floats
    field: Floats
    listed: Ints  # the colleges that are open, in the order of `Nest.visit`
    later: Floats  # the most appeal from each place in that list onwards; 0 at its end
    credit: Ints
    fit: Floats  # the current student's, for each field


def new_bounds(nest: Nest, groups: int) -> Bounds:
    colleges, fields = len(nest.college_key), len(nest.field_key)
    return Bounds(
        np.zeros((groups, colleges)),
        np.zeros((groups, fields)),
        np.zeros((groups, colleges), dtype=np.int64),
        np.zeros((groups, colleges + 1)),
        np.zeros(groups, dtype=np.int64),
        np.zeros(fields),
    )


@routine
def favourite(
    t: Nest, b: Bounds, i: int, least: int, group: int, ladder: Ints, limit: Ints, used: Ints
) -> tuple[int, int]:
    """Her best programme with room for her group and worth more than `least`, and its worth."""
    if b.credit[group] <= 0:
        _renew(t, b, group, ladder, limit, used)
    best, most, work = NOBODY, least, 1
    if t.u_student[i] == 0:
        return best, most
    if t.own[i] >= 0:
        for p in range(len(t.appeal)):
            worth = t.lists[t.own[i], p]
            wins = worth > most or (
                worth == most and best >= 0 and t.position[p] < t.position[best]
            )
            if wins and first_with_room(ladder, group, limit[p], used[p]) != NOBODY:
                best, most = p, worth
        return best, most
    _field_fits(t, i, b.fit)
    ceiling = 0.0
    for field in range(len(b.fit)):
        ceiling = max(ceiling, b.field[group, field] * b.fit[field] * _MARGIN)
    height, state = _TOP_LEVEL, t.student_key[i]
    taste, step = t.levels[-1], 0
    while ceiling * taste > max(most - 1, 0):
        if step < t.horizon:
            c, height, state = _arrival(t, height, state)
            own = taste = t.levels[int(height)]
        else:
            if b.later[group, step - t.horizon] * taste * _MARGIN <= max(most - 1, 0):
                break
            c = b.listed[group, step - t.horizon]
            own = _direct(t, i, c, height)
        step += 1
        nearness = 1.0 if t.home[i] == t.region[c] else t.away
        if b.college[group, c] * own * nearness * _MARGIN <= max(most - 1, 0):
            continue
        top = 0.0
        work += t.first[c + 1] - t.first[c]
        for index in range(t.first[c], t.first[c + 1]):
            p = t.member[index]
            before_own_taste = t.appeal[p] * own * nearness * b.fit[t.field[p]]
            if before_own_taste <= most - 1:
                continue
            if top == 0:
                top = _top_programme(t, i, c)
            worth = int(np.ceil(before_own_taste * (_programme_taste(t, i, p) / top)))
            wins = worth > most or (
                worth == most and best >= 0 and t.position[p] < t.position[best]
            )
            if wins and first_with_room(ladder, group, limit[p], used[p]) != NOBODY:
                best, most = p, worth
    b.credit[group] -= work + step
    return best, most


@kernel
def worths(t: Nest, students: Ints, programmes: Ints) -> Ints:
    """What each programme is worth to the student beside it."""
    found, fit = np.empty(len(students), dtype=np.int64), np.empty(len(t.field_key))
    i = c = NOBODY
    own = top = 0.0
    for pair in range(len(students)):
        p = programmes[pair]
        if t.own[students[pair]] >= 0:
            found[pair] = t.lists[t.own[students[pair]], p]
            continue
        if students[pair] != i:
            i, c = students[pair], NOBODY
            _field_fits(t, i, fit)
        if t.college[p] != c:
            c = t.college[p]
            own, top = _college_taste(t, i, c), _top_programme(t, i, c)
        nearness = 1.0 if t.home[i] == t.region[c] else t.away
        before_own_taste = t.appeal[p] * own * nearness * fit[t.field[p]]
        found[pair] = np.ceil(before_own_taste * (_programme_taste(t, i, p) / top))
    return found


@routine
def _arrival(t: Nest, height: float, state: np.uint64) -> tuple[int, float, np.uint64]:
    """The next college in her stream, the level at which it comes, and the stream's new state."""
    state += _GOLDEN
    bits = (state ^ (state >> _HALF)) * _MIXER
    bits = (bits ^ (bits >> _HALF)) * _MIXER
    college = ((bits >> _HALF) * np.uint64(len(t.college_key))) >> _HALF
    step = (bits >> np.uint64(16)) & _STEP_MASK
    return int(np.int64(college)), height * t.shrink[step], state


@routine
def _direct(t: Nest, i: int, c: int, height: float) -> float:
    level = (t.student_key[i] * t.college_key[c]) >> _SHIFT
    return t.levels[int(level * (height / _TOP_LEVEL))]


@routine
def _college_taste(t: Nest, i: int, c: int) -> float:
    height, state = _TOP_LEVEL, t.student_key[i]
    for _ in range(t.horizon):
        arrived, height, state = _arrival(t, height, state)
        if arrived == c:
            return t.levels[int(height)]
    return _direct(t, i, c, height)


@routine
def _field_fits(t: Nest, i: int, fit: Floats) -> None:
    top = 0.0
    for field in range(len(fit)):
        fit[field] = t.field_levels[(t.student_key[i] * t.field_key[field]) >> _FIT_SHIFT]
        top = max(top, fit[field])
    for field in range(len(fit)):
        fit[field] /= top


@routine
def _programme_taste(t: Nest, i: int, p: int) -> float:
    return t.programme_levels[(t.student_key[i] * t.programme_key[p]) >> _FIT_SHIFT]


@routine
def _top_programme(t: Nest, i: int, c: int) -> float:
    top = np.uint64(0)
    for index in range(t.first[c], t.first[c + 1]):
        top = max(top, t.student_key[i] * t.programme_key[t.member[index]])
    return t.programme_levels[top >> _FIT_SHIFT]


@routine
def _renew(t: Nest, b: Bounds, group: int, ladder: Ints, limit: Ints, used: Ints) -> None:
    for field in range(len(b.fit)):
        b.field[group, field] = 0
    count = 0
    for c in t.visit:
        most = 0.0
        for index in range(t.first[c], t.first[c + 1]):
            p = t.member[index]
            if first_with_room(ladder, group, limit[p], used[p]) != NOBODY:
                most = max(most, t.appeal[p])
                b.field[group, t.field[p]] = max(b.field[group, t.field[p]], t.appeal[p])
        b.college[group, c] = most
        if most > 0:
            b.listed[group, count] = c
            count += 1
    b.later[group, count] = 0
    for place in range(count - 1, -1, -1):
        own = b.college[group, b.listed[group, place]]
        b.later[group, place] = max(own, b.later[group, place + 1])
    b.credit[group] = 8 * len(t.member)
