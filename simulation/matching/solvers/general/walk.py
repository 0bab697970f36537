"""Local search: disturb the matching, repair it, and keep the result unless it is worse."""

from typing import Any

from simulation.matching.compiled import kernel, routine
from simulation.matching.solvers.general.moves import force, lift
from simulation.matching.solvers.general.repair import Style, repair, turn_down, worst_held
from simulation.matching.solvers.general.state import State, draw, finish

NO_CEILING = 2**63 - 1

_SWAP, _FORCE, _LIFT, _DROP_THERE, _DROP_HERE = range(5)
# Each move draws one entry of each. Markets differ in which pay off, so all are mixed.
_KINDS = (_SWAP, _FORCE, _FORCE, _LIFT, _LIFT, _LIFT, _DROP_THERE, _DROP_HERE)
_LINKS = (1, 1, 1, 1, 2, 3, 6, 16)
_BREADTHS = (4, 8, 64, 64, 64, 64, 64, 512)
_CROWDS = (4, 8, 8, 8, 16, 32, 64, 64)
_SAMPLES = (0, 0, 4, 16, 32, 64, 256, 512)
_ODDS = 1 << 30


@kernel
def walk(state: State, steps: int, ceiling: int, heat: float, level: int) -> None:
    """Make random moves for about this many steps. The matching is stable after each.

    Values from `ceiling` up count as equal, which lets the matching drift. A move that first does
    harm at `level` or above is kept with chance `heat` for each agent that it adds there.
    """
    tally = state.tally[0]
    last_step, next_draw = tally.steps + steps, 0
    kind = links = breadth = crowd = sample = 0
    while tally.steps < last_step:
        if tally.steps >= next_draw:  # drawing by time keeps slow moves from crowding out quick
            next_draw = tally.steps + min(steps // 64, 10_000)
            kind, links = _KINDS[draw(tally, 8)], _LINKS[draw(tally, 8)]
            breadth, crowd = _BREADTHS[draw(tally, 8)], _CROWDS[draw(tally, 8)]
            sample = _SAMPLES[draw(tally, 8)]
        agent, value = _poor_agent(state, ceiling, sample)
        floor = value if draw(tally, 4) else NO_CEILING
        reach = 64 if draw(tally, 64) == 0 else 1  # now and then, let a move run far
        give_up = tally.steps + min(steps, reach * 8_000 << draw(tally, 5))
        style = Style(breadth, draw(tally, 2) == 0, floor, give_up, reach * crowd)
        keep = _move(state, kind, _helpful_pair(state, agent), links, style)
        if keep:
            lowest, added = _difference(state, ceiling)
            if added > 0:
                keep = lowest >= level and draw(tally, _ODDS) < _ODDS * heat**added
        finish(state, keep)


@routine
def _move(state: State, kind: int, index: int, links: int, style: Style) -> bool:
    """Make one move at this pair, and say whether the matching is stable again."""
    college, own = state.pairs[index].college, state.students[state.pairs[index].student].pair
    if kind == _LIFT:
        lift(state, college, links)
    elif kind <= _FORCE:
        force(state, index, kind == _SWAP, style)
    elif kind == _DROP_HERE and own >= 0:
        college = state.pairs[own].college
    for _ in range(links):  # a college drops its worst student, then the one where she lands does
        dropped = -1
        if kind > _LIFT and state.colleges[college].size:
            dropped = state.pairs[worst_held(state, college)].student
            turn_down(state, dropped)
        if not repair(state, style):
            return False
        if dropped < 0 or state.students[dropped].pair < 0:
            break
        college = state.pairs[state.students[dropped].pair].college
    return True


@routine
def _poor_agent(state: State, ceiling: int, sample: int) -> tuple[int, int]:
    """The poorest of a sample who could do better, or -1, and its value. Colleges come second."""
    students, colleges, tally = state.students, state.colleges, state.tally[0]
    poorest, value = -1, ceiling
    for _ in range(min(sample, len(students))):
        index = draw(tally, len(students))
        if students[index].value < min(value, students[index].best_case):
            poorest, value = index, students[index].value
    for _ in range(min(sample, len(colleges)) if draw(tally, 4) else 0):
        index = draw(tally, len(colleges))
        if colleges[index].value < min(value, colleges[index].best_case):
            poorest, value = len(students) + index, colleges[index].value
    tally.steps += min(sample, len(students)) + min(sample, len(colleges))
    return poorest, min(value, ceiling - 1)


@routine
def _helpful_pair(state: State, agent: int) -> int:
    """Of a few pairs that the agent would like, the one that would disturb others least."""
    students, tally = state.students, state.tally[0]
    best, least = draw(tally, len(state.pairs)), NO_CEILING
    for _ in range(1 << draw(tally, 5)):
        if agent < 0:
            index = draw(tally, len(state.pairs))
        elif agent < len(students):
            student = students[agent]
            index = student.start + draw(tally, student.level - student.start)
        else:
            college = state.colleges[agent - len(students)]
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
