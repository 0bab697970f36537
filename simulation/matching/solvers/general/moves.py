"""Ways to disturb a stable matching. Each leaves students waiting, for `repair` to seat."""

from simulation.matching.compiled import routine
from simulation.matching.solvers.general.repair import Style
from simulation.matching.solvers.general.state import State, claim, draw, seat, unseat


@routine
def force(state: State, index: int, swap: bool, style: Style) -> None:
    """Match this pair, lifting to its college's level all who would then have cause to block."""
    pair, tally = state.pairs[index], state.tally[0]
    college, left = state.colleges[pair.college], state.students[pair.student].pair
    if not pair.viable or left == index:
        return
    claim(state, pair.student, pair.level)
    while college.cut_off < pair.tier:
        if tally.waiting > style.crowd:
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
def lift(state: State, index: int, links: int) -> None:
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
