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

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from simulation.matching.compiled import Floats, Ints, inlined, kernel, routine
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.tastes.draws import (
    FIT_BITS,
    LEVEL_BITS,
    STEP_BITS,
    Keys,
    taste_levels,
)

# The top bits of a product of two keys pick the level of a taste.
_SHIFT, _FIT_SHIFT = np.uint64(64 - LEVEL_BITS), np.uint64(64 - FIT_BITS)
_STEP_MASK, _HALF = np.uint64(2**STEP_BITS - 1), np.uint64(32)
# The step and the multiplier of a generator in the style of SplitMix, for the stream of arrivals.
_GOLDEN, _MIXER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_TOP_LEVEL = float(2**LEVEL_BITS)
_MARGIN = 1 + 1e-12  # a bound multiplies the same numbers in another order
_RUN_BITS = 6  # of the levels that share an entry of `Bounds.coarse`
_RUN, _RUN_SHIFT = 2**_RUN_BITS, np.uint64(64 - LEVEL_BITS + _RUN_BITS)
_COARSE_SHIFT = np.uint64(LEVEL_BITS + _RUN_BITS)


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
    own: Ints  # each student's row, whose worths replace those from tastes; or -1
    row_start: Ints  # the rows are sparse, and a programme that is not in one is worth 0
    row_column: np.ndarray
    row_worth: Ints


class Bounds(NamedTuple):
    """Upper bounds on the appeal of what is open, in a row per group or part of one. They stay true
    while programmes only close, and are renewed when scans have cost more than renewing does."""

    college: Floats
    field: Floats
    listed: Ints  # the colleges that are open, in the order of `Nest.visit`
    later: Floats  # the most appeal from each place in that list onwards; 0 at its end
    key: Keys  # of the college at each place in that list
    coarse: Floats  # the highest of each run of levels, in a table that fits the fastest cache
    credit: Ints  # falls by the work of each scan
    fit: Floats  # the current student's, for each field
    plain: bool  # whether each column is a college of its own, with one direct draw and no fit
    shortlist: Ints  # if it has rows, scans fill them with her best programmes and their worths


def new_bounds(nest: Nest, rows: int, depth: int = 0) -> Bounds:
    """`depth` is the length of the shortlist, which the caller clears before each scan."""
    colleges, fields = len(nest.college_key), len(nest.field_key)
    return Bounds(
        np.zeros((rows, colleges)),
        np.zeros((rows, fields)),
        np.zeros((rows, colleges), dtype=np.int64),
        np.zeros((rows, colleges + 1)),
        np.zeros((rows, colleges), dtype=np.uint64),
        np.append(nest.levels[_RUN - 1 :: _RUN], nest.levels[-1]),
        np.zeros(rows, dtype=np.int64),
        np.zeros(fields),
        fields == 1 and nest.horizon == 0 and np.array_equal(nest.college, np.arange(colleges)),
        np.zeros((depth, 2), dtype=np.int64),
    )


@routine
def favourite(
    t: Nest, b: Bounds, i: int, least: int, row: int, cut: Ints, rank: int
) -> tuple[int, int]:
    """Her best programme worth more than `least` among those with `cut[p] > rank`; its worth."""
    if b.credit[row] <= 0:
        renew(t, b, row, cut, rank)
    best, most, work = NOBODY, least, 1
    if t.u_student[i] == 0:
        return best, most
    if t.own[i] >= 0:
        for entry in range(t.row_start[t.own[i]], t.row_start[t.own[i] + 1]):
            p, worth = t.row_column[entry], t.row_worth[entry]
            if cut[p] > rank and _wins(t.position, p, worth, best, most):
                best, most = _to_beat(t, b, p, worth)
        return best, most
    if b.plain:
        return _plain_favourite(t, b, i, least, row, cut, rank)
    _field_fits(t, i, b.fit)
    ceiling = 0.0
    for field in range(len(b.fit)):
        ceiling = max(ceiling, b.field[row, field] * b.fit[field] * _MARGIN)
    height, state = _TOP_LEVEL, t.student_key[i]
    taste, step, bar = t.levels[-1], 0, float(max(most - 1, 0))
    while ceiling * taste > bar:
        if step < t.horizon:
            c, height, state = _arrival(t, height, state)
            own = taste = t.levels[int(height)]
        else:
            place = _promising(b, t.student_key[i], height, row, step - t.horizon, bar / _MARGIN)
            if b.later[row, place] * taste * _MARGIN <= bar:
                break
            c, step = b.listed[row, place], t.horizon + place
            own = _direct(t, i, c, height)
        step += 1
        nearness = 1.0 if t.home[i] == t.region[c] else t.away
        if b.college[row, c] * own * nearness * _MARGIN <= bar:
            continue
        top = 0.0
        work += t.first[c + 1] - t.first[c]
        for index in range(t.first[c], t.first[c + 1]):
            p = t.member[index]
            before_own_taste = t.appeal[p] * own * nearness * b.fit[t.field[p]]
            if before_own_taste <= most - 1 or cut[p] <= rank:
                continue
            if top == 0:
                top = _top_programme(t, i, c)
            worth = int(np.ceil(before_own_taste * (_programme_taste(t, i, p) / top)))
            if _wins(t.position, p, worth, best, most):
                best, most = _to_beat(t, b, p, worth)
                bar = float(max(most - 1, 0))
    b.credit[row] -= work + step
    return best, most


@inlined
def _plain_favourite(
    t: Nest, b: Bounds, i: int, least: int, row: int, cut: Ints, rank: int
) -> tuple[int, int]:
    """`favourite` without nesting: go down the open colleges until none could beat her best."""
    key, later, own, highest = b.key[row], b.later[row], t.student_key[i], b.coarse[-1]
    best, most, bar, place = NOBODY, least, float(max(least - 1, 0)), np.uint64(0)
    while later[place] * highest > bar:
        bits = own * key[place]
        if later[place] * b.coarse[bits >> _RUN_SHIFT] > bar and cut[b.listed[row, place]] > rank:
            p = b.listed[row, place]
            nearness = 1.0 if t.home[i] == t.region[p] else t.away
            worth = int(np.ceil(t.appeal[p] * t.levels[bits >> _SHIFT] * nearness))
            if _wins(t.position, p, worth, best, most):
                best, most = _to_beat(t, b, p, worth)
                bar = float(max(most - 1, 0))
        place += np.uint64(1)
    b.credit[row] -= np.int64(place) + 1
    return best, most


@inlined
def _to_beat(t: Nest, b: Bounds, p: int, worth: int) -> tuple[int, int]:
    """Note a programme that has won, and return the one that the next must beat, with its worth."""
    if len(b.shortlist) == 0:
        return p, worth
    for place in range(len(b.shortlist)):
        other, its_worth = b.shortlist[place, 0], b.shortlist[place, 1]
        if p in (NOBODY, other):  # the end of the list, or a later draw for the same college
            break
        if _wins(t.position, p, worth, other, its_worth):
            b.shortlist[place, 0], b.shortlist[place, 1] = p, worth
            p, worth = other, its_worth
    return b.shortlist[-1, 0], b.shortlist[-1, 1]


@inlined
def _listed_worth(t: Nest, row: int, p: int) -> int:
    first, stop = t.row_start[row], t.row_start[row + 1]
    if first + p < stop and t.row_column[first + p] == p:  # as in any complete row
        return t.row_worth[first + p]
    for entry in range(first, stop):
        if t.row_column[entry] == p:
            return t.row_worth[entry]
    return 0


@inlined
def _wins(position: Ints, p: int, worth: int, best: int, most: int) -> bool:
    return worth > most or (worth == most and best >= 0 and position[p] < position[best])


@inlined
def _promising(b: Bounds, own: np.uint64, height: float, row: int, start: int, bar: float) -> int:
    """The next place in a row's list whose direct draw may pass the bar, or the list's end."""
    key, later, scale, place = b.key[row], b.later[row], np.uint64(height + 1), np.uint64(start)
    while later[place] > 0:
        level = ((own * key[place] >> _SHIFT) * scale) >> _COARSE_SHIFT
        if later[place] * b.coarse[level] > bar:
            break
        place += np.uint64(1)
    return int(np.int64(place))


@kernel
def worths(t: Nest, students: Ints, programmes: Ints) -> Ints:
    """What each programme is worth to the student beside it."""
    found, fit = np.empty(len(students), dtype=np.int64), np.empty(len(t.field_key))
    i = c = NOBODY
    own = top = 0.0
    for pair in range(len(students)):
        p = programmes[pair]
        if t.own[students[pair]] >= 0:
            found[pair] = _listed_worth(t, t.own[students[pair]], p)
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


@inlined
def _arrival(t: Nest, height: float, state: np.uint64) -> tuple[int, float, np.uint64]:
    """The next college in her stream, the level at which it comes, and the stream's new state."""
    state += _GOLDEN
    bits = (state ^ (state >> _HALF)) * _MIXER
    bits = (bits ^ (bits >> _HALF)) * _MIXER
    college = ((bits >> _HALF) * np.uint64(len(t.college_key))) >> _HALF
    step = (bits >> np.uint64(16)) & _STEP_MASK
    return int(np.int64(college)), height * t.shrink[step], state


@inlined
def _direct(t: Nest, i: int, c: int, height: float) -> float:
    level = (t.student_key[i] * t.college_key[c]) >> _SHIFT
    return t.levels[int(level * (height / _TOP_LEVEL))]


@inlined
def _college_taste(t: Nest, i: int, c: int) -> float:
    """Her taste for a college."""
    height, state = _TOP_LEVEL, t.student_key[i]
    for _ in range(t.horizon):
        arrived, height, state = _arrival(t, height, state)
        if arrived == c:
            return t.levels[int(height)]
    return _direct(t, i, c, height)


@inlined
def _field_fits(t: Nest, i: int, fit: Floats) -> None:
    top = 0.0
    for field in range(len(fit)):
        fit[field] = t.field_levels[(t.student_key[i] * t.field_key[field]) >> _FIT_SHIFT]
        top = max(top, fit[field])
    for field in range(len(fit)):
        fit[field] /= top


@inlined
def _programme_taste(t: Nest, i: int, p: int) -> float:
    return t.programme_levels[(t.student_key[i] * t.programme_key[p]) >> _FIT_SHIFT]


@inlined
def _top_programme(t: Nest, i: int, c: int) -> float:
    top = np.uint64(0)
    for index in range(t.first[c], t.first[c + 1]):
        top = max(top, t.student_key[i] * t.programme_key[t.member[index]])
    return t.programme_levels[top >> _FIT_SHIFT]


@routine
def renew(t: Nest, b: Bounds, row: int, cut: Ints, rank: int) -> None:
    """Make a row of the bounds exact for the programmes with `cut[p] > rank`."""
    for field in range(len(b.fit)):
        b.field[row, field] = 0
    count = 0
    for c in t.visit:
        most = 0.0
        for index in range(t.first[c], t.first[c + 1]):
            p = t.member[index]
            if cut[p] > rank:
                most = max(most, t.appeal[p])
                b.field[row, t.field[p]] = max(b.field[row, t.field[p]], t.appeal[p])
        b.college[row, c] = most
        if most > 0:
            b.listed[row, count], b.key[row, count] = c, t.college_key[c]
            count += 1
    b.later[row, count] = 0
    for place in range(count - 1, -1, -1):
        own = b.college[row, b.listed[row, place]]
        b.later[row, place] = max(own, b.later[row, place + 1])
    b.credit[row] = 8 * len(t.member)  # so that renewing is a small share of all the work


def untasted(u_student: Ints, appeal: Floats, v_student: Ints, v_programme: Ints) -> Nest:
    """A nest in which every column is a college of its own, and every taste is 1."""
    n, m = len(u_student), len(appeal)
    return Nest(
        students=np.arange(n),
        student_key=np.ones(n, dtype=np.uint64),
        home=np.zeros(n, dtype=np.int64),
        outside=np.zeros(n, dtype=np.int64),
        u_student=u_student,
        v_student=v_student,
        college_key=np.ones(m, dtype=np.uint64),
        region=np.zeros(m, dtype=np.int64),
        appeal=appeal,
        position=np.arange(m),
        v_programme=v_programme,
        field_key=np.ones(1, dtype=np.uint64),
        levels=taste_levels(0.0),
        field_levels=taste_levels(0.0, FIT_BITS),
        programme_levels=taste_levels(0.0, FIT_BITS),
        shrink=np.ones(1),
        horizon=0,
        away=1.0,
        own=np.full(n, -1, dtype=np.int64),
        row_start=np.zeros(1, dtype=np.int64),
        row_column=np.zeros(0, dtype=np.int32),
        row_worth=np.zeros(0, dtype=np.int64),
        programme_key=np.ones(m, dtype=np.uint64),
        field=np.zeros(m, dtype=np.int64),
        **layout(np.arange(m), appeal),
    )


def layout(college: Ints, appeal: Floats) -> dict[str, Any]:
    """The fields of a `Nest` that follow from the college and the appeal of each programme."""
    member = np.argsort(college, kind="stable")
    first = np.searchsorted(college[member], np.arange(college.max() + 2))
    visit = np.argsort(-np.maximum.reduceat(appeal[member], first[:-1]), kind="stable")
    return {"college": college, "member": member, "first": first, "visit": visit}


def rows_of(nest: Nest) -> csr_array:
    """The students' own rows, as a matrix with a column for each programme."""
    shape = len(nest.row_start) - 1, len(nest.appeal)
    return csr_array((nest.row_worth, nest.row_column, nest.row_start), shape)


def as_rows(matrix: Any) -> dict[str, Any]:
    """The fields of a `Nest` that hold these rows."""
    rows = csr_array(matrix)
    return {
        "row_start": rows.indptr.astype(np.int64),
        "row_column": rows.indices.astype(np.int32, copy=False),
        "row_worth": rows.data.astype(np.int64, copy=False),
    }


def of_students(nest: Nest, students: Ints) -> Nest:
    """The nest of these students, numbered and ranked in the order given."""
    own = ("student_key", "home", "outside", "u_student", "v_student", "own")
    chosen = {name: getattr(nest, name)[students] for name in own}
    return nest._replace(students=np.arange(len(students)), **chosen)
