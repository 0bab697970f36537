"""Top trading cycles for school choice (Abdulkadiroglu and Sonmez, AER 2003)."""

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.deferred_acceptance.quotas import gale_shapley
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.rules.queues import matching_in_pools, over_pools, written_lists

_NAME = "top-trading-cycles"
_WAITING, _ON_PATH = -2, -3  # in place of a seat, for a student who is still in the market


def top_trading_cycles(problem: Problem) -> Matching:
    """Each student points at her favourite college with a seat, and each college at its best
    student among those who list it. Those in a cycle get what they point at, and leave.
    """
    if problem.nest is not None:  # all colleges rank alike, so students just choose in turn
        return gale_shapley(problem)
    lists, seats = written_lists(problem, _NAME), problem.market._pools.seats
    pooled = over_pools(problem, lists, _NAME)
    queue = pooled.student[pooled.by_college]
    pool = _trade(pooled.start, pooled.college, pooled.college_start, queue, seats.flatten())
    return matching_in_pools(problem, lists, pool, _NAME)


@kernel
def _trade(start: Ints, college: Ints, queue_start: Ints, queue: Ints, free: Ints) -> Ints:
    """Follow the pointers from each student in turn, and clear a cycle when the path meets itself.

    Pointers only move down their lists, so the time is linear in the choices.
    """
    students = len(start) - 1
    choice, head = start.copy(), queue_start.copy()
    place, path = np.full(students, _WAITING, np.int64), np.empty(students, np.int64)
    for first in range(students):
        if place[first] != _WAITING:
            continue
        path[0], place[first], length = first, _ON_PATH, 1
        while length:
            student = path[length - 1]
            while choice[student] < start[student + 1] and free[college[choice[student]]] == 0:
                choice[student] += 1
            if choice[student] == start[student + 1]:
                place[student], length = -1, length - 1
                continue
            wanted = college[choice[student]]
            while place[queue[head[wanted]]] >= -1:  # she is in this queue, so it has not run out
                head[wanted] += 1
            best = queue[head[wanted]]
            if place[best] == _WAITING:
                path[length], place[best], length = best, _ON_PATH, length + 1
                continue
            while place[best] == _ON_PATH:
                length -= 1
                place[path[length]] = college[choice[path[length]]]
                free[place[path[length]]] -= 1
    return place
