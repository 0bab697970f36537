"""Who pays for profitable lies."""

from typing import Any

import numpy as np

from simulation.incentives.effects import Effect
from simulation.incentives.truth import SIDES, Side, Truth

_BANDS = 10


class Harm:
    """The others' changes in value by band of rank, summed over one side's profitable lies."""

    def __init__(self, truth: Truth, side: Side) -> None:
        self._side = side
        self._band = {
            victim: (rank - 1) * min(_BANDS, len(rank)) // len(rank)
            for victim, rank in truth.ranks.items()
        }
        self._totals = {victim: np.zeros((2, _BANDS)) for victim in SIDES}

    def add(self, effect: Effect) -> None:
        for victim, totals in self._totals.items():
            changes = effect.changes(victim)
            others = ~np.isnan(changes)
            totals[0] += np.bincount(self._band[victim][others], changes[others], _BANDS)
            totals[1] += np.bincount(self._band[victim][others], minlength=_BANDS)

    def rows(self) -> list[dict[str, Any]]:
        return [
            {"side": self._side, "victim": victim, "band": band, "value_change": total / count}
            for victim, totals in self._totals.items()
            for band, (total, count) in enumerate(totals.T, start=1)
            if count
        ]
