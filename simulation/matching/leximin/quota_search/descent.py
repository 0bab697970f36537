"""Searches of the quotas in which every step is a whole pass of deferred acceptance.

They serve any priorities. Where colleges share one order of students, `local_search` is far
quicker, since it follows only the students whom a change moves.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from simulation.matching.checks.stability import compare_tuples
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.floors import descend
from simulation.matching.deferred_acceptance.quotas import Floors, Outcome, Seater
from simulation.matching.markets.problem import Problem

MOST_ENUMERATED = 5_000  # sets of quotas, each of which costs a pass
_PACE = 0.7  # the share of the lacking students that a step lets go; all would overshoot the aim
_DESCENTS = 4  # each aims nearer the level at which the two sides meet, but starts afresh
_TRIES_PER_COLUMN = 12  # fruitless ones in a row; a column has five kinds of change to try


def can_enumerate(problem: Problem) -> bool:
    """Whether there are few quotas, and every stable matching is the students' best for some."""
    seats = problem.market.capacities
    if np.log(seats + 1.0).sum() > math.log(MOST_ENUMERATED) or problem.market._pools.releasing:
        return False
    if problem.nest is not None:
        return len(problem.market._pools.names) > 1  # otherwise branching does better
    lists, one_order = problem.preferences, TopologicalSorter[int]()
    listed, college = lists.student[lists.by_college], lists.college[lists.by_college]
    for place in np.flatnonzero(np.diff(college) == 0):
        one_order.add(listed[place + 1], listed[place])
    try:
        one_order.prepare()
    except CycleError:
        return False
    return lists.strict


def enumerated(seater: Seater, start: Outcome, may_go_on: Callable[[], bool]) -> Iterator[Outcome]:
    """The outcome of every set of quotas, until the budget is spent."""
    for quotas in itertools.product(*(range(seats + 1) for seats in start.seating.quotas)):
        if not may_go_on():
            return
        yield seater.outcome(np.array(quotas, dtype=np.int64), start.seating)


def best_of(best: Outcome, others: Iterable[Outcome]) -> Outcome:
    """The outcome with the best leximin tuple; of equals, the first."""
    for other in others:
        if compare_tuples(other.leximin_tuple, best.leximin_tuple) > 0:
            best = other
    return best


def search(seater: Seater, start: Outcome, may_go_on: Callable[[], bool]) -> Outcome:
    """Raise the lowest colleges to the lowest student, and then try single quotas.

    That student loses as seats are held back, so the first descent aims too high. Each later one
    starts afresh, and aims between the lowest student and the lowest college of the best so far.
    """
    reachable = wanted_colleges(start.problem)
    best, aim = start, math.inf

    def floors_for(outcome: Outcome) -> Floors:
        return Floors(reachable * int(min(aim, lowest(outcome.students))), True)

    for _ in range(_DESCENTS):
        steps = descend(seater, start, floors_for, _PACE)
        before = best
        while may_go_on() and (step := next(steps, None)):
            best = best_of(best, [step])
        if best is before:
            break
        aim = math.sqrt(lowest(best.students)) * math.sqrt(lowest(best.colleges()))
    return _polished(seater, start, best, may_go_on)


def _polished(
    seater: Seater, start: Outcome, best: Outcome, may_go_on: Callable[[], bool]
) -> Outcome:
    """Keep any change to one quota, or any move of a seat between two, that does better."""
    rng, seats = np.random.default_rng(start.problem.seed), start.seating.quotas
    offering = np.flatnonzero(seats)
    fruitless = 0
    while may_go_on() and fruitless < _TRIES_PER_COLUMN * len(offering):
        quotas, sizes = best.seating.quotas.copy(), np.diff(best.holders.first)
        for column in rng.choice(offering, rng.integers(1, 4)):
            lower = rng.integers(0, sizes[column] + 1)
            raised = rng.integers(quotas[column], seats[column] + 1)
            near = (sizes[column] - 1, quotas[column] - 1, quotas[column] + 1)
            quotas[column] = np.clip(rng.choice((*near, lower, raised)), 0, seats[column])
        looser = best if (quotas <= best.seating.quotas).all() else start
        trial = seater.outcome(quotas, looser.seating)
        verdict = compare_tuples(trial.leximin_tuple, best.leximin_tuple)
        best, fruitless = trial if verdict >= 0 else best, 0 if verdict > 0 else fruitless + 1
    return best


def lowest(values: Ints) -> int:
    """The least value above 0."""
    return int(values[values > 0].min(initial=values.max(initial=0)))


def wanted_colleges(problem: Problem) -> Ints:
    """1 for each college that has a seat which someone would accept and whom it would value."""
    market, nest = problem.market, problem.nest
    if nest is None:
        lists = problem.preferences
        able = np.bincount(lists.college[lists.college_value > 0], minlength=market.n_colleges) > 0
    else:
        able = (nest.appeal > 0) & (nest.v_programme > 0)
    return (np.bincount(market._colleges, able & (market.capacities > 0)) > 0).astype(np.int64)
