"""Student-proposing deferred acceptance (Gale and Shapley, 1962)."""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic, overload

from simulation.matching.compiled import Flags, Ints, kernel, routine
from simulation.matching.markets.pairs import PoolLists
from simulation.matching.markets.ties import TieBreak

_CHILDREN = 4  # in a heap; with two it is deeper, and each level may miss the cache
_AHEAD = 16  # students whose turns pass while a list is fetched from memory
_LINE = 8  # numbers in a line of the cache
_LOW = 2**32 - 1  # the bits of an offer that hold the student
_NO_SEATS = 2**63 - 1  # a bar that nobody reaches


def accept(lists: PoolLists, seats: Ints, ties: TieBreak) -> tuple[Ints, bool]:
    """Each student's pool, or -1, and whether no tie that the market keeps decided anything.

    Gale and Shapley's proof needs strict preferences only where the run consults them, so ties
    elsewhere in the market do not weaken the claim.
    """
    first_seat = np.append(0, np.cumsum(np.minimum(seats, lists.applicants)))
    pool, tied_choice, tied_rejection = propose(lists, ties.student_position, first_seat)
    choices_clear = ties.colleges_settled or not tied_choice
    return pool, choices_clear and (ties.students_settled or not tied_rejection)


@kernel
def propose(lists: PoolLists, position: Ints, first_seat: Ints) -> tuple[Ints, bool, bool]:
    """The assignment, and whether a student and whether a college ever chose between equals.

    Students propose in waves: all who are free choose, and then each college answers all its
    offers. Large waves are sorted first by student and then by college, so that memory is read in
    order. A full college's seats are a heap with its worst student on top, who sets its `bar`.
    """
    tied_choice = tied_rejection = False
    students, colleges = len(position), len(first_seat) - 1
    next_pair, first_free = lists.start.copy(), first_seat.copy()
    held, worth = np.empty(first_seat[-1], np.int32), np.empty(first_seat[-1], np.int64)
    bar, ends = np.empty(colleges, np.int64), np.empty(colleges + 1, np.int64)
    for own in range(colleges):
        bar[own] = -1 if first_seat[own] < first_seat[own + 1] else _NO_SEATS
    wave, marks = np.empty(students, np.int32), np.ones(students, np.bool_)
    offers, by_college = np.empty((students, 2), np.int64), np.empty((students, 2), np.int64)
    waiting = _marked(marks, wave)
    while waiting:
        count, tied = _choose(wave[:waiting], lists, next_pair, bar, offers)
        tied_choice |= tied
        answered, waiting = offers, 0
        if count > colleges:
            _group(offers[:count], ends, by_college)
            answered = by_college
        for index in range(count):
            offer, both = answered[index, 0], answered[index, 1]
            own, student = both >> 32, both & _LOW
            top, stop = first_seat[own], first_seat[own + 1]
            if first_free[own] < stop:
                held[first_free[own]], worth[first_free[own]] = student, offer
                first_free[own] += 1
                if first_free[own] == stop:
                    for seat in range(top + (stop - top - 2) // _CHILDREN, top - 1, -1):
                        _sink(held, worth, position, top, stop, seat, held[seat], worth[seat])
                    bar[own] = worth[top]
                continue
            if offer > bar[own] or (offer == bar[own] and position[student] < position[held[top]]):
                rejected, lost = held[top], bar[own]
                _sink(held, worth, position, top, stop, top, student, offer)
                bar[own] = worth[top]
            else:
                rejected, lost = student, offer
            tied_rejection |= lost == bar[own]
            wave[waiting] = rejected
            waiting += 1
        if waiting > students // 64:
            for index in range(waiting):
                marks[wave[index]] = True
            _marked(marks, wave)
    assignment = np.full(students, -1, dtype=np.int64)
    for own in range(colleges):
        for seat in range(first_seat[own], first_free[own]):
            assignment[held[seat]] = own
    return assignment, tied_choice, tied_rejection


@routine
def _marked(marks: Flags, wave: np.ndarray) -> int:
    """How many students are marked. Lists them in `wave`, and clears their marks."""
    count = 0
    for student in range(len(marks)):
        wave[count] = student
        count += marks[student]
        marks[student] = False
    return count


@routine
def _choose(
    wave: np.ndarray, lists: PoolLists, next_pair: Ints, bar: Ints, offers: Ints
) -> tuple[int, bool]:
    """Each student offers herself to the next college on her list whose bar she reaches.

    An offer is her value to it, and then the college and the student in 32 bits each. Returns how
    many there are, and whether a student chose between equals.
    """
    start, college, liking, value, _ = lists
    count, tied = 0, False
    for turn in range(len(wave)):
        if turn + 2 * _AHEAD < len(wave):
            prefetch(next_pair, wave[turn + 2 * _AHEAD])
            prefetch(start, wave[turn + 2 * _AHEAD] + 1)
            soon = next_pair[wave[turn + _AHEAD]]
            prefetch(college, soon)
            prefetch(liking, soon)
            prefetch(value, soon)
            prefetch(value, soon + _LINE)
        student = wave[turn]
        end = start[student + 1]
        for pair in range(next_pair[student], end):
            tied |= pair + 1 < end and liking[pair + 1] == liking[pair]
            if value[pair] >= bar[college[pair]]:
                offers[count, 0] = value[pair]
                offers[count, 1] = np.int64(college[pair]) << 32 | student
                next_pair[student] = pair + 1
                count += 1
                break
    return count, tied


@routine
def _group(offers: Ints, ends: Ints, grouped: Ints) -> None:
    """A counting sort by college."""
    for own in range(len(ends)):
        ends[own] = 0
    for index in range(len(offers)):
        ends[(offers[index, 1] >> 32) + 1] += 1
    for own in range(1, len(ends)):
        ends[own] += ends[own - 1]
    for index in range(len(offers)):
        own = offers[index, 1] >> 32
        grouped[ends[own], 0], grouped[ends[own], 1] = offers[index, 0], offers[index, 1]
        ends[own] += 1


@routine
def _sink(
    held: np.ndarray,
    worth: Ints,
    position: Ints,
    top: int,
    stop: int,
    seat: int,
    student: int,
    offer: int,
) -> None:
    """Put a student into the heap from `top` to `stop`, at `seat` or below it."""
    while _CHILDREN * (seat - top) + top + 1 < stop:
        first = _CHILDREN * (seat - top) + top + 1
        child, least, tied = first, worth[first], False
        for other in range(first + 1, min(first + _CHILDREN, stop)):  # without branches
            tied |= worth[other] == least
            child += (other - child) * (worth[other] < least)
            least = min(least, worth[other])
        if tied:
            for other in range(child + 1, min(first + _CHILDREN, stop)):
                if worth[other] == least and position[held[other]] > position[held[child]]:
                    child = other
        if offer < least or (offer == least and position[student] > position[held[child]]):
            break
        held[seat], worth[seat] = held[child], least
        seat = child
    held[seat], worth[seat] = student, offer


def prefetch(array: np.ndarray, index: int) -> None:
    """Ask the processor for memory that a kernel will read soon, while it does other work.

    It is only a hint and reads nothing, so `index` may lie beyond the array.
    """


@intrinsic
def _hint(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        for_reading, in_every_cache, as_data = map(cgutils.int32_t, (0, 3, 1))
        kind = cgutils.ir.FunctionType(cgutils.ir.VoidType(), [address.type, *[as_data.type] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
        builder.call(function, [address, for_reading, in_every_cache, as_data])

    return types.void(array, index), generate


@overload(prefetch)
def _compiled(array: Any, index: Any) -> Any:
    def hint(array: Any, index: Any) -> None:
        _hint(array, index)  # type: ignore[call-arg]  # Numba supplies the first

    return hint
