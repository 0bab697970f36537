"""Searches of the quotas in which every step is a whole pass of deferred acceptance.

They serve any priorities. Where colleges share one order of students, `descent` only gives a start
to `local_search`, which is far quicker, since it follows only the students whom a change moves.
"""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from simulation.matching.checks.stability import compare_tuples
from simulation.matching.compiled import Flags, Ints
from simulation.matching.deferred_acceptance.floors import spare_holders, tightened
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.seats.programmes import by_college

MOST_ENUMERATED = 5_000  # sets of quotas, each of which costs a pass
_FIRST_STEP = 0.25  # of the students; a step that goes too far is halved
_MARGIN = 1.1  # the lowest student's value may rise by this much once single seats are searched
# The descent overlooks so many students and this share of colleges, whom single seats can help.
_UNLUCKY, _UNWANTED = 4, 0.01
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


def descent(
    seater: Seater, free: Outcome, slack: float, may_go_on: Callable[[], bool]
) -> tuple[Outcome, Outcome]:
    """Hold seats back until the weak colleges have the share `slack` of the low students' value.

    Returns the last outcome short of that, and the best that was met. `free` is Gale-Shapley's.

    With logit tastes, a college that stays open gets students in proportion to its weight, times
    one exposure that is common to all. Closing the colleges that fill first raises that exposure
    for the weak ones, and leaves the last students less to choose from. So one number, how many
    students to let go, carries most of the trade between the two sides. It is found by halving.
    """
    market, wanted = free.problem.market, wanted_colleges(free.problem) > 0
    seats = by_college(market._colleges, market.capacities)
    loose, best, count = free, free, math.ceil(_FIRST_STEP * len(free.holders.student))
    while count and wanted.any() and may_go_on():
        quotas, count = _closing_early(loose, wanted, count)
        if np.array_equal(quotas, loose.seating.quotas):
            break
        tight = seater.outcome(quotas, loose.seating)
        best = best_of(best, [tight])
        losers = np.sort(tight.students[tight.students < free.students])[:_UNLUCKY]
        with_room = np.sort(tight.colleges()[wanted & (tight.colleges(by_value=False) < seats)])
        weak = with_room[: int(_UNWANTED * len(seats)) + 1].max(initial=0)
        if not len(losers) or weak < slack * min(losers[-1], _MARGIN * losers[0]):
            loose = tight
        else:
            count //= 2
    return loose, best


def _closing_early(outcome: Outcome, wanted: Flags, count: int) -> tuple[Ints, int]:
    """Quotas that let up to `count` students go from the colleges that fill first, and how many.

    No college is taken below the level at which it could be the worst off.
    """
    placed, has = outcome.students[outcome.holders.student], outcome.colleges()
    level = int(min(_MARGIN * lowest(placed), has[wanted].mean()))
    weights = outcome.weights(by_value=True)
    spare = spare_holders(outcome, np.full_like(has, max(level, 1)), weights)
    college = outcome.problem.market._colleges[outcome.holders.column[spare]]
    # Spare holders come best first, so a college's first one tells when it reached the level.
    reached = np.full(len(has), len(spare))
    np.minimum.at(reached, college, np.arange(len(spare)))
    chosen = np.argsort(-reached[college], kind="stable")[-count:]
    untouched = np.bincount(college[chosen], minlength=len(has)) == 0
    return tightened(outcome, weights, spare[chosen], untouched), len(chosen)


def polished(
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
