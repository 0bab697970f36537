"""A matching that can be changed one student at a time, and changed back.

Every student *claims* one level of her list, and envies the colleges above it. A college's
*cut-off* is the tier of the best student who envies it, and it holds nobody below its cut-off.
A student without a seat at her level *waits*. So when nobody waits, the matching is stable.
"""

from typing import Any, NamedTuple

import numpy as np

from simulation.matching.compiled import Ints, routine
from simulation.matching.leximin.general.incumbent import Incumbent

NO_CUT_OFF = 2**62  # that of a college which nobody envies
STALE = -2  # a college's `worst_tier` once that student has left


def _record(fields: str) -> np.dtype:
    """One width for all fields, or kernels would be compiled once for each."""
    return np.dtype([(name, np.int64) for name in fields.split()], align=True)


# `tier` and `place` locate a pair in its college's list; `level` and `next_level` are the first
# pairs of the student's tie class and of her next. Fields named `old` are from before this move.
_PAIR = _record("student college tier place level next_level viable value worth")
_STUDENT = _record(
    "start stop level pair seat waits old_level old_pair value best_case old_value move"
)
# `front` is the place of the best envious student. The last three fields belong to `repair`.
_COLLEGE = _record(
    "start stop front cut_off size seats worst_tier value best_case "
    "old_front old_value move entry detour visit",
)
_TALLY = _record("waiting students colleges move visit steps random")


class State(NamedTuple):
    """Arrays of records, and lists of indices whose lengths are in `tally[0]`."""

    pairs: Any
    students: Any
    colleges: Any
    tally: Any
    listed: Ints  # each college's pairs, best first, from its `start` to its `stop`
    held: Ints  # each college's matched pairs, `size` of them from its `start`
    waiting: Ints
    changed_students: Ints
    changed_colleges: Ints
    reached: Ints

    @classmethod
    def of(cls, incumbent: Incumbent) -> "State":
        """The market's fixed parts. Call `load` next."""
        lists = incumbent.preferences
        count, n_students, n_colleges = (
            len(lists.college),
            len(lists.start) - 1,
            len(incumbent.seats),
        )
        pairs = np.zeros(count, _PAIR)
        pairs["student"], pairs["college"] = lists.student, lists.college
        pairs["value"], pairs["worth"] = lists.student_value, lists.college_value
        pairs["tier"], pairs["viable"] = lists.college_tier, incumbent.viable
        pairs["place"][lists.by_college] = np.arange(count)
        opens = (np.diff(lists.student_tier, prepend=-1) | np.diff(lists.student, prepend=-1)) != 0
        levels, level = np.append(np.flatnonzero(opens), count), np.cumsum(opens)
        pairs["level"], pairs["next_level"] = levels[level - 1], levels[level]
        students, colleges = np.zeros(n_students, _STUDENT), np.zeros(n_colleges, _COLLEGE)
        students["start"], students["stop"] = lists.start[:-1], lists.start[1:]
        colleges["start"], colleges["stop"] = lists.college_start[:-1], lists.college_start[1:]
        students["best_case"], colleges["best_case"] = np.split(incumbent.best_case, [n_students])
        colleges["seats"] = incumbent.seats
        tally = np.zeros(1, _TALLY)
        tally["move"] = 1
        tally["random"] = np.random.default_rng(incumbent.problem.seed).integers(2**62)
        sizes = count, n_students, n_students, n_colleges, n_colleges
        scratch = (np.zeros(size, dtype=np.int64) for size in sizes)
        return cls(pairs, students, colleges, tally, lists.by_college, *scratch)

    def load(self, assignment: Ints) -> None:
        """Become this stable matching."""
        pairs, students, colleges = self.pairs, self.students, self.colleges
        held = np.flatnonzero(assignment[pairs["student"]] == pairs["college"])
        held = held[np.argsort(pairs["place"][held])]
        student, college = pairs["student"][held], pairs["college"][held]
        seats = (
            colleges["start"][college] + np.arange(len(held)) - np.searchsorted(college, college)
        )
        self.held[seats] = held
        students["pair"], students["level"], students["value"] = -1, students["stop"], 0
        students["pair"][student], students["seat"][student] = held, seats
        students["level"][student] = pairs["level"][held]
        students["value"][student] = pairs["value"][held]
        colleges["worst_tier"] = STALE
        colleges["size"] = np.bincount(college, minlength=len(colleges))
        colleges["value"], colleges["front"], colleges["cut_off"] = 0, colleges["stop"], NO_CUT_OFF
        np.add.at(colleges["value"], college, pairs["worth"][held])
        envious = np.flatnonzero(np.arange(len(pairs)) < students["level"][pairs["student"]])
        np.minimum.at(colleges["front"], pairs["college"][envious], pairs["place"][envious])
        np.minimum.at(colleges["cut_off"], pairs["college"][envious], pairs["tier"][envious])

    def assignment(self) -> Ints:
        """Each student's college, or -1."""
        held = self.students["pair"]
        return np.where(held >= 0, self.pairs["college"][held], -1).astype(np.int64)


@routine
def draw(tally: Any, count: int) -> int:
    """A random whole number below `count`, from Knuth's 64-bit linear congruential generator."""
    tally.random = tally.random * 6364136223846793005 + 1442695040888963407
    return (((tally.random >> 33) & 0x7FFFFFFF) * count) >> 31


@routine
def _note_college(state: State, index: int) -> None:
    """Remember the college as it was before this move, so that `finish` can put it back."""
    college, tally = state.colleges[index], state.tally[0]
    if college.move != tally.move:
        college.move, college.old_value, college.old_front = (
            tally.move,
            college.value,
            college.front,
        )
        state.changed_colleges[tally.colleges] = index
        tally.colleges += 1


@routine
def unseat(state: State, index: int) -> None:
    """Make the student wait, at the level that she claims."""
    student, tally = state.students[index], state.tally[0]
    if student.move != tally.move:
        student.move, student.old_value = tally.move, student.value
        student.old_level, student.old_pair = student.level, student.pair
        state.changed_students[tally.students] = index
        tally.students += 1
    if student.pair >= 0:
        pair = state.pairs[student.pair]
        _note_college(state, pair.college)
        college = state.colleges[pair.college]
        college.size -= 1
        college.value -= pair.worth
        if pair.tier == college.worst_tier:
            college.worst_tier = STALE
        last = state.held[college.start + college.size]
        state.held[student.seat] = last
        state.students[state.pairs[last].student].seat = student.seat
        student.pair, student.value = -1, 0
    if not student.waits:
        student.waits = 1
        state.waiting[tally.waiting] = index
        tally.waiting += 1


@routine
def seat(state: State, index: int) -> None:
    """Match this pair, whose student waits at its level. The college may go over capacity."""
    pair = state.pairs[index]
    _note_college(state, pair.college)
    student, college = state.students[pair.student], state.colleges[pair.college]
    student.pair, student.seat, student.value = index, college.start + college.size, pair.value
    state.held[student.seat] = index
    college.size += 1
    college.value += pair.worth
    if college.worst_tier != STALE:
        college.worst_tier = max(college.worst_tier, pair.tier)


@routine
def _set_front(state: State, college: Any, front: int) -> None:
    """Make this place the college's best envious student, whose tier is its cut-off."""
    college.front = front
    college.cut_off = state.pairs[state.listed[front]].tier if front < college.stop else NO_CUT_OFF


@routine
def claim(state: State, index: int, level: int) -> None:
    """Make the student wait at another level. Those whom she comes to envy lose their seats."""
    unseat(state, index)
    pairs, student, tally = state.pairs, state.students[index], state.tally[0]
    before, student.level = student.level, level
    tally.steps += 8 + abs(level - before)
    for passed in range(min(level, before), max(level, before)):
        pair = pairs[passed]
        college = state.colleges[pair.college]
        if pair.place > college.front:
            continue
        _note_college(state, pair.college)
        front, cut_off = pair.place, college.cut_off
        while front < college.stop:
            if state.listed[front] < state.students[pairs[state.listed[front]].student].level:
                break
            front += 1
        tally.steps += front - pair.place
        _set_front(state, college, front)
        if college.cut_off < cut_off:
            tally.steps += college.size
            for place in range(college.start + college.size - 1, college.start - 1, -1):
                if pairs[state.held[place]].tier > college.cut_off:
                    unseat(state, pairs[state.held[place]].student)


@routine
def finish(state: State, keep: bool) -> None:
    """End the move: keep it, or put everyone back."""
    tally = state.tally[0]
    if not keep:
        for place in range(tally.students):
            unseat(state, state.changed_students[place])
        for place in range(tally.students):
            student = state.students[state.changed_students[place]]
            student.level, student.waits = student.old_level, 0
            if student.old_pair >= 0:
                seat(state, student.old_pair)
        for place in range(tally.colleges):
            college = state.colleges[state.changed_colleges[place]]
            _set_front(state, college, college.old_front)
    tally.steps += 20 + 4 * tally.students
    tally.move += 1
    tally.waiting = tally.students = tally.colleges = 0
