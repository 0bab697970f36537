"""Effects that programmes share, such as their college's, shrunk towards 0."""

from collections.abc import Callable, Sequence

import numpy as np

from simulation.matching.toolkit import Flags, Floats, Ints

# From a mean and a variance of log demand: the log likelihood's slope, and its curvature turned.
Evidence = Callable[[Floats, Floats], tuple[Floats, Floats]]

_SWEEPS = 40
_LEAST_VARIANCE = 0.01


class Regression:
    """Log demand by size and by the groups that a programme is in, with their variances fitted.

    `start` is a rough value for each programme that was `seen`. The others are only predicted.
    """

    def __init__(
        self, size: Floats, groups: Sequence[Ints], seen: Flags, start: Floats, evidence: Evidence
    ) -> None:
        groups = [x for x in groups if 1 < len(np.unique(x[seen])) < 0.8 * seen.sum()]
        self.variance = max(float(start.var()) / (len(groups) + 1), _LEAST_VARIANCE)
        variances, counted = [self.variance] * len(groups), [np.unique(x[seen]) for x in groups]
        effects, doubts = np.zeros((2, len(groups), len(size)))
        value, weight = np.zeros((2, len(size)))
        value[seen], weight[seen] = start, 1 / self.variance
        for _ in range(_SWEEPS):
            rest = value - effects.sum(axis=0)
            centred = size - weight @ size / weight.sum()
            # Where sizes hardly differ, demand is taken to go as seats.
            self.slope = float((weight * centred @ rest + 1) / (weight * centred @ centred + 1))
            line = weight @ rest / weight.sum() + self.slope * centred
            for index, codes in enumerate(groups):
                rest = value - line - effects.sum(axis=0) + effects[index]
                doubt = 1 / (np.bincount(codes, weight) + 1 / variances[index])
                effect = np.bincount(codes, weight * rest) * doubt
                effects[index], doubts[index] = effect[codes], doubt[codes]
                variances[index] = float((effect**2 + doubt)[counted[index]].mean())
            self.fitted: Floats = line + effects.sum(axis=0)
            slope, weight[seen] = evidence(self.fitted[seen], np.full(len(start), self.variance))
            value[seen] = self.fitted[seen] + slope / weight[seen].clip(min=1e-9)
            free = weight - weight**2 * doubts.sum(axis=0)
            change = slope @ slope / max(free[seen].sum(), 1e-9)
            self.variance = max(self.variance * float(np.clip(change, 0.5, 2)), _LEAST_VARIANCE)
        self.doubt: Floats = self.variance + doubts.sum(axis=0)  # of a programme not yet seen
