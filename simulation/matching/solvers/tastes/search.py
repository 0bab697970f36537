"""A local search over cuts for a leximin-better stable matching.

A step moves one college's cut past one student: it drops its last student, or takes the next who
wants it. Either way the matching stays stable. A walk is a few steps; it is kept as soon as the
agents whom it touched are leximin-better off, and is otherwise undone. Those agents are all that
need comparing, since leximin order survives adding the same values to both sides.
"""

import numpy as np

from simulation.matching.compiled import Flags, Floats, Ints, kernel, routine
from simulation.matching.markets.tastes.choice import Choices, Seating, favourite, worth_of

_LONGEST_WALK = 48
_STEP_COST = 40  # a step's own work, in looks at one taste
_SMALLEST_PASS = 100_000
_TOP = np.iinfo(np.int64).max


def improve(choices: Choices, seats: Ints, seating: Seating, rng: np.random.Generator) -> bool:
    """Search for about as long as one pass over the market takes. Whether `seating` improved."""
    work = max(len(seating.place) * len(seats), _SMALLEST_PASS)
    dice = rng.random((work // (len(seats) + _STEP_COST), 4))
    trial = Seating(*(array.copy() for array in seating))
    agents = len(seating.value)
    touched, marked = np.zeros(agents + 1, dtype=np.int64), np.zeros(agents, dtype=np.bool_)
    return _walk(choices, seats, seating, trial, touched, marked, dice, work)


@kernel
def _walk(
    c: Choices,
    seats: Ints,
    kept: Seating,
    s: Seating,
    touched: Ints,
    marked: Flags,
    dice: Floats,
    work: int,
) -> bool:
    """`touched[0]` counts the agents in which `s` may differ from `kept`; they follow it."""
    n, m = len(s.place), len(seats)
    improved, opening, wandering = False, False, False
    k = other = steps_left = 0
    for turn in range(len(dice)):
        which, where, way, length = dice[turn, 0], dice[turn, 1], dice[turn, 2], dice[turn, 3]
        if steps_left == 0:
            _settle(kept, s, touched, marked)
            steps_left, wandering = 1 + int(_LONGEST_WALK**length), turn % 2 == 0
            # The worst-off are mostly near the end of the rank list, so start there more often.
            k, opening = s.place[n - int(n**where)], way < 0.5
            if k < 0 or which < 0.5:
                k = int(where * m)
        elif wandering and which < 0.4 and other >= 0:
            k = other  # pass the vacancy, or the extra student, on
        elif wandering and which < 0.7:
            k, opening = int(where * m), way < 0.5
        if opening and s.size[k] < seats[k]:
            other, cost = _take_next(c, s, k, touched, marked)
        else:
            other, cost = _drop_last(c, seats, s, k, touched, marked)
        steps_left -= 1
        if _is_better(s.value, kept.value, touched):
            _settle(s, kept, touched, marked)
            improved, steps_left = True, steps_left + 1
        work -= cost + touched[0] + _STEP_COST
        if work < 0:
            break
    return improved


@routine
def _take_next(c: Choices, s: Seating, k: int, touched: Ints, marked: Flags) -> tuple[int, int]:
    """Open college k to the next student who wants it. The college she left, and the work."""
    n, first = len(s.place), s.cut[k]
    _touch(n + k, touched, marked)
    for i in range(first, n):
        worth = worth_of(c, i, k)
        if worth >= s.worth[i] and c.u_student[i] > 0 and (worth > s.worth[i] or k < s.place[i]):
            left, s.cut[k] = s.place[i], i + 1
            _move(c, s, i, k, worth, touched, marked)
            return left, 2 * (i - first)
    s.cut[k] = n
    return -1, 2 * (n - first)


@routine
def _drop_last(
    c: Choices, seats: Ints, s: Seating, k: int, touched: Ints, marked: Flags
) -> tuple[int, int]:
    """Close college k to its last student, and so on wherever that overfills her next choice.

    Returns the college that has one more in the end, and the work.
    """
    if s.size[k] == 0:
        return -1, 0
    cost = 0
    while True:
        i = s.cut[k] - 1
        while s.place[i] != k:
            i -= 1
        cost += (s.cut[k] - i) // 2 + len(seats)
        s.cut[k] = i
        k, worth = favourite(c, i, s.cut)
        _move(c, s, i, k, worth, touched, marked)
        if k < 0 or s.size[k] <= seats[k]:
            return k, cost


@routine
def _move(c: Choices, s: Seating, i: int, j: int, worth: int, touched: Ints, marked: Flags) -> None:
    n = len(s.place)
    for college, change in ((s.place[i], -1), (j, 1)):
        if college >= 0:
            _touch(n + college, touched, marked)
            s.size[college] += change
            s.value[n + college] += change * c.v_student[i] * c.v_college[college]
    _touch(i, touched, marked)
    s.place[i], s.worth[i], s.value[i] = j, worth, c.u_student[i] * worth


@routine
def _touch(agent: int, touched: Ints, marked: Flags) -> None:
    if not marked[agent]:
        marked[agent] = True
        touched[0] += 1
        touched[touched[0]] = agent


@routine
def _settle(source: Seating, target: Seating, touched: Ints, marked: Flags) -> None:
    """Make `target` equal to `source`, and forget who was touched."""
    n = len(source.place)
    for entry in range(1, touched[0] + 1):
        agent = touched[entry]
        marked[agent], target.value[agent] = False, source.value[agent]
        if agent < n:
            target.place[agent], target.worth[agent] = source.place[agent], source.worth[agent]
        else:
            j = agent - n
            target.cut[j], target.size[j] = source.cut[j], source.size[j]
    touched[0] = 0


@routine
def _is_better(new: Ints, old: Ints, touched: Ints) -> bool:
    """Whether the lowest value that the two hold unequally often is the commoner in `old`."""
    done = -1
    while True:
        level, surplus = _TOP, 0
        for entry in range(1, touched[0] + 1):
            for value, sign in ((old[touched[entry]], 1), (new[touched[entry]], -1)):
                if done < value < level:
                    level, surplus = value, 0
                surplus += sign * (value == level)
        if surplus != 0 or level == _TOP:
            return surplus > 0
        done = level
