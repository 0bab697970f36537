"""Fit lists to allotments alone.

In a stable matching a student has her favourite among the programmes whose cut-offs she met (Fack,
Grenet and He, American Economic Review, 2019). With logit tastes, those who are placed thus show
the weights. A student is unplaced if her list ends before it names such a programme, so the rise of
the unplaced down the rank list shows how long lists are.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit, softmax

from simulation.calibration.preferences.allotments import Allotments
from simulation.calibration.preferences.observed import (
    MOST_WEIGHTS,
    NOT_CONVERGED,
    Kinds,
    held_out,
    is_better,
    mean_by_rank,
)
from simulation.matching.toolkit import Flags, Floats, Ints, kernel

_LONGEST = 150  # choices on a list
_TIERS = ("top", "middle", "bottom")  # of the rank list, whose tastes may differ
_KNOTS = 16 * len(_TIERS) + 1  # enough for a tier's share to end at its edge
_LEAST_STUDENTS = 30  # a region or group with fewer is counted with the others
_MOST_LEVELS, _MOST_KINDS = 200, 1000
_ROUNDS = 20  # of the steps to a start
_SEARCHES, _STEPS = 8, 120  # from there, each of which begins by renewing `closed_weight_left`
_FLAT = 0.03  # a search ends when no slope is steeper, for each standard error
_SETTLED = 5e-4  # the fit has converged when a search gains less log-likelihood for each student
_TIMES = np.append(0, np.geomspace(0.1, 1e9, 100))
# Priors, which matter only where students are few. A programme is credited with a part of a
# student. The others are standard deviations, in logs: of a region's, a group's or a tier's tastes
# and lengths beside everyone's, and of the further choices on a list and their shape, around 3.
_PRIOR_STUDENTS = 0.25
_TASTES = {"region": 1.5, "group": 1.0, "rank": 0.7}
_OWN_LENGTH, _LENGTH, _LISTING = 0.2, 1.5, 4.0
_USUAL_LISTING = 0.95  # a lower share of candidates who list anything gets a note
_NUDGE = 1e-7  # for the slopes of the chance of a seat, which are found by differences


@dataclass(frozen=True, eq=False)
class _Design:
    """Kinds as combinations of traits, each of which adds its own tastes to everyone's."""

    kind: Ints  # of each student
    names: list[str]
    traits: Floats  # a row for everyone and for each trait, with 1 for the kinds that have it
    spreads: Floats  # of each trait's tastes

    @classmethod
    def of(cls, traits: pd.DataFrame) -> "_Design":
        if not len(traits.columns):
            return cls(np.zeros(len(traits), np.int64), ["all"], np.ones((1, 1)), np.zeros(0))
        grouped = traits.groupby(list(traits), observed=True)
        kinds = grouped.size().index.to_frame(index=False)
        rows = {name: pd.get_dummies(kinds[name]).to_numpy(float).T for name in kinds}
        return cls(
            grouped.ngroup().to_numpy(),
            kinds.astype(str).agg(", ".join, axis=1).tolist(),
            np.vstack([np.ones(len(kinds)), *rows.values()]),
            np.concatenate([np.full(len(rows[name]), _TASTES[name]) for name in rows]),
        )


class Likelihood:
    """Of some students' allotments. It needs only counts, by kind and programme or band of rank.

    The parameters are a table with a row for each trait, of log weights and the log of a list's
    further choices; then the log of those lengths' shape; and the log odds of listing anything.
    A cell has the students of one kind in one band.
    """

    def __init__(self, data: Allotments, design: _Design, students: Flags) -> None:
        self.data, self.design, self.open = data, design, data.open_shares
        self.offered = data.seats > 0
        self.longest = min(_LONGEST, int(self.offered.sum()))
        kinds, placed = len(design.names), data.allotted >= 0
        cells, self.cell = np.unique(data.row * kinds + design.kind, return_inverse=True)
        self.row, self.kind = np.divmod(cells, kinds)
        self.placed = np.bincount(self.cell, placed & students)
        self.unplaced = np.bincount(self.cell, ~placed & students)
        pairs = (data.allotted * kinds + design.kind)[placed & students]
        self.taken = np.bincount(pairs, minlength=len(data.seats) * kinds).reshape(-1, kinds)

    def parts(self, point: Floats) -> tuple[Floats, Floats, Floats, float, float]:
        """The table of traits, the kinds' weights and log further choices, shape and listing."""
        table = point[:-2].reshape(len(self.design.traits), -1)
        logs = table.T @ self.design.traits
        weights = softmax(np.where(self.offered[:, None], logs[:-1], -300), axis=0)
        return table, weights, logs[-1].clip(-9, 9), np.clip(point[-2], -9, 9), expit(point[-1])

    def left(self, point: Floats) -> Floats:
        """`closed_weight_left` for each cell."""
        left = np.empty((len(self.row), self.longest))
        for kind, weights in enumerate(self.parts(point)[1].T):
            own = self.kind == kind
            left[own] = closed_weight_left(self.open[self.row[own]], weights, self.longest)
        return left

    def scores(self, point: Floats) -> Floats:
        """The log-likelihood of each student, whether or not she was counted."""
        _, weights, further, shape, listing = self.parts(point)
        mass = (self.open @ weights)[self.row, self.kind]
        longer, allotted = longer_than(further, shape, self.longest), self.data.allotted
        rate = listing * seat_rate(mass, self.left(point), longer, self.kind)
        placed = rate[self.cell] * weights[allotted, self.design.kind]
        return np.log(np.where(allotted >= 0, placed, (1 - rate * mass)[self.cell].clip(min=1e-6)))

    def loss(self, point: Floats, left: Floats) -> tuple[float, Floats]:
        """Minus the log of the posterior, and its gradient, with `left` held as it is."""
        table, weights, further, shape, listing = self.parts(point)
        mass = (self.open @ weights)[self.row, self.kind]
        longer = longer_than(further, shape, self.longest)
        rate = seat_rate(mass, left, longer, self.kind)
        none = (1 - listing * rate * mass).clip(min=0) + 1e-6
        value = (self.taken * np.log(weights)).sum()
        value += self.placed @ np.log(listing * rate) + self.unplaced @ np.log(none)
        by_rate = self.placed / rate - self.unplaced * listing * mass / none

        def slope(mass: Floats, longer: Floats) -> Floats:
            return by_rate * (rate - seat_rate(mass, left, longer, self.kind)) / _NUDGE

        by_mass = np.zeros((len(self.open), len(further)))
        by_mass[self.row, self.kind] = slope(mass * (1 - _NUDGE), longer) / (mass + 1e-100)
        by_mass[self.row, self.kind] -= self.unplaced * listing * rate / none
        by_log = self.taken + weights * (self.open.T @ by_mass)
        by_log -= weights * by_log.sum(axis=0)
        by_further = slope(mass, longer_than(further - _NUDGE, shape, self.longest))
        by_shape = slope(mass, longer_than(further, shape - _NUDGE, self.longest)).sum()
        by_table = self.design.traits @ np.vstack([by_log, np.bincount(self.kind, by_further)]).T
        gradient = np.append(by_table, [by_shape, by_rate @ rate * (1 - listing)])

        centre, precision = self._prior
        value -= (precision * (point - centre) ** 2).sum() / 2
        gradient -= precision * (point - centre)
        common = table[0, :-1].clip(max=50)
        value += _PRIOR_STUDENTS * (common - np.exp(common)).sum()
        gradient[: len(common)] += _PRIOR_STUDENTS * (1 - np.exp(common))
        return -value, -gradient

    @cached_property
    def _prior(self) -> tuple[Floats, Floats]:
        """The centre and the precision of each parameter's normal prior, where it has one."""
        centre, precision = np.zeros((2, len(self.design.traits), len(self.offered) + 1))
        precision[1:] = self.design.spreads[:, None] ** -2
        precision[1:, -1], precision[0, -1], centre[0, -1] = _OWN_LENGTH**-2, _LENGTH**-2, np.log(3)
        return np.append(centre, [np.log(3), 5]), np.append(precision, [_LENGTH**-2, _LISTING**-2])

    def logit(self) -> tuple[Floats, Floats]:
        """The traits' log weights that suit the placed alone, and the entrants that each expects.

        Each round moves one row at a time towards its counts, as in proportional fitting.
        """
        traits, precision = self.design.traits, np.append(_PRIOR_STUDENTS, self.design.spreads**-2)
        table, taken = np.zeros((len(traits), len(self.offered))), traits @ self.taken.T
        # Rows with one spread are of one trait, so no kind has two and they can move together.
        blocks = [precision == own for own in dict.fromkeys(precision)]
        placed = np.zeros((len(self.open), traits.shape[1]))
        placed[self.row, self.kind] = self.placed
        for rows in blocks * _ROUNDS:
            weights = np.exp(table.T @ traits) * self.offered[:, None]
            exposure = self.open.T @ (placed / (self.open @ weights + 1e-12))
            expected, prior = traits @ (weights * exposure).T, precision[:, None]
            pull = prior * np.vstack([np.expm1(table[0]), table[1:]])
            step = (taken - expected - pull) / ((taken + expected) / 2 + prior + pull.clip(min=0))
            table[rows] += step[rows]
        return table, expected

    def maximum(self, start: Floats | None = None) -> tuple[Floats, bool]:
        """The most probable parameters, and whether the search converged."""
        point, precision = self._prior[0].copy(), self._prior[1]
        table, expected = self.logit()
        point[:-2].reshape(len(table), -1)[:, :-1] = table
        point = point if start is None else start
        # In units of about one standard error, the search needs far fewer steps.
        unplaced = np.bincount(self.kind, self.unplaced)
        counts = np.column_stack([expected, self.design.traits @ unplaced])
        counts = np.append(counts, [unplaced.sum() / 10, unplaced.sum() / 50])
        unit = (counts + precision + _PRIOR_STUDENTS) ** -0.5

        def scaled(point: Floats, left: Floats) -> tuple[float, Floats]:
            value, gradient = self.loss(point * unit, left)
            return value, gradient * unit

        options = {"maxiter": _STEPS, "maxcor": 6, "ftol": 1e-9, "gtol": _FLAT}
        for _ in range(_SEARCHES):
            left = self.left(point)
            found = minimize(scaled, point / unit, (left,), "L-BFGS-B", True, options=options)
            gain, point = self.loss(point, left)[0] - found.fun, found.x * unit
            if gain < max(1, _SETTLED * self.data.students):
                return point, True
        return point, False


def fit_allotments(data: Allotments) -> Kinds:
    """Region, group and rank each make kinds, if that clearly helps with held-out students."""
    held, traits = held_out(data.students), _traits(data)
    kept: list[str] = []
    rows, scores = [], None
    for names in ([], *([name] for name in traits)):
        design = _Design.of(traits[kept + names])
        kinds = len(design.names)
        if names and (kinds > _MOST_KINDS or kinds * len(data.seats) > MOST_WEIGHTS):
            continue
        likelihood = Likelihood(data, design, ~held)
        point = likelihood.maximum()[0]
        own = likelihood.scores(point)[held]
        model = f"by {', '.join(kept + names)}" if names else ""
        rows.append((model, kinds, own.sum() / max(len(own), 1)))
        if scores is None or is_better(own, scores, 3):
            kept, scores, chosen, start = kept + names, own, model, point
    trials = pd.DataFrame(rows, columns=["model", "kinds", "held_out"])
    design = _Design.of(traits[kept])
    likelihood = Likelihood(data, design, np.ones(data.students, dtype=bool))
    point, converged = likelihood.maximum(start)
    _, weights, further, shape, listing = likelihood.parts(point)
    knots = _KNOTS if "rank" in kept else 11 if kept else 1
    shares = np.column_stack([mean_by_rank(design.kind == k, knots) for k in range(len(further))])
    lengths = -np.diff(longer_than(further, shape, likelihood.longest), append=0).T
    notes = [] if converged else [NOT_CONVERGED]
    if listing < _USUAL_LISTING:
        notes.append(
            f"{1 - listing:.0%} of candidates at every rank are taken to list nothing, since even "
            "some who met the cut-offs have no seat. If they refused an offer, or if something "
            "other than this rank decided, the fit is wrong about them."
        )
    trials["chosen"] = trials["model"] == chosen
    return Kinds(design.names, weights, shares, lengths, np.array([listing]), trials, tuple(notes))


def _traits(data: Allotments) -> pd.DataFrame:
    """Those that tell students apart, with the rare regions and groups counted together."""
    traits = {}
    most = min(_MOST_LEVELS, MOST_WEIGHTS // len(data.seats) - 1)
    for name, values in data.traits.items():
        counts = values[values != ""].value_counts().head(most)
        usual = values.isin(counts.index[counts >= _LEAST_STUDENTS])
        traits[name] = pd.Categorical((f"{name} " + values).where(usual, f"other {name}s"))
    tier = np.arange(data.students) * len(_TIERS) // data.students
    traits["rank"] = pd.Categorical.from_codes(tier, pd.Index([f"{x} third" for x in _TIERS]))
    return pd.DataFrame(traits).loc[:, lambda table: table.nunique() > 1]


def longer_than(further: Floats, shape: float, longest: int) -> Floats:
    """For each kind, the chance that a list has more than 0, 1, 2... choices.

    Those after the first are negative binomial, with this log mean and log shape. At a shape of 1
    she stops with the same chance after each choice, and above it lengths are more alike.
    """
    mean, size, count = np.exp(further)[:, None], np.exp(shape), np.arange(longest - 1)
    steps = (size + count) / (count + 1) * mean / (mean + size)
    chances = np.hstack([(size / (mean + size)) ** size, steps]).cumprod(axis=1)
    return (1 - chances.cumsum(axis=1) + chances).clip(min=0)


def closed_weight_left(open_shares: Floats, weights: Floats, longest: int) -> Floats:
    """For each band, the share of the closed programmes' weight left after 0, 1, 2... are listed.

    A logit lists programmes in the order of exponential clocks that run at their weights. So at any
    time, the mean number that are listed and the mean weight that is left are both simple sums.
    """
    waiting, closed = np.exp(-weights[:, None] * _TIMES), 1 - open_shares
    curves = zip(closed @ (1 - waiting), (closed * weights) @ waiting + 1e-100, strict=True)
    return np.array([np.interp(np.arange(longest), listed, x / x[0]) for listed, x in curves])


@kernel
def seat_rate(mass: Floats, left: Floats, longer: Floats, kind: Ints) -> Floats:
    """For each cell, the chance that a list names an open programme, over their weight `mass`."""
    rate = np.zeros(len(mass))
    for cell, free in enumerate(mass):
        all_closed = 1.0
        for place, goes_on in enumerate(longer[kind[cell]]):
            closed = max(1 - free, 0) * left[cell, place]
            all_closed /= free + closed + 1e-100
            rate[cell] += goes_on * all_closed
            all_closed *= closed
            if goes_on * all_closed < 1e-14:
                break
    return rate
