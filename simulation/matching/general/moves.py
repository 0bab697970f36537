"""Local search: disturb the matching, repair it, and keep the result unless it is worse."""

from typing import Any

from simulation.matching.compiled import kernel
from simulation.matching.general.repair import repair, worst_held
from simulation.matching.general.state import State, claim, draw, finish, routine, seat, unseat

_ODDS = 1 << 20


@kernel
def walk(state: State, steps: int, level: int, ceiling: int, heat: float) -> None:
    """Make random moves for this many steps.

    Values above `ceiling` count as equal, which lets the matching drift among ties. A move that
    first does harm at `level` or above is kept with chance `heat` for each agent harmed there.
    """
    tally = state.tally[0]
    last_step = tally.steps + steps
    while tally.steps < last_step:
        give_up = tally.steps + (2_000 << draw(tally, 7))
        breadth, upward = 1 << (2 * draw(tally, 5)), draw(tally, 4) == 0
        kind, links = draw(tally, 8), 1 + draw(tally, 1 << draw(tally, 5))
        pair = _choose_pair(state, ceiling)
        college, keep = state.pairs[pair].college, True
        if kind < 4:
            _force(state, pair, kind == 0, give_up)
        elif kind == 4:
            college = _lift(state, college, links)
        else:
            own = state.students[state.pairs[pair].student].pair
            if own >= 0 and kind > 5:
                college = state.pairs[own].college
            for _ in range(links):
                if keep and state.colleges[college].size:
                    worst = state.pairs[worst_held(state, college)]
                    claim(state, worst.student, worst.next_level)
                    keep = repair(state, breadth, upward, give_up)
                    own = state.students[worst.student].pair
                    if own < 0:
                        break
                    college = state.pairs[own].college
        keep = keep and repair(state, breadth, upward, give_up)
        if keep:
            lowest, harmed = _difference(state, ceiling)
            if harmed > 0:
                keep = lowest >= level and draw(tally, _ODDS) < _ODDS * heat**harmed
        finish(state, keep)


@routine
def _choose_pair(state: State, ceiling: int) -> int:
    """A pair that might help a poor agent: the poorest of a random number of agents."""
    students, colleges, tally = state.students, state.colleges, state.tally[0]
    poorest, value, tries = -1, ceiling, 1 << draw(tally, 9)
    by_student = draw(tally, 2) == 0
    for _ in range(tries):
        if by_student:
            index = draw(tally, len(students))
            if students[index].value < min(value, students[index].best_case):
                poorest, value = index, students[index].value
        else:
            index = draw(tally, len(colleges))
            if colleges[index].value < min(value, colleges[index].best_case):
                poorest, value = index, colleges[index].value
    tally.steps += tries // 2
    best, least, tries = draw(tally, len(state.pairs)), 1 << 62, 1 << draw(tally, 5)
    for _ in range(tries if poorest >= 0 else 0):
        if by_student:
            student = students[poorest]
            index = student.start + draw(tally, student.level - student.start)
        else:
            college = colleges[poorest]
            stop = min(college.front + 1, college.stop)
            index = state.listed[college.start + draw(tally, stop - college.start)]
        pair = state.pairs[index]
        cost = _upheaval(state, pair)
        if pair.viable and students[pair.student].pair != index and cost < least:
            best, least = index, cost
    return best


@routine
def _upheaval(state: State, pair: Any) -> int:
    """Roughly how many others would have to move for this pair to be matched."""
    cost = max(pair.place - state.colleges[pair.college].front, 0)
    level = state.students[pair.student].level
    for passed in range(level, min(pair.level, level + 32)):
        other = state.pairs[passed]
        cost += max(state.colleges[other.college].front - other.place, 0)
    state.tally[0].steps += 4 + min(max(pair.level - level, 0), 32)
    return cost


@routine
def _force(state: State, index: int, swap: bool, last_step: int) -> None:
    """Match this pair, lifting to its college's level all who would then have cause to block."""
    pair, tally = state.pairs[index], state.tally[0]
    college, left = state.colleges[pair.college], state.students[pair.student].pair
    if not pair.viable or left == index:
        return
    claim(state, pair.student, pair.level)
    while college.cut_off < pair.tier:
        if tally.steps > last_step:
            return
        envious = state.pairs[state.listed[college.front]]
        claim(state, envious.student, envious.level)
    seat(state, index)
    if college.size > college.seats or (swap and college.size > 1):
        other = state.pairs[state.held[college.start + draw(tally, college.size - 1)]]
        unseat(state, other.student)
        if swap and left >= 0:
            _take_seat(state, other.student, state.pairs[left].college)


@routine
def _take_seat(state: State, student: int, index: int) -> None:
    """Give a waiting student the free seat at this college, if she and it accept each other."""
    start, stop = state.students[student].start, state.students[student].stop
    state.tally[0].steps += (stop - start) // 2
    for option in range(start, stop):
        pair = state.pairs[option]
        if pair.college == index and pair.tier <= state.colleges[index].cut_off:
            claim(state, student, pair.level)
            seat(state, option)


@routine
def _lift(state: State, index: int, links: int) -> int:
    """Lift the college's best envious student, then do the same at the college that she left."""
    for _ in range(links):
        college = state.colleges[index]
        if college.front == college.stop:
            break
        envious = state.pairs[state.listed[college.front]]
        left = state.students[envious.student].pair
        claim(state, envious.student, envious.level)
        if left < 0:
            break
        index = state.pairs[left].college
    return index


@routine
def _difference(state: State, ceiling: int) -> tuple[int, int]:
    """The lowest value whose number of agents the move has changed, and by how many."""
    tally, done = state.tally[0], -1
    while True:
        lowest, net = ceiling, 0
        for place in range(tally.students + tally.colleges):
            if place < tally.students:
                student = state.students[state.changed_students[place]]
                new, old = student.value, student.old_value
            else:
                college = state.colleges[state.changed_colleges[place - tally.students]]
                new, old = college.value, college.old_value
            if new != old:
                for value, sign in ((new, 1), (old, -1)):
                    if done < value < lowest:
                        lowest, net = value, 0
                    net += sign * (value == lowest)
        tally.steps += tally.students + tally.colleges
        if lowest == ceiling:
            return lowest, 0
        if net:
            return lowest, net
        done = lowest
