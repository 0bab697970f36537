"""Allotments that list only those who got a seat: how many did not, and where they ranked."""

from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

from simulation.calibration.preferences.allotments import Allotments
from simulation.calibration.preferences.stability import closed_weight_left, longer_than, seat_rate
from simulation.matching.toolkit import Floats

ASSUMED_LENGTH = 4.0  # choices on a list, where nothing shows them
OTHER_LENGTHS = {"short lists": 2.0, "long lists": 12.0}
_SHORTEST, _LONGEST = 1.5, 50.0
_LEAST_CHANCE = 0.05  # of a seat, so that the last few entrants do not stand for thousands


class Unplaced:
    """Whoever was placed with a chance of a third stands for two others who were not."""

    def __init__(self, data: Allotments, shape: float = 2.0) -> None:
        """`shape` is that of the lengths of list. Real ones are more alike than a shape of 1."""
        self.data, self._shape = data, shape
        students, weights = (
            np.bincount(data.row, minlength=len(data.open_shares)),
            np.ones(len(data.seats)),
        )
        for _ in range(200):  # Hunter's steps to the logit of the placed, whatever lists' lengths
            exposure = (students / (data.open_shares @ weights).clip(min=1e-12)) @ data.open_shares
            weights = (data.enrolled + 0.01) / (exposure + 1) * (data.seats > 0)
            weights /= weights.sum()
        self._mass = data.open_shares @ weights
        self._left = closed_weight_left(data.open_shares, weights, len(weights))

    def beside_each(self, length: float) -> Floats:
        """How many went unplaced for each placed student, if lists have this mean length."""
        longer = longer_than(np.log([length - 1]), np.log(self._shape), len(self.data.seats))
        chance = self._mass * seat_rate(
            self._mass, self._left, longer, np.zeros(len(self._mass), np.int64)
        )
        return (1 / chance[self.data.row].clip(_LEAST_CHANCE, 1)) - 1

    def candidates(self, length: float) -> int:
        return self.data.students + round(self.beside_each(length).sum())

    def added(self, candidates: int, ranks: Floats | None) -> Allotments:
        """The allotments with so many candidates. `ranks` are those of the placed, if given."""
        data, missing = self.data, candidates - self.data.students
        if ranks is not None and data.students < ranks.max() <= candidates:
            gaps = np.setdiff1d(np.arange(candidates) + 1, ranks)[:missing]
            note = "The ranks that the file lacks are taken to be those of the unplaced."
            places = np.searchsorted(np.sort(ranks), gaps) - 0.5
            return replace(data.with_unplaced(places), notes=(*data.notes, note))

        def excess(length: float) -> float:
            return self.beside_each(length).sum() - missing

        # If every seat is taken, any number of candidates may come after the last entrant.
        all_full = (data.enrolled >= data.seats).all()
        length = ASSUMED_LENGTH if all_full else _SHORTEST
        if excess(length) > 0:
            length = _LONGEST if excess(_LONGEST) > 0 else brentq(excess, length, _LONGEST)
        beside, rest = self.beside_each(length), max(-excess(length), 0)
        if all_full:
            beside[-1] += rest
        else:
            beside += rest / len(beside)  # they list nothing
        steps = (np.arange(missing) + 0.5) / missing * beside.sum()
        note = (
            "The file does not show where the unplaced ranked. They are put where the model "
            "expects them, on an assumed spread of the lengths of list."
        )
        places = np.searchsorted(beside.cumsum(), steps) + 0.5
        return replace(data.with_unplaced(places), notes=(*data.notes, note))
