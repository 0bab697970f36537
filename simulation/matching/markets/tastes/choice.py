"""Students choose in rank order, each among the colleges that are still open.

All colleges share one order of students. So a matching is stable exactly if each college has a
cut, is open to the students i < cut, and everyone has her favourite among those open to her.
Here i is a student's rank and j a college's place in the order that settles ties.
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Floats, Ints, kernel
from simulation.matching.markets.tastes.draws import LEVEL_BITS, Keys

SHIFT = np.uint64(64 - LEVEL_BITS)


class Choices(NamedTuple):
    """Student i has `u_student[i]` x the college's worth to her, and gives it `v_student[i] *
    v_college[j]`. Worth is `appeal[j]` x her taste, x `away` outside her region, rounded up."""

    student_key: Keys
    college_key: Keys
    levels: Floats
    appeal: Floats
    home: Ints
    region: Ints
    away: float
    outside: Ints  # what taking no seat is worth to each student
    u_student: Ints
    v_student: Ints
    v_college: Ints
    own: Ints  # each student's row of `lists`, or -1
    lists: Ints  # worths that replace those from tastes; 0 for a college that is not listed


class Progress(NamedTuple):
    place: Ints  # each student's college, or -1
    worth: Ints  # what that is worth to her
    cut: Ints
    size: Ints
    value: Ints  # the students' values, and then the colleges'


def seat_in_order(
    choices: Choices, quotas: Ints, floors: Ints | None = None, latest: int | None = None
) -> Progress:
    """Let everyone choose; a college closes when it reaches its quota.

    `floors` take the place of the quotas as soon as all the students who are left are needed to
    reach them, or from the student `latest` on.
    """
    n, m = len(choices.outside), len(quotas)
    seating = Progress(*(np.zeros(count, dtype=np.int64) for count in (n, n, m, m, n + m)))
    floors = np.zeros(m, dtype=np.int64) if floors is None else floors
    _seat(choices, quotas, floors, n if latest is None else latest, seating)
    return seating


@kernel
def worth_of(c: Choices, i: int, j: int) -> int:
    if c.own[i] >= 0:
        return c.lists[c.own[i], j]
    worth = c.appeal[j] * c.levels[(c.student_key[i] * c.college_key[j]) >> SHIFT]
    return int(np.ceil(worth if c.home[i] == c.region[j] else worth * c.away))


@kernel
def favourite(c: Choices, i: int, cut: Ints) -> tuple[int, int]:
    """Her best college among those open to her, or -1, and its worth."""
    best, most = -1, float(c.outside[i])
    if c.own[i] >= 0:
        for j in range(len(cut)):
            if cut[j] > i and c.lists[c.own[i], j] > most:
                best, most = j, float(c.lists[c.own[i], j])
        return best, int(most)
    key, college_key, appeal, levels = c.student_key[i], c.college_key, c.appeal, c.levels
    for j in range(len(cut) * (c.u_student[i] > 0)):
        # Few colleges pass this test, which leaves out the region and the rounding.
        if cut[j] > i and appeal[j] * levels[(key * college_key[j]) >> SHIFT] > most:
            worth = worth_of(c, i, j)
            if worth > most:
                best, most = j, float(worth)
    return best, int(most)


@kernel
def _seat(c: Choices, quotas: Ints, floors: Ints, latest: int, s: Progress) -> None:
    n, m = len(s.place), len(quotas)
    for j in range(m):
        s.cut[j] = n * (quotas[j] > 0)
    limit, wanted = quotas, floors.sum()
    for i in range(n):
        if i <= latest and (i == latest or n - i <= wanted):
            limit, latest = floors, -1
            for j in range(m):
                if s.size[j] >= floors[j]:
                    s.cut[j] = min(s.cut[j], i)
        j, worth = favourite(c, i, s.cut)
        s.place[i], s.worth[i], s.value[i] = j, worth, c.u_student[i] * worth
        if j >= 0:
            wanted -= s.size[j] < floors[j]
            s.size[j] += 1
            s.value[n + j] += c.v_student[i] * c.v_college[j]
            if s.size[j] == limit[j]:
                s.cut[j] = i + 1
