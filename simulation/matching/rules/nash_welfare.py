"""The stable matching of a ranked market with the greatest Nash welfare.

A dynamic programme over cuts adds up logarithms in fixed point, whose error has a known bound.
Matchings that come within that bound of the best are then compared as exact products.

College j takes the students from cut j up to cut j + 1. A *score* is a pair: how many agents have
a positive value, and the sum of the logarithms of those values.
"""

import math
from fractions import Fraction

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ranked import RankedMarket

_MOST_CELLS = 10_000_000  # it holds several tables of students by colleges
_MOST_CLOSE_CALLS = 20_000  # each is compared in Python, as a product of many digits
_UNIT = 2.0**32  # steps per unit of logarithm; every rounded logarithm is within one step

Block = tuple[int, int]


def nash_welfare(problem: Problem) -> Matching:
    """Give as many agents as possible a positive value, then maximise the product of those values.

    Students and colleges count alike, and the unplaced have 0. Of equally good matchings it is
    the one that every student likes best. It is proven optimal unless too many matchings come
    too close to it to be compared exactly.
    """
    ranked = problem.require_ranked("the policy 'nash-welfare'", _MOST_CELLS)
    if not len(ranked.students):
        return Matching(ranked.assignment(ranked.student_optimal_sizes()), "ranked", True)
    programme = _Programme(ranked)
    blocks = programme.close_calls()
    cuts = programme.best_cuts() if blocks is None else programme.exact_cuts(blocks)
    return Matching(ranked.assignment(np.diff(cuts)), "ranked", blocks is not None)


class _Programme:
    """`scores[j][:, x]` is the best score of the first j colleges and the x students they hold."""

    def __init__(self, market: RankedMarket) -> None:
        self.u, v = market.tables()
        count = len(self.u)
        self.seats = market.capacities.clip(max=count).tolist()
        self.summed_v = _prefix_sums(v)  # may wrap round, but not over one college's seats
        self.summed_log_u = _prefix_sums(np.rint(np.log(self.u) * _UNIT).astype(np.int64))
        self.scores = [np.zeros((2, 1), dtype=np.int64)]
        for j, seats in enumerate(self.seats):
            before = self.scores[-1]
            after = np.empty((2, min(before.shape[1] + seats, count + 1)), dtype=np.int64)
            _extend(before, self.summed_log_u[j], self.summed_v[j], seats, after)
            self.scores.append(after)
        # Each of two matchings errs by a step per agent. Rounding also bends the Monge property,
        # which costs a college at most 4 steps for each halving in `_extend`.
        self.error = 2 * (count + len(self.seats) * (2 + 4 * (count + 1).bit_length()))

    def best_cuts(self) -> list[int]:
        """The best cuts by the rounded logarithms."""
        cuts = [int(_shortfall(self.scores[-1]).argmin())]
        for j in reversed(range(len(self.seats))):
            first, lost = self._starts(j, cuts[-1])
            cuts.append(first + int(lost.argmin()))
        return cuts[::-1]

    def close_calls(self) -> list[list[Block]] | None:
        """Per college, the blocks that it may hold in an optimum; None if they are too many."""
        lost = _shortfall(self.scores[-1])
        ends = {int(end): lost[end] for end in np.flatnonzero(lost <= self.error)}
        blocks: list[list[Block]] = [[] for _ in self.seats]
        found = 0
        for j in reversed(range(len(self.seats))):
            starts: dict[int, float] = {}
            for end, lost_later in ends.items():
                first, lost = self._starts(j, end)
                lost += lost_later
                close = np.flatnonzero(lost <= self.error)
                found += len(close)
                if found > _MOST_CLOSE_CALLS:
                    return None
                for start in (first + close).tolist():
                    blocks[j].append((start, end))
                    starts[start] = min(starts.get(start, np.inf), lost[start - first])
            ends = starts
        return blocks

    def exact_cuts(self, blocks: list[list[Block]]) -> list[int]:
        """The best cuts among these blocks, by exact products.

        All of the blocks place equally many agents above 0 on the way to the same cut. A student
        above every candidate for a cut gives the same factor to all, so she is left out.
        """
        best = {0: (Fraction(1), [0])}
        for j, candidates in enumerate(blocks):
            reached: dict[int, tuple[Fraction, list[int]]] = {}
            for start, end in candidates:
                product, cuts = best[start]
                value = int(np.diff(self.summed_v[j, [start, end]])[0])
                path = product * max(value, 1), [*cuts, end]
                reached[end] = max(path, reached.get(end, path))
            best, gain, done = {}, Fraction(1), min(reached)
            for end, (product, cuts) in sorted(reached.items()):
                rows = self.u[done:end]
                below = math.prod(rows[:, j + 1].tolist()) if j + 1 < len(blocks) else 1
                gain, done = gain * Fraction(math.prod(rows[:, j].tolist()), below), end
                best[end] = product * gain, cuts
        return max(best.values())[1]

    def _starts(self, j: int, end: int) -> tuple[int, np.ndarray]:
        """The first start of college j for this end, and what each start loses against the best."""
        first = max(0, end - self.seats[j])
        starts = np.arange(first, min(end + 1, self.scores[j].shape[1]))
        value = self.summed_v[j, end] - self.summed_v[j, starts]
        scores = self.scores[j][:, starts]
        scores[0] += (value > 0) - starts
        scores[1] += np.rint(np.log(value.clip(min=1)) * _UNIT).astype(np.int64)
        scores[1] -= self.summed_log_u[j, starts]
        return first, _shortfall(scores)


def _prefix_sums(table: Ints) -> Ints:
    """A row per college, which starts at 0."""
    sums = np.zeros((table.shape[1], len(table) + 1), dtype=np.int64)
    np.cumsum(table.T, axis=1, out=sums[:, 1:])
    return sums


def _shortfall(scores: Ints) -> np.ndarray:
    """How far each score is below the best; infinite if it leaves more agents at 0."""
    most = scores[0] == scores[0].max()
    return np.where(most, scores[1, most].max() - scores[1], np.inf)


@kernel
def _extend(before: Ints, summed_log_u: Ints, summed_v: Ints, seats: int, after: Ints) -> None:
    """Add one college. Its score is concave in its sum, so the best start rises with the end."""
    width = after.shape[1]
    chosen = np.empty(width, dtype=np.int64)
    stride = 1
    while 2 * stride <= width:
        stride *= 2
    while stride > 0:  # each end is bracketed by two that are already solved
        for end in range(stride - 1, width, 2 * stride):
            low, high = max(0, end - seats), min(end, before.shape[1] - 1)
            if end >= stride:
                low = max(low, chosen[end - stride])
            if end + stride < width:
                high = min(high, chosen[end + stride])
            most, best = -1, 0
            for start in range(low, high + 1):
                value = summed_v[end] - summed_v[start]
                positive = before[0, start] + end - start + (value > 0)
                logs = before[1, start] + summed_log_u[end] - summed_log_u[start]
                logs += np.int64(math.log(max(value, 1)) * _UNIT + 0.5)
                if positive > most or (positive == most and logs >= best):
                    most, best, chosen[end] = positive, logs, start
            after[0, end], after[1, end] = most, best
        stride //= 2
