"""The anytime search for a market of any lists (see docs/hard-markets.md).

A *move* disturbs the stable matching, and `repair` makes it stable again. A *walk* is a stream of
random moves, each of which is undone if it makes the leximin tuple worse. Such a walk soon sticks,
so `Search` works in *rounds*. A round starts from the best matching so far, leaves it, and climbs:

- To leave, it picks one of the lowest values that are not yet proven, and counts all higher ones
  as equal, so that the matching can drift. With *heat* it also accepts some harm at that value.
- To climb, it walks on the whole tuple until that stops improving.

Markets differ in what pays off, so a round that fails is followed by one with a new random plan.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from simulation.matching.checks.stability import compare_tuples, leximin_steps
from simulation.matching.compiled import kernel, routine
from simulation.matching.leximin.general.budget import Budget
from simulation.matching.leximin.general.incumbent import Incumbent
from simulation.matching.leximin.general.repair import Style, repair, turn_down, worst_held
from simulation.matching.leximin.general.state import State, claim, draw, finish, seat, unseat

_STEPS_BETWEEN_CHECKS = 2_000_000  # a kernel sees neither the clock nor Ctrl-C
_MOST_DOUBLINGS = 8  # of a round's length, which is drawn, since the length needed is not known
# The chances of keeping a harmful move from which a round draws. A third of rounds only drift.
_HEATS = (0.0, 0.0, 0.02, 0.1, 0.2, 0.4)
_COOLING = (1.0, 0.5, 0.2, 0.0)  # the heat by stages, as in annealing; the last undoes the harm

NO_CEILING = 2**63 - 1  # above every value, so that the whole tuple counts

_SWAP, _FORCE, _LIFT, _DROP_THERE, _DROP_HERE = range(5)
# Each move draws one entry of each. Markets differ in which pay off, so all are mixed.
_KINDS = (_SWAP, _FORCE, _FORCE, _LIFT, _LIFT, _LIFT, _DROP_THERE, _DROP_HERE)
_LINKS = (1, 1, 1, 1, 2, 3, 6, 16)  # colleges in a row at which the move is repeated
_BREADTHS = (4, 8, 64, 64, 64, 64, 64, 512)  # colleges that a repair may try for a free seat
_CROWDS = (4, 8, 8, 8, 16, 32, 64, 64)  # waiting students at which a repair gives up
_SAMPLES = (0, 0, 4, 16, 32, 64, 256, 512)  # agents among whom the poorest is helped
_ODDS = 1 << 30  # `draw` gives whole numbers, so a chance is counted in this many parts


@dataclass(frozen=True)
class _Plan:
    """One round. It drifts among matchings that are as good up to the `depth`-th open value."""

    steps: int
    depth: int
    heat: float


class Search:
    """Keeps its place between calls, so that it can take turns with the prover."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._rng = np.random.default_rng(incumbent.problem.seed)
        # The unit of a round's length: enough steps to try each pair in a move or two.
        self._stint = 10_000 + 100 * len(incumbent.preferences.college)
        self._rounds = 0

    @cached_property
    def _state(self) -> State:
        return State.of(self._incumbent)

    def run(self, budget: Budget, patience: int) -> None:
        """Search until the budget is spent or `patience` rounds in a row find nothing better."""
        incumbent, idle, plan = self._incumbent, 0, _Plan(self._stint << 10, 0, 0.0)
        while idle < patience and not (incumbent.optimal or budget.spent):
            before = incumbent.values
            self._state.load(incumbent.assignment)
            budget.charge(self._stint / 10)
            level = self._leave(plan, budget.part(0.7, plan.steps))
            self._climb(budget.part(1, max(plan.steps // 16, self._stint)))
            self._rounds += 1
            idle = idle + 1 if incumbent.values is before else 0
            # A plan is kept for as long as it settles the level that it aims at.
            if (incumbent.values[incumbent.proven :] <= level).any():
                plan = self._draw_plan()

    def _draw_plan(self) -> _Plan:
        """A random length, depth and heat. Early rounds are kept short."""
        if self._rng.random() < 0.25:  # nothing matters as much as the first open value
            return _Plan(self._stint << _MOST_DOUBLINGS, 0, 0.0)
        doublings = self._rng.integers(min(4 + self._rounds, _MOST_DOUBLINGS) + 1)
        any_depth = int(len(self._incumbent.values) ** self._rng.random())
        depth = self._rng.choice((0, 1, 1, any_depth))
        return _Plan(self._stint << int(doublings), depth, self._rng.choice(_HEATS))

    def _leave(self, plan: _Plan, budget: Budget) -> int:
        """Move away from the incumbent. Returns the highest value that this tried to improve."""
        open_values = self._incumbent.values[self._incumbent.proven :]
        levels, counts = np.unique(open_values, return_counts=True)
        depth = min(plan.depth, len(levels) - 1)
        level = int(levels[depth])
        if counts[depth] == 1 and len(levels) > len(open_values) / 2:
            # Where values are all different there is no plateau to drift on, so jolt instead.
            if plan.heat:
                self._walk(budget.part(1 / 16), NO_CEILING, plan.heat, level if depth else 0)
            self._climb(budget)
        elif plan.heat:
            for stage, cooling in enumerate(_COOLING):
                share = budget.part(1 / (len(_COOLING) - stage))
                self._walk(share, level + 1, plan.heat * cooling, level)
        else:
            self._drift(budget, level)
        return level

    def _drift(self, budget: Budget, level: int) -> None:
        """Lift agents above `level`, whatever happens higher up, until that stops paying."""
        incumbent, stints, last_gain = self._incumbent, 0, 0
        while not budget.spent and stints < 100 + 3 * last_gain:
            poor = (incumbent.values <= level).sum()
            if poor == (incumbent.upper <= level).sum():
                return
            self._walk(budget.part(1, 2 * self._stint), level + 1, 0.0, level)
            stints += 2
            if (incumbent.values <= level).sum() < poor:
                last_gain = stints

    def _climb(self, budget: Budget) -> None:
        """Take only moves that do no harm, until a stint finds none that helps."""
        market, last = self._incumbent.problem.market, None
        while not (budget.spent or self._incumbent.optimal):
            self._walk(budget.part(1, self._stint), NO_CEILING, 0.0, 0)
            values = leximin_steps(market, self._state.assignment())
            if last is not None and compare_tuples(values, last) == 0:
                return
            last = values

    def _walk(self, budget: Budget, ceiling: int, heat: float, level: int) -> None:
        """Spend the budget on `walk`, and offer the incumbent the matching at its end."""
        taken = self._state.tally["steps"]
        while not budget.spent:
            before, steps = int(taken[0]), int(min(budget.steps + 1, _STEPS_BETWEEN_CHECKS))
            walk(self._state, steps, ceiling, float(heat), level)
            budget.charge(int(taken[0]) - before)
        self._incumbent.offer(self._state.assignment())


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
