"""Seat the waiting students: deferred acceptance, with augmenting paths through ties."""

from typing import Any, NamedTuple

from simulation.matching.compiled import routine
from simulation.matching.leximin.general.state import STALE, State, claim, draw, seat


class Style(NamedTuple):
    """Which chains of moves a waiting student may set off to free a seat."""

    breadth: int  # the most colleges to try
    upward: bool  # whether students on the chain may rise to a better level
    floor: int  # they may fall to any value above this, if that makes them envy nobody
    last_step: int  # when to give up
    crowd: int  # also give up if more students than this are waiting


@routine
def repair(state: State, style: Style) -> bool:
    """Make the matching stable again, or give up and return False.

    Each waiting student looks for a chain of moves that ends at a free seat. If there is none,
    one of the colleges reached takes a student too many and turns its worst one down.
    """
    tally = state.tally[0]
    while tally.waiting:
        if tally.steps > style.last_step or tally.waiting > style.crowd:
            return False
        index = state.waiting[tally.waiting - 1]
        student = state.students[index]
        if student.pair >= 0 or student.level == student.stop:
            student.waits = 0
            tally.waiting -= 1
            continue
        count = _explore(state, index, style)
        if count:
            end = state.reached[count - 1]
            full = state.colleges[end].size >= state.colleges[end].seats
            while full:  # only a chain on which all keep their level is sure to make progress
                end = state.reached[draw(tally, count)]
                if not state.colleges[end].detour:
                    break
            _shift(state, end)
            if not full:
                continue
            index = state.pairs[worst_held(state, end)].student
        turn_down(state, index)
    return True


@routine
def turn_down(state: State, index: int) -> None:
    """Make the student wait at her next level at which she meets a cut-off."""
    student = state.students[index]
    option = state.pairs[student.level].next_level
    while option < student.stop:
        pair = state.pairs[option]
        if pair.viable and pair.tier <= state.colleges[pair.college].cut_off:
            option = pair.level
            break
        option += 1
    claim(state, index, option)


@routine
def worst_held(state: State, index: int) -> int:
    """The matched pair that the college likes least; any one of them if several tie."""
    college, tally = state.colleges[index], state.tally[0]
    turn, worst = draw(tally, college.size), -1
    tally.steps += college.size // 2
    for step in range(turn, turn + college.size):
        pair = state.held[college.start + (step if step < college.size else step - college.size)]
        if worst < 0 or state.pairs[pair].tier > state.pairs[worst].tier:
            worst = pair
    return worst


@routine
def _explore(state: State, index: int, style: Style) -> int:
    """Fill `reached` breadth first, stopping at a free seat, and return its length."""
    pairs, colleges, tally = state.pairs, state.colleges, state.tally[0]
    tally.visit += 1
    count = explored = place = stop = detour = worst_tier = 0
    level = first = state.students[index].level
    last = next_level = pairs[level].next_level
    turn = draw(tally, last - first)
    while True:
        tally.steps += 2 + last - first
        for step in range(first + turn, last + turn):
            option = step if step < last else step - (last - first)
            pair = pairs[option]
            college = colleges[pair.college]
            if (pair.tier <= college.cut_off) & (college.visit != tally.visit) & (pair.viable > 0):
                college.visit, college.entry = tally.visit, option
                college.detour = detour | (option < level) | (option >= next_level)
                state.reached[count] = pair.college
                count += 1
                if college.size < college.seats:
                    return count
        if count >= style.breadth:
            return count
        if place == stop:
            if explored == count:
                return count
            college = colleges[state.reached[explored]]
            place, stop, detour = college.start, college.start + college.size, college.detour
            worst_tier = max(pairs[college.entry].tier, _worst_tier(state, college))
            explored += 1
        own = pairs[state.held[place]]
        student = state.students[own.student]
        place += 1
        level, next_level, turn = own.level, own.next_level, 0
        first, last = student.start if style.upward else level, next_level
        if own.tier == worst_tier:
            last = _harmless_fall(state, level, student.stop, style.floor)


@routine
def _harmless_fall(state: State, level: int, stop: int, floor: int) -> int:
    """Where the pairs end to which a student can fall from `level` without unseating anyone."""
    pairs = state.pairs
    last = pairs[level].next_level
    while last < stop and pairs[last].value > floor:
        for passed in range(level, last):
            if pairs[passed].tier < _worst_tier(state, state.colleges[pairs[passed].college]):
                return last
        level, last = last, pairs[last].next_level
    return last


@routine
def _worst_tier(state: State, college: Any) -> int:
    """The tier of the college's worst student, found again only if that student has left."""
    if college.worst_tier == STALE:
        college.worst_tier = -1
        state.tally[0].steps += college.size // 2
        for place in range(college.start, college.start + college.size):
            college.worst_tier = max(college.worst_tier, state.pairs[state.held[place]].tier)
    return college.worst_tier


@routine
def _shift(state: State, end: int) -> None:
    """Move everyone along the chain to this college, last first.

    A student who falls may raise a cut-off further up the chain, which then breaks off.
    """
    while True:
        entry = state.colleges[end].entry
        pair = state.pairs[entry]
        left = state.students[pair.student].pair
        if pair.tier > state.colleges[end].cut_off:
            return
        claim(state, pair.student, pair.level)
        seat(state, entry)
        if left < 0:
            return
        end = state.pairs[left].college
