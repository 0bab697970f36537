"""Lean a forecast towards no change, as far as the table's own earlier years favour that."""

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from simulation.calibration.estimation.demand import Demands
from simulation.calibration.forecasts.counts import group_sizes, seat
from simulation.matching.toolkit import Flags, Floats

_TRUSTS = np.linspace(0, 1, 13)
_UNTESTED, _UNTESTED_ERROR = 1 / 3, 0.4  # the trust in the model before any year has tested it
_UNSEEN = 0.01  # a change of this share of the students is too thinly spread to move a median
_ADMISSIONS = 31
_ALIKE = 2  # programmes whose errors go together, and so count as one


def past_of(demands: Demands, year: int) -> pd.DataFrame:
    """The last year's programmes, with the `trust` in the model for that later `year`.

    What is lost of it in a year is made up over several, since last year's figures grow stale.
    """
    panel = demands.panel
    trust = panel.programmes["segment"].map(trust_by_segment(demands))
    return panel.programmes.assign(
        seats=panel.seats[-1] + demands.unclaimed[-1],
        enrolled=panel.enrolled[-1],
        trust=1 - (1 - trust) ** (year - panel.years[-1]),
    )[panel.offered[-1]]


def lean(
    forecast: pd.DataFrame, keys: list[str], past: pd.DataFrame, students: int
) -> pd.DataFrame:
    """A table of forecasts with its `fill` leaned, and its intervals widened to hold that."""
    sums = past.groupby(keys).agg({"seats": "sum", "enrolled": "sum", "trust": "mean"})
    own = forecast[keys].join(sums, on=keys)
    columns = forecast["fill"], own["enrolled"] / own["seats"], forecast["seats"], own["trust"]
    model, last, seats, trust = (column.to_numpy(float) for column in columns)
    fill = leaned(model, last, seats, students, np.nan_to_num(trust))
    low, high = np.minimum(forecast["fill_low"], fill), np.maximum(forecast["fill_high"], fill)
    return forecast.assign(fill=fill, fill_low=low, fill_high=high)


def trust_by_segment(demands: Demands) -> pd.Series:
    """The share of the model's changes to believe, by how each year was forecast from the last.

    It is the most probable share, if errors follow Laplace's law.
    """
    panel = demands.panel
    segment, names = pd.factorize(panel.programmes["segment"])
    tested = []
    for year in range(1, len(panel.years)):
        if (rows := panel.offered[year] & panel.offered[year - 1]).any():
            last, real = panel.fill[year - 1 : year + 1, rows]
            seats, students = panel.seats[year, rows], int(panel.enrolled[year, rows].sum())
            model = _median_enrolment(demands, year, rows, students) / seats
            tested.append((partial(leaned, model, last, seats, students), segment[rows], real))

    def cost(trust: Floats) -> float:
        total = (((trust - _UNTESTED) / _UNTESTED_ERROR) ** 2).sum() / 2
        for forecast, own, real in tested:
            usual = np.abs(forecast(np.full(len(real), _UNTESTED)) - real)
            scale = _ALIKE * usual[usual > 0].mean() if usual.any() else 1
            total += np.abs(forecast(trust[own]) - real).sum() / scale
        return float(total)

    trust = np.full(len(names), _UNTESTED)
    for one in [*np.eye(len(names), dtype=bool)] * 2:  # each segment's best depends on the others'
        trust = min((np.where(one, share, trust) for share in _TRUSTS), key=cost)
    return pd.Series(trust, names)


def _median_enrolment(demands: Demands, year: int, rows: Flags, students: int) -> Floats:
    """At some programmes in a year of the history, from what the filter knew before it."""
    filtered, random = demands.filtered, np.random.default_rng(0)
    # Each programme meets the same even spread of luck, in an order of its own.
    luck = ndtri((np.arange(_ADMISSIONS) + 0.5) / _ADMISSIONS)
    luck = random.permuted(np.outer(luck, np.sqrt(filtered.surprise[year, rows])), axis=0)
    seats, sizes = (
        demands.panel.seats_by_category[year, rows],
        group_sizes(demands.shares, students),
    )
    runs = [seat(odds, seats, sizes, random) for odds in filtered.expected[year, rows] + luck]
    return np.median([run.filled.sum(axis=1) for run in runs], axis=0)


def leaned(model: Floats, last: Floats, seats: np.ndarray, students: int, trust: Floats) -> Floats:
    """Fills that keep the share `trust` of the changes from the `last` to the `model`'s.

    A clear change in the number of students has to show somewhere. So that much of the model's
    changes is kept whole, first where it is trusted. A place with no last fill keeps the model's.
    """
    if students >= seats.sum():
        return model
    change = np.nan_to_num(model - last)
    kept, base = trust * change, model - change
    more = students - np.nansum(base * seats)
    sign = np.sign(more)
    needed = min(abs(more) - _UNSEEN * students, sign * change @ seats)
    if (lacking := needed - sign * kept @ seats) > 0 and needed > 0:
        able = (trust + 0.01) * change * (sign * change > 0)
        kept += able * lacking / abs(able @ seats)
    return (base + kept).clip(0, 1)
