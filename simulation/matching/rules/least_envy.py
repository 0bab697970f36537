"""The stable matching of a ranked market with the least total envy (see `measures`).

Total envy is the sum of three parts: what the students would have at the best college that holds
anyone; less everyone's welfare; plus each college's value for the block that it likes best. The
first two are a shortest path over cuts. The third is at least the *weight* of the heaviest block,
its value to all colleges together, and equals that if all colleges like the same block best, as
they do when values are a student factor times a college factor.

So branch on the greatest weight, with a shortest path for each limit on it. Where colleges
disagree, a depth-first search over cuts closes the gap. College j takes the students from cut j
up to cut j + 1, and all sums are wide numbers.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from simulation.matching.checks import long_sums
from simulation.matching.checks.long_sums import Wides
from simulation.matching.compile_events import clock
from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ranked import RankedMarket

_MOST_CELLS = long_sums.MOST_TERMS // 8  # a sum of envy has several terms per cell, all exact
_DEFAULT_STEPS = 50_000_000  # of the depth-first search: about half a second
_STEPS_PER_SECOND = 100_000_000  # turns a time limit into steps, since a kernel sees no clock


class _Sums(NamedTuple):
    value: Wides  # [x, j]: college j's value for the first x students
    weight: Wides  # [x]: the same for all colleges together
    welfare: Wides  # [j, x]: both sides' values if college j held the first x students
    coveted: Wides  # [j]: all students' values for college j
    seats: Ints
    lo: Ints  # bounds on the cuts of matchings that place as many students as possible
    hi: Ints


def least_envy(problem: Problem) -> Matching:
    """Minimise total envy over the stable matchings that place as many students as possible.

    Placing nobody would leave no envy at all. Of equally good matchings it is the first that the
    search meets, the same on every run. If the search runs out of work or time it is the best
    so far, and is not called optimal.
    """
    ranked = problem.require_ranked("the policy 'least-envy'", _MOST_CELLS)
    sizes = ranked.student_optimal_sizes()
    if sizes.sum() in (0, ranked.capacities.clip(max=len(ranked.students)).sum()):
        return Matching(ranked.assignment(sizes), "ranked", True)
    steps, deadline = _DEFAULT_STEPS, math.inf
    if problem.time_limit is not None:
        steps = int(min(problem.time_limit * _STEPS_PER_SECOND, 2**62))
        deadline = clock() + problem.time_limit
    if problem.work_budget is not None:
        steps = min(problem.work_budget * len(ranked.students) * len(ranked.colleges), 2**62)
    cuts, proven = _search(_sums_of(ranked), steps, deadline)
    return Matching(ranked.assignment(np.diff(cuts)), "ranked", proven)


def _sums_of(market: RankedMarket) -> _Sums:
    count = len(market.students)
    u, v = (
        np.pad(long_sums.widen(table).cumsum(axis=0), ((1, 0), (0, 0))) for table in market.tables()
    )
    seats = market.capacities.clip(max=count)
    above = np.concatenate(([0], np.cumsum(seats)))
    lo, hi = (count - above[-1] + above).clip(min=0), above.clip(max=count)
    return _Sums(v, v.sum(axis=1), (u + v).T.copy(), u[-1], seats, lo, hi)


def _search(sums: _Sums, steps: int, deadline: float) -> tuple[Ints, bool]:
    """The best cuts, and whether they are proven."""
    to_go = np.empty((len(sums.lo), len(sums.weight)), dtype=np.complex128)
    cuts, best_cuts = sums.hi.copy(), sums.hi.copy()
    least = 2**100
    # Each entry is a bound on envy, and the range of greatest weights for which it holds.
    ranges, in_doubt = [(0, 0, long_sums.to_int(sums.weight[-1]))], []
    while ranges and ranges[0][0] < least:
        _, lightest, limit = heapq.heappop(ranges)
        if not _shortest_path(sums, long_sums.from_int(limit), to_go, cuts):
            continue
        path, blocks = long_sums.to_int(to_go[0, 0]), np.diff(sums.value[cuts], axis=0)
        favourites = long_sums.column_maxima(blocks)
        if (envy := path + long_sums.to_int(favourites.sum())) < least:
            least, best_cuts = envy, cuts.copy()
        heaviest = max(map(long_sums.to_int, blocks.sum(axis=1).tolist()))
        in_doubt.append((path + max(lightest, heaviest), max(lightest, heaviest), limit))
        middle = (lightest + heaviest) // 2
        for low, high in (lightest, middle - 1), (max(lightest, middle), heaviest - 1):
            if low <= high:
                heapq.heappush(ranges, (path + low, low, high))
    for bound, lightest, limit in sorted(in_doubt):
        if bound >= least:
            break
        if clock() > deadline:
            return best_cuts, False
        _shortest_path(sums, long_sums.from_int(limit), to_go, cuts)
        weights = long_sums.from_int(lightest), long_sums.from_int(limit)
        found, steps = _descend(sums, to_go, *weights, long_sums.from_int(least), best_cuts, steps)
        least = long_sums.to_int(found)
        if steps < 0:
            return best_cuts, False
    return best_cuts, True


@kernel
def _less(first: complex, second: complex) -> bool:
    """Exactly; false if both are infinite."""
    return (first.real - second.real) + (first.imag - second.imag) < 0


@kernel
def _shortest_path(sums: _Sums, limit: complex, to_go: Wides, cuts: Ints) -> bool:
    """Whether a path has no block heavier than `limit`. If so, put the shortest in `cuts`.

    `to_go[j, x]` becomes the shortest way on from cut j at x. The ends open to a start form a
    sliding window, whose candidates wait in `queue`, cheapest first.
    """
    _, weight, welfare, coveted, seats, lo, hi = sums
    m, n = len(seats), len(weight) - 1
    best_end = np.empty((m, n + 1), dtype=np.int32)
    queue, cost = np.empty(n + 1, dtype=np.int64), np.empty(n + 1, dtype=np.complex128)
    to_go[m, n] = 0
    for j in range(m - 1, -1, -1):
        head, tail, end = 0, 0, hi[j + 1]
        for x in range(hi[j], lo[j] - 1, -1):
            while end >= max(x, lo[j + 1], 1):
                cost[end] = to_go[j + 1, end] - welfare[j, end]
                while tail > head and _less(cost[end], cost[queue[tail - 1]]):
                    tail -= 1
                queue[tail] = end
                tail, end = tail + 1, end - 1
            while head < tail and (
                queue[head] > x + seats[j] or _less(limit, weight[queue[head]] - weight[x])
            ):
                head += 1
            to_go[j, x] = np.inf
            if head < tail:
                best_end[j, x] = queue[head]
                to_go[j, x] = cost[queue[head]] + (welfare[j, x] if x else coveted[j])
        if lo[j + 1] == 0 and _less(to_go[j + 1, 0], to_go[j, 0]):  # leave the top college empty
            to_go[j, 0], best_end[j, 0] = to_go[j + 1, 0], 0
    if to_go[0, 0].real == np.inf:
        return False
    for j in range(m):
        cuts[j + 1] = best_end[j, cuts[j]]
    return True


@kernel
def _descend(
    sums: _Sums,
    to_go: Wides,
    lightest: complex,
    limit: complex,
    least: complex,
    best_cuts: Ints,
    steps: int,
) -> tuple[complex, int]:
    """Try all cuts with a greatest weight in this range that might have less envy than `least`.

    Return the new least envy and the steps left. `favourite[j]` is each college's value for the
    best of the first j blocks, and `path[j]` is the length of the path through those.
    """
    value, weight, welfare, coveted, seats, lo, hi = sums
    m = len(seats)
    favourite, path = np.zeros((m + 1, m), np.complex128), np.zeros(m + 1, np.complex128)
    cuts = np.zeros(m + 1, dtype=np.int64)
    j, cuts[1] = 0, hi[1] + 1
    while j >= 0 and steps >= 0:
        cuts[j + 1] -= 1
        start, end = cuts[j], cuts[j + 1]
        steps -= 1
        if end < max(start, lo[j + 1]):
            j -= 1
            continue
        path[j + 1] = path[j] - welfare[j, end] + welfare[j, start]
        if start == 0 < end:
            path[j + 1] += coveted[j]
        room = least - path[j + 1] - to_go[j + 1, end]
        if not _less(lightest, room) or _less(limit, weight[end] - weight[start]):
            continue
        steps -= m
        total = 0j
        for k in range(m):
            block = value[end, k] - value[start, k]
            favourite[j + 1, k] = block if _less(favourite[j, k], block) else favourite[j, k]
            total += favourite[j + 1, k]
        if not _less(total, room):
            continue
        if j + 1 < m:
            j += 1
            cuts[j + 1] = min(hi[j + 1], end + seats[j]) + 1
        else:
            least = path[m] + total
            for k in range(m + 1):
                best_cuts[k] = cuts[k]
    return least, steps
