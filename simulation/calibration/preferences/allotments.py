"""Real allotments: who got which seat, and which programmes were still open at her rank."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from simulation.calibration.preferences.observed import Observed
from simulation.files.markets.allotments import AllotmentFiles
from simulation.files.tables.labels import listing
from simulation.matching.toolkit import OPEN, Floats, Ints

BANDS = 100  # of the rank list, within each of which the chance of a seat is taken to be even
_ENOUGH = 10  # entrants, to judge from their ranks when a programme closed
_NEARLY_FULL = 0.9


@dataclass(frozen=True, eq=False)
class Allotments(Observed):
    allotted: Ints  # each student's programme, or -1
    traits: pd.DataFrame  # her `region` and `group`, where they are known

    @classmethod
    def of(cls, files: AllotmentFiles, source: str) -> "Allotments":
        """A lottery orders equal ranks or scores, since the rows may be sorted by college."""
        rows, reserves = files.candidates, files.reserves
        place = rows["exam_rank"] if "exam_rank" in rows else -rows["score"]
        order = np.lexsort((np.random.default_rng(0).random(len(rows)), place))
        rows = rows.iloc[order].reset_index(drop=True)
        data = cls(
            source,
            (files.reading,),
            files.programmes,
            reserves and replace(reserves, groups=rows["group"].to_numpy()),
            len(rows),
            True,
            (),
            rows["allotted"].to_numpy(),
            rows.filter(["region", "group"]),
        )
        return replace(data, notes=tuple(data._doubts()))

    def with_unplaced(self, places: np.ndarray) -> "Allotments":
        """With candidates who got no seat, at these places. Each has her neighbour's traits."""
        order = np.argsort(np.append(np.arange(self.students), places), kind="stable")
        like = np.append(np.arange(self.students), places.clip(0, self.students - 1).astype(int))
        traits = self.traits.iloc[like[order]].reset_index(drop=True)
        return replace(
            self,
            reserves=self.reserves and replace(self.reserves, groups=traits["group"].to_numpy()),
            students=len(order),
            allotted=np.append(self.allotted, np.full(len(places), -1))[order],
            traits=traits,
        )

    @cached_property
    def enrolled(self) -> Ints:
        return np.bincount(self.allotted + 1, minlength=len(self.seats) + 1)[1:]

    @cached_property
    def category(self) -> Ints:
        """Of each student: 0 if no seats are reserved for her."""
        if self.reserves is None:
            return np.zeros(self.students, dtype=np.int64)
        return pd.Index([OPEN, *self.reserves.seats]).get_indexer(self.traits["group"])

    @cached_property
    def row(self) -> Ints:
        """Each student's row in `open_shares`."""
        return self.category * BANDS + np.arange(self.students) * BANDS // self.students

    @cached_property
    def open_shares(self) -> Floats:
        """For each category and band in turn, the share of it that met each programme's cut-off."""
        ends = self.cutoffs.T[:, None, :] * BANDS / self.students
        return (ends - np.arange(BANDS)[:, None]).clip(0, 1).reshape(-1, len(self.seats))

    @cached_property
    def cutoffs(self) -> Ints:
        """For each programme and category, how many of the first students met its cut-off."""
        reserved = np.array([*self.reserves.seats.values()] if self.reserves else [], np.int64)
        reserved = reserved.reshape(-1, len(self.seats)).T
        entrants = np.split(np.argsort(self.allotted, kind="stable"), self._ends)[1:-1]
        rows = zip(entrants, self.seats - reserved.sum(axis=1), reserved, strict=True)
        return np.array([self._cutoffs_of(*row) for row in rows])

    @property
    def _ends(self) -> Ints:
        return np.bincount(self.allotted + 1, minlength=len(self.seats) + 1).cumsum()

    def _cutoffs_of(self, entrants: Ints, open_seats: int, reserved: Ints) -> list[int]:
        """A category's cut-off is where both the open seats and its own were taken."""
        own = [entrants[self.category[entrants] == x + 1] for x in range(len(reserved))]
        if self.reserves is not None and self.reserves.rule == "minimum-guarantee":
            guaranteed = [members[:seats] for members, seats in zip(own, reserved, strict=True)]
            in_open = np.setdiff1d(entrants, np.concatenate(guaranteed))
            open_seats += reserved.sum() - sum(map(len, guaranteed))
        else:
            unreserved = entrants[self.category[entrants] == 0]
            in_open = entrants[entrants <= unreserved.max(initial=-1)]
            in_open = in_open if len(in_open) > open_seats else entrants[:open_seats]
        ends = [self._closing(in_open, open_seats)]
        for members, seats in zip(own, reserved, strict=True):
            ends.append(max(ends[0], self._closing(np.setdiff1d(members, in_open), seats)))
        return ends

    def _closing(self, entrants: Ints, seats: int) -> int:
        """How many students came before these seats were taken, or all if they never were."""
        if len(entrants) < _ENOUGH:
            return self.students if len(entrants) < seats else entrants.max(initial=-1) + 1
        # A few who come far below the rest were let in another way, as by a quota for sport.
        last = entrants[entrants <= 2 * entrants[len(entrants) * 9 // 10]].max() + 1
        # Seats also stay empty after a programme has closed, when offers are refused.
        still_to_come = len(entrants) * (self.students / last - 1)
        closed = len(entrants) >= _NEARLY_FULL * seats and still_to_come > 2 * _ENOUGH
        return last if closed or len(entrants) >= seats else self.students

    def _doubts(self) -> list[str]:
        """What in the files does not look like a stable matching with these seats."""
        notes, names = [], self.names
        if (over := self.enrolled > self.seats).any():
            notes.append(
                f"More students than seats were placed at {listing(list(names[over]), 3)}. The "
                "scenario keeps the seats, so it has no room for the extra "
                f"{(self.enrolled - self.seats)[over].sum():,}."
            )
        closed = self.cutoffs.max(axis=1) < self.students
        if (early := closed & (self.enrolled < self.seats)).any():
            notes.append(
                f"Seats were left at {listing(list(names[early]), 3)}, yet nobody came from far "
                "down the rank list. They are taken to have been offered and not taken up, and the "
                "model fills them."
            )
        if (self.enrolled == self.seats).all():
            notes.append(
                "Every seat is taken, so a cut in seats can only leave students out. Check that "
                "these are the seats on offer, and not the numbers admitted."
            )
        top, bottom = (int(np.sum(half < 0)) for half in np.array_split(self.allotted, 2))
        if top - bottom > 3 * np.sqrt(top + bottom):
            notes.append(
                "More candidates are unplaced in the top half of the rank list than in the bottom "
                "half. Check that a rank of 1 is best, and that a higher score is better."
            )
        return notes
