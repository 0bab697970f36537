"""Each programme's demand as a history shows it, and the process by which that changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from simulation.calibration.estimation.demand_process import Estimate, estimate
from simulation.calibration.estimation.kalman import Filter, Filtered
from simulation.calibration.estimation.observed_demand import Readings
from simulation.calibration.estimation.reserved_demand import read_reserved
from simulation.calibration.estimation.shared_effects import Regression
from simulation.calibration.estimation.unclaimed_seats import without_unclaimed
from simulation.calibration.history.admissions import History
from simulation.calibration.history.panel import NAMES, Panel, positions
from simulation.matching.toolkit import Floats, Ints

_LIKES = ("college", "field", "segment", "programme")
_ENTRANTS_TO_TRUST = 5  # with this many, half of their mean difference is believed


@dataclass(frozen=True, eq=False)
class Listing:
    """The programmes that a scenario is to have, college by college."""

    programmes: pd.DataFrame  # with their log `demand`, its `error`, and last year's `enrolled`
    seats: Ints  # by category


@dataclass(frozen=True, eq=False)
class Demands:
    panel: Panel
    estimate: Estimate
    filtered: Filtered
    groups: tuple[str, ...]  # those of college, field and segment that the table tells apart
    size_weight: float
    shares: Floats  # of the last year's students, by category
    unclaimed: Ints  # by year and programme, the reserved seats that `panel` leaves out

    @classmethod
    def of(cls, history: History) -> "Demands":
        panel, unclaimed = without_unclaimed(Panel.of(history))
        has_reserves = len(panel.categories) > 1
        readings, shares = (
            read_reserved(panel) if has_reserves else (Readings.of(panel), np.ones(1))
        )
        series = Filter(panel, readings)
        found = estimate(series)
        filtered, size_weight = series.run(found.process), series.size_weight(found.process)
        return cls(panel, found, filtered, tuple(series.groups), size_weight, shares, unclaimed)

    @cached_property
    def present(self) -> Listing:
        """The last year's programmes."""
        panel, rows = self.panel, self.panel.offered[-1]
        programmes = panel.programmes.assign(
            demand=self.filtered.demand,
            error=np.sqrt(self.filtered.variance),
            enrolled=panel.enrolled[-1],
        )
        return Listing(programmes[rows].reset_index(drop=True), panel.seats_by_category[-1, rows])

    def with_others(self, coming: pd.DataFrame, seats: Ints) -> Listing:
        """The last year's programmes, and those of `coming` that are new or have come back."""
        present, process = self.present, self.estimate.process
        absent = (positions(present.programmes, coming) < 0) & seats.any(axis=1)
        others, seats = coming.loc[absent, [*NAMES, "field", "segment"]], seats[absent]
        others = self._with_kinds(others)
        demand, variance = self._expected(others, seats.sum(axis=1))[:2]
        place = positions(self.panel.programmes, others)
        back, size = place >= 0, np.log(seats.sum(axis=1) / self.filtered.seats[place])
        demand[back] = (self.filtered.demand[place] + process.resize_weight * size)[back]
        variance[back] = self.filtered.variance[place][back] + 2 * process.drift**2
        others = others.assign(demand=demand, error=np.sqrt(variance))
        programmes = pd.concat([present.programmes, others], ignore_index=True)
        order = np.argsort(pd.factorize(programmes["college"])[0], kind="stable")
        seats = np.concatenate((present.seats, seats))
        return Listing(programmes.iloc[order].reset_index(drop=True), seats[order])

    @cached_property
    def entry(self) -> float:
        """The log demand of programmes that opened within the history, less that of their like."""
        return self._expected(self.panel.programmes[:0], np.zeros(0, dtype=np.int64))[2]

    def _with_kinds(self, others: pd.DataFrame) -> pd.DataFrame:
        """A blank field is that of programmes of the same name, and a segment its college's."""
        for kind, key in (("field", "programme"), ("segment", "college")):
            known = (
                self.panel.programmes[[key, kind]]
                .value_counts(sort=False)
                .sort_values(kind="stable")
            )
            usual = others[key].map(dict(known.index.tolist())).fillna("")
            others = others.assign(**{kind: others[kind].where(others[kind] != "", usual)})
        return others

    def _expected(self, others: pd.DataFrame, seats: Ints) -> tuple[Floats, Floats, float]:
        """New programmes' log demand, its variance, and what being new adds to it."""
        panel, filtered, count = self.panel, self.filtered, len(self.panel.programmes)
        everyone = pd.concat([panel.programmes, others])
        young = panel.offered[-1] & ~panel.offered[0]
        if young.sum() > panel.offered[-1].sum() / 2:
            young[:] = False  # too few others to compare them with
        seen = panel.offered[-1] & ~young
        value, error = filtered.demand[seen], filtered.variance[seen]
        like = Regression(
            np.log(np.append(filtered.seats, seats)),
            [pd.factorize(everyone[name])[0] for name in _LIKES],
            np.pad(seen, (0, len(others))),
            value,
            lambda mean, variance: ((value - mean) / (variance + error), 1 / (variance + error)),
        )
        gaps = (filtered.demand - like.fitted[:count])[young]
        entry = float(gaps.sum() / (len(gaps) + _ENTRANTS_TO_TRUST))
        return like.fitted[count:] + entry, like.doubt[count:], entry
