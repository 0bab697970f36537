"""Follow each programme's demand through the years, as a Kalman filter does.

It is the `Demand` module's process, seen from outside. In logs, a year's demand is

    level + resize_weight x seats + feedback x last year's enrolment + noise,

and levels drift. A college, a field and a segment each add one shift to all their programmes, of
which a share lasts. One more shift makes all demand add up to the year's intake.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from simulation.calibration.estimation.observed_demand import Readings
from simulation.calibration.estimation.shared_effects import Regression
from simulation.calibration.history.panel import Panel
from simulation.matching.toolkit import Floats, Ints
from simulation.model.modules.demand import volatility

GROUPS = ("college", "field", "segment")
_ROUNDS = 4
_TAILS = 6  # real programmes stray further from their like than a normal law allows
_UNKNOWN = 1.0  # the variance of log demand at a programme that is new
_CUTOFF_ERROR = 0.2  # of the log demand that a cut-off suggests
_LEAD_ERROR = 0.15  # what is added to that, as a share of the depth of a hidden tail


class Process(NamedTuple):
    noise: float
    drift: float
    college: float  # the standard deviation of a college's yearly shift
    field: float
    segment: float
    lasting: float  # the share of such a shift that lasts
    resize_weight: float
    feedback: float
    excess: float  # a full programme's mean log demand per seat, beyond `least_excess`
    least_excess: float
    steadiness: float
    foresight: float  # a college that adds seats to a full programme knows of this much more demand


@dataclass(frozen=True, eq=False)
class Filtered:
    demand: Floats  # each programme's lasting log demand, at the seats that it last had
    variance: Floats
    likelihood: Floats  # by college, and then one term for the fields and segments
    seats: Floats
    expected: Floats  # by year, the log demand that the years before it led one to expect
    surprise: Floats  # the variance of that


class Filter:
    def __init__(self, panel: Panel, readings: Readings) -> None:
        self.panel = panel
        self._rows = [np.flatnonzero(offered) for offered in panel.offered]
        self._readings = [readings[year, rows] for year, rows in enumerate(self._rows)]
        self._college = panel.codes("college")
        count = len(panel.programmes)
        codes = {name: panel.codes(name) for name in GROUPS}
        # A group can be told from its programmes only if it has several, and is not the only one.
        self.groups = {name: x for name, x in codes.items() if 1 < x.max() + 1 < 0.8 * count}
        self._likes = [*codes.values(), panel.codes("programme")]

    def run(self, process: Process, first: Regression | None = None) -> Filtered:
        panel, count = self.panel, len(self.panel.programmes)
        first = first or self.first_year(process)
        demand, variance = first.fitted.copy(), np.full(count, _TAILS * first.variance)
        size, heard, seen, fill = np.full((4, count), np.nan)
        likelihood = np.zeros(self._college.max() + 2)
        expected, surprise = np.zeros((2, *panel.seats.shape))
        shared = sum(getattr(process, name) ** 2 for name in self.groups)
        for year, (rows, readings) in enumerate(zip(self._rows, self._readings, strict=True)):
            seats, old = np.log(panel.seats[year, rows]), ~np.isnan(size[rows])
            if year:
                weight = process.resize_weight + process.foresight * fill[rows]
                demand[rows[old]] += (weight * (seats - size[rows]))[old]
                demand[rows[~old]] = _shown(process, readings)[0][~old]
                variance[rows[~old]] = _UNKNOWN
            scale = volatility(demand[rows], process.steadiness, float(np.median(demand[rows])))
            if not year:
                variance[rows] *= scale.clip(min=1) ** 2
            gaps = panel.years[year] - np.where(old, seen[rows], panel.years[year])
            variance[rows] += gaps * (scale * process.drift) ** 2
            spread = variance[rows] + (scale * process.noise) ** 2
            expected[year], surprise[year, rows] = demand, spread + shared * scale**2
            shift, lasting, common = np.zeros(len(rows)), np.zeros(len(rows)), 0.0
            if year and old.any():
                kept = rows[old]
                known = Readings(*(column[old] for column in vars(readings).values()))
                common, shifts = self._shifts(
                    process, known, kept, demand[kept], spread[old], scale[old], likelihood
                )
                shift[old], lasting[old] = shifts, process.lasting * shifts
                demand[~np.isnan(size)] += common
            slope, curvature = _learned(process, readings, demand[rows] + shift, spread)
            demand[rows] += lasting + variance[rows] * slope
            variance[rows] -= variance[rows] ** 2 * curvature
            now = np.log1p(panel.enrolled[year, rows])
            usual = np.log1p(np.minimum(np.exp(demand[rows]), panel.seats[year, rows]))
            demand[rows] += process.feedback * (now - np.where(old, heard[rows], usual))
            size[rows], heard[rows], seen[rows] = seats, now, panel.years[year]
            fill[rows] = panel.fill[year, rows]
        return Filtered(demand, variance, likelihood, np.exp(size), expected, surprise)

    def first_year(self, process: Process) -> Regression:
        """What a programme's size, college, field, segment and name lead one to expect."""
        readings, size = self._readings[0], np.log(self.panel.seats[0].clip(min=1))
        start, evidence = _shown(process, readings)[0], partial(_learned, process, readings)
        return Regression(size, self._likes, self.panel.offered[0], start, evidence)

    def size_weight(self, process: Process) -> float:
        """How demand goes with seats across the last year's programmes, by enrolment alone."""
        readings, size = self._readings[-1], np.log(self.panel.seats[-1].clip(min=1))
        found = Regression(
            size,
            self._likes[1:],
            self.panel.offered[-1],
            _shown(process, readings)[0],
            lambda mean, variance: readings.weigh(mean, variance)[1:],
        )
        return float(np.clip(found.slope, 0, 1))

    def _shifts(
        self,
        process: Process,
        readings: Readings,
        rows: Ints,
        demand: Floats,
        variance: Floats,
        scale: Floats,
        likelihood: Floats,
    ) -> tuple[float, Floats]:
        """The market's shift and the groups' likeliest ones. The year's likelihood is added."""
        codes = {name: self.groups[name][rows] for name in self.groups}
        effects = {name: np.zeros(codes[name].max() + 1) for name in codes}
        common, shift = 0.0, np.zeros(len(rows))
        for _ in range(_ROUNDS):
            _, slope, curvature = readings.weigh(demand + common + shift, variance)
            for _ in range(2):
                step = slope.sum() / (curvature.sum() + 1)
                common, slope = common + step, slope - curvature * step
                for name in reversed(codes):
                    precision, own = getattr(process, name) ** -2, codes[name]
                    steps = np.bincount(own, scale * slope) - precision * effects[name]
                    steps /= np.bincount(own, scale**2 * curvature) + precision
                    effects[name] += steps
                    shift, slope = (
                        shift + scale * steps[own],
                        slope - curvature * scale * steps[own],
                    )
        terms, _, curvature = readings.weigh(demand + common + shift, variance)
        likelihood += np.bincount(self._college[rows], terms, len(likelihood))
        for name, own in codes.items():
            spread = getattr(process, name) ** 2
            doubt = 1 + spread * np.bincount(own, scale**2 * curvature)
            cost = (effects[name] ** 2 / spread + np.log(doubt)) / 2
            curvature = curvature / doubt[own]
            if name == "college":
                likelihood[: len(cost)] -= cost
            else:
                likelihood[-1] -= cost.sum()
        return common, shift


def _shown(process: Process, readings: Readings) -> tuple[Floats, Floats]:
    """One year's log demand taken at its face, and the variance of that."""
    unread = np.isnan(readings.selectivity)
    excess = process.least_excess + process.excess * np.where(unread, 1, readings.selectivity)
    excess += readings.lead
    doubt = _CUTOFF_ERROR**2 + unread * process.excess**2 + (_LEAD_ERROR * readings.lead.max()) ** 2
    return (
        np.where(readings.full, np.log(readings.room) + excess, np.log(readings.count + 0.5)),
        1 / (readings.worth * (readings.count + 0.5)) + readings.full * doubt,
    )


def _learned(
    process: Process, readings: Readings, mean: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """The slope and curvature of the likelihood, now with the cut-offs of full programmes."""
    _, slope, curvature = readings.weigh(mean, variance)
    value, error = _shown(process, readings)
    read = readings.full & ~np.isnan(readings.selectivity)
    precision = 1 / (variance + error)
    return np.where(read, (value - mean) * precision, slope), np.where(read, precision, curvature)
