"""Seat the waiting students: deferred acceptance, with augmenting paths through ties."""

from simulation.matching.general.state import State, claim, draw, routine, seat


@routine
def repair(state: State, breadth: int, upward: bool, last_step: int) -> bool:
    """Make the matching stable again. False if that would take beyond `last_step`.

    Each student looks for a chain of moves, through at most `breadth` colleges, that ends at a
    free seat. Those who move keep their level or, with `upward`, may rise. If there is no such
    chain, one of the colleges reached takes a student too many and turns its worst one down.
    """
    tally = state.tally[0]
    while tally.waiting:
        if tally.steps > last_step:
            return False
        tally.waiting -= 1
        index = state.waiting[tally.waiting]
        student = state.students[index]
        student.waits = 0
        if student.pair >= 0 or student.level == student.stop:
            continue
        count = _explore(state, index, breadth, upward)
        if count:
            end = state.reached[count - 1]
            full = state.colleges[end].size >= state.colleges[end].seats
            while full:  # a student who rose only to be turned down would undo her own move
                end = state.reached[draw(tally, count)]
                if not state.colleges[end].upward:
                    break
            _shift(state, end)
            if not full:
                continue
            index = state.pairs[worst_held(state, end)].student
        claim(state, index, state.pairs[state.students[index].level].next_level)
    return True


@routine
def worst_held(state: State, index: int) -> int:
    """The matched pair that the college likes least; any one of them if several tie."""
    college, tally = state.colleges[index], state.tally[0]
    worst, tier, tied = -1, -1, 0
    for place in range(college.start, college.start + college.size):
        pair = state.held[place]
        if state.pairs[pair].tier > tier:
            worst, tier, tied = pair, state.pairs[pair].tier, 1
        elif state.pairs[pair].tier == tier:
            tied += 1
            if draw(tally, tied) == 0:
                worst = pair
    tally.steps += college.size
    return worst


@routine
def _explore(state: State, index: int, breadth: int, upward: bool) -> int:
    """Fill `reached` breadth first, stopping at a free seat, and return its length."""
    pairs, colleges, tally = state.pairs, state.colleges, state.tally[0]
    tally.visit += 1
    count = explored = place = stop = risen = 0
    level = first = state.students[index].level
    last = pairs[level].next_level
    turn = draw(tally, last - first)
    while True:
        tally.steps += 2 + last - first
        for step in range(first + turn, last + turn):
            option = step if step < last else step - (last - first)
            pair = pairs[option]
            college = colleges[pair.college]
            if (pair.tier <= college.cut_off) & (college.visit != tally.visit) & (pair.viable > 0):
                college.visit, college.entry = tally.visit, option
                college.upward = risen | (option < level)
                state.reached[count] = pair.college
                count += 1
                if college.size < college.seats:
                    return count
        if count >= breadth:
            return count
        if place == stop:
            if explored == count:
                return count
            college = colleges[state.reached[explored]]
            place, stop, risen = college.start, college.start + college.size, college.upward
            explored += 1
        own = pairs[state.held[place]]
        place += 1
        level, last, turn = own.level, own.next_level, 0
        first = state.students[own.student].start if upward else level


@routine
def _shift(state: State, end: int) -> None:
    """Move everyone along the chain that `_explore` found to this college."""
    while True:
        entry = state.colleges[end].entry
        pair = state.pairs[entry]
        left = state.students[pair.student].pair
        claim(state, pair.student, pair.level)
        seat(state, entry)
        if left < 0:
            return
        end = state.pairs[left].college
