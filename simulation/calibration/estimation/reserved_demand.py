"""Demand at programmes with reserved seats, which fill one category after another.

Enrolment then rises ever more slowly with demand. For each year, demand and the groups' shares of
the students are adjusted until the model's own admission gives the enrolment that was seen.
"""

import numpy as np

from simulation.calibration.estimation.observed_demand import Readings, read_cutoffs
from simulation.calibration.forecasts.counts import group_sizes, seat
from simulation.calibration.history.panel import Panel
from simulation.matching.toolkit import Flags, Floats, Ints

_ADMISSIONS = 60
_LEAST_RATE = 1e-3


def read_reserved(panel: Panel) -> tuple[Readings, Floats]:
    """The readings, and each category's share of the last year's students."""
    full = panel.offered & (panel.enrolled == panel.seats)
    excess, lead = read_cutoffs(panel, full)
    count, worth = np.zeros(full.shape), np.ones(full.shape)
    for year, offered in enumerate(panel.offered):
        seats, enrolled = (
            x[year, offered] for x in (panel.seats_by_category, panel.enrolled_by_category)
        )
        count[year, offered], worth[year, offered], shares = _invert(
            seats, enrolled, full[year, offered], np.nan_to_num(excess[year, offered], nan=1)
        )
    return Readings(count, worth, count.clip(min=1), full, excess, lead), shares


def _invert(
    seats: Ints, enrolled: Ints, full: Flags, excess: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each programme's demand and the worth of that reading, and the groups' shares."""
    seen, reserved = enrolled.sum(axis=1), np.append(0, enrolled.sum(axis=0)[1:])
    if not reserved.any():
        return seen.astype(float), np.ones(len(seen)), np.eye(len(reserved))[0]
    shares = rates = reserved / reserved.sum()
    target = np.where(full, seen - 0.5, seen)
    free = ~full & (seen > seats[:, 0] / 2)  # the others' enrolment is their demand
    correction, random = np.zeros(len(seen)), np.random.default_rng(0)
    for turn in range(_ADMISSIONS):
        step = 3 / (turn + 5)
        wanted = np.log(_demand(target, seats, rates)[0] + 0.5)
        odds = wanted + correction + full * excess
        seated = seat(odds, seats, group_sizes(shares, int(seen.sum())), random)
        got = np.minimum(seated.filled.sum(axis=1), seats.sum(axis=1) - 0.5)
        clock = np.log(seated.clocks.sum())
        error = wanted - np.log(_demand(got, seats, rates)[0] + 0.5)
        correction += free * step * (error.clip(-0.5, 0.5) + np.clip(clock, -0.5, 0.5))
        shares = shares * (reserved / seated.filled.sum(axis=0).clip(min=1)) ** step
        shares /= shares.sum()
        rates = rates + step * (seated.clocks / seated.clocks.sum() - rates)
    demand, rate = _demand(target, seats, rates)
    return np.where(full, np.maximum(demand, seen), demand * np.exp(correction)), rate, shares


def _demand(enrolled: Floats, seats: Ints, rates: Floats) -> tuple[Floats, Floats]:
    """With chance averaged out, the demand that gives this enrolment, and enrolment's slope there.

    Open seats fill first. Each group then takes its own seats at its share of the rate.
    """
    rates = rates[1:].clip(min=_LEAST_RATE)
    order = np.argsort(seats[:, 1:] / rates, axis=1)
    own = np.take_along_axis(seats[:, 1:], order, axis=1)
    slopes = rates[order][:, ::-1].cumsum(axis=1)[:, ::-1]
    beyond = (enrolled - seats[:, 0])[:, None] - (own.cumsum(axis=1) - own)
    piece = (beyond / slopes).argmax(axis=1)[:, None]
    beyond, slope = (np.take_along_axis(x, piece, axis=1)[:, 0] for x in (beyond, slopes))
    is_open = enrolled <= seats[:, 0]
    return np.where(is_open, enrolled, seats[:, 0] + beyond / slope), np.where(is_open, 1, slope)
