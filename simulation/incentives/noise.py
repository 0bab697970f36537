"""What a search gives each agent by chance, although nobody lies."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from simulation.incentives.clearing import Round
from simulation.incentives.reports import Reports
from simulation.incentives.truth import SIDES, Side
from simulation.matching import Matching
from simulation.matching.toolkit import Floats

_RERUNS = 20  # a further one then falls outside their range about one time in ten
_PLACEBOS = 8  # further reruns, which the agents take in turn


class Noise:
    """Reruns of a truthful round that differ from it in nothing that matters.

    Where values are computed, each college's are changed by up to a thousandth. In other markets
    the students are shuffled.
    """

    def __init__(self, round_: Round) -> None:
        self._round, self._truth = round_, round_.truth
        self._random = np.random.default_rng(0)
        self._reruns: list[Matching] = []

    @cached_property
    def ranges(self) -> dict[Side, tuple[Floats, Floats]]:
        """The range of each agent's values, doubled since an audit gives chance many tries."""
        matchings = [self._round.matching, *(self._rerun(x) for x in range(_RERUNS))]
        seen = [self._truth.market.values(matching.assignment) for matching in matchings]
        ranges = {}
        for side, values in zip(SIDES, zip(*seen, strict=True), strict=True):
            low, high = np.min(values, axis=0), np.max(values, axis=0)
            ranges[side] = low - (high - low) / 2, high + (high - low) / 2
        return ranges

    def beyond_doubt(self, side: Side) -> float:
        """A gain that chance gave to nobody. A student's value may jump by any amount."""
        low, high = self.ranges[side]
        return float((high - low).max()) if side == "college" else np.inf

    def placebo(self, turn: int) -> Matching:
        """A rerun that had no part in `ranges`."""
        return self._rerun(_RERUNS + turn % _PLACEBOS)

    def _rerun(self, number: int) -> Matching:
        while len(self._reruns) <= number:
            if self._truth.computed:
                blurred = replace(self._round.reports, blur=len(self._reruns) + 1)
                matching = self._round.house.match(blurred)
            else:
                order = self._random.permutation(self._truth.market.n_students)
                matching = self._round.house.match(Reports.truthful(self._truth.with_cohort(order)))
                matching = replace(matching, assignment=matching.assignment[np.argsort(order)])
            self._reruns.append(replace(matching, optimal=False, categories=None))
        return self._reruns[number]
