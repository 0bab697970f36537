"""A complete stable matching of a ranked market, and Demote (Algorithm 1)."""

import copy
from typing import Self

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.markets.ranked import RankedMarket


def forced_sizes(market: RankedMarket) -> Ints | None:
    """The sizes that leave fewest agents unmatched, if there is no choice among those.

    The paper assumes more students than colleges, and a seat for each. This covers the rest.
    """
    count, n_colleges = len(market.students), len(market.colleges)
    if count <= n_colleges:
        return (np.arange(n_colleges) < count).astype(np.int64)
    if market.capacities.clip(max=count).sum() <= count:
        return market.student_optimal_sizes()
    return None


class Blocks:
    """College j holds the students from `cuts[j]` up to `cuts[j + 1]`, and has `values[j]`.

    It starts as the student-optimal matching in which nobody is unmatched.
    """

    def __init__(self, market: RankedMarket) -> None:
        shape = len(market.students), len(market.colleges)
        self._u, self._v = np.broadcast_to(market.u, shape), np.broadcast_to(market.v, shape)
        self._u_scale, self._v_scale = market.u_scale.tolist(), market.v_scale.tolist()
        self._seats = market.capacities.tolist()
        sizes = market.student_optimal_sizes(np.ones(shape[1], np.int64))
        self.cuts: list[int] = [0, *np.cumsum(sizes).tolist()]
        self.values: list[int] = [
            int(self._v[self.cuts[j] : self.cuts[j + 1], j].sum()) * self._v_scale[j]
            for j in range(shape[1])
        ]

    def student_value(self, student: int, college: int) -> int:
        return self._u.item(student, college) * self._u_scale[college]

    def size(self, college: int) -> int:
        return self.cuts[college + 1] - self.cuts[college]

    def is_full(self, college: int) -> bool:
        return self.size(college) == self._seats[college]

    def demote(self, up: int, down: int) -> None:
        """Shrink `up` and enlarge `down`: each college on the way passes down its last student."""
        for college in range(up + 1, down + 1):
            self.cuts[college] -= 1
            student, above = self.cuts[college], college - 1
            self.values[above] -= self._v.item(student, above) * self._v_scale[above]
            self.values[college] += self._v.item(student, college) * self._v_scale[college]

    def copy(self) -> Self:
        twin = copy.copy(self)
        twin.cuts, twin.values = self.cuts.copy(), self.values.copy()
        return twin
