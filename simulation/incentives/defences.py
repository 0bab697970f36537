"""What a clearing house can do to reports before it matches on them.

The house's own estimate of a value is taken to be the true value. In the model it is: merit,
reputation and seats are public. A house that knows less would do worse.
"""

from dataclasses import dataclass, replace

import numpy as np

from simulation.errors import InputError, argument
from simulation.incentives.reports import Claims, Reports
from simulation.incentives.truth import SIDES, Side, Truth, ideal_of
from simulation.matching.toolkit import Floats, Ints


@dataclass(frozen=True)
class Defences:
    """Defences against misreporting, which may be combined. By default there are none.

    Attributes
    ----------
    clearing_house
        The house sets all values. Students still hand in a list, and colleges their seats.
    complete_lists
        A college that a student leaves off goes to the end of her list, at the house's value.
        One that she would never accept does not.
    band
        No value may be more than this many times above or below the house's.
    normalise
        Every report is rescaled so that a first choice, or a college's best intake, is worth 1.
    audit_rate
        The chance that a liar is caught. The truth then replaces the report.
    penalty
        The share of what she then gets that a caught liar forfeits. It may exceed 1.

    Examples
    --------
    >>> guarded = audit(market, defences=Defences(clearing_house=True, complete_lists=True))
    >>> guarded.summary()["can_gain"].tolist()
    [0.0, 0.0]
    """

    clearing_house: bool = False
    complete_lists: bool = False
    band: float | None = None
    normalise: bool = False
    audit_rate: float = 0.0
    penalty: float = 0.0

    def __post_init__(self) -> None:
        if self.band is not None and not 1 <= self.band < np.inf:
            raise InputError(f"{argument('band')} must be a factor of at least 1, not {self.band}")
        if not 0 <= self.audit_rate <= 1:
            raise InputError(f"{argument('audit_rate')} must be from 0 to 1, not {self.audit_rate}")
        if not 0 <= self.penalty < np.inf:
            raise InputError(f"{argument('penalty')} must be 0 or more, not {self.penalty}")


def screen(defences: Defences, reports: Reports) -> Reports:
    """The reports that the house matches on."""
    band = 1.0 if defences.clearing_house else defences.band
    if band is None and not (defences.complete_lists or defences.normalise):
        return reports
    truth, screened = reports.truth, {}
    for side in SIDES:
        claims = reports.claims[side]
        if defences.complete_lists and side == "student":
            claims = _completed(claims, truth)
        if band is not None:
            claims = _banded(claims, truth, side, band)
        if defences.normalise:
            claims = _normalised(claims, truth, side, truth.totals(reports.seats))
        screened[side] = claims
    return replace(reports, claims=screened)


def expected_gain(defences: Defences, lying: Floats, truthful: Floats) -> Floats:
    """The expected gain of a lie that brings `lying` if it is not caught."""
    rate = defences.audit_rate
    return (1 - rate) * (lying - truthful) - rate * defences.penalty * truthful


def _completed(claims: Claims, truth: Truth) -> Claims:
    if not len(claims.rewritten):
        return claims
    house, rows = truth.rows("student", claims.rewritten), claims.rows
    omitted = np.where(np.isnan(rows), house, np.nan)
    last = np.fmin.reduce(rows, axis=1, initial=np.inf)
    best_omitted = np.fmax.reduce(omitted, axis=1, initial=0)
    # Where the house's values would overtake her listed ones, they are shrunk to half her last.
    overtakes = best_omitted > last
    shrink = np.where(overtakes, last / 2 / np.where(overtakes, best_omitted, 1), 1)
    rows = np.where(np.isnan(rows), omitted * shrink[:, None], rows)
    return _with_rows(claims.scaled, claims.scales, claims.rewritten, rows, house)


def _banded(claims: Claims, truth: Truth, side: Side, band: float) -> Claims:
    scales = claims.scales.clip(1 / band, band)
    scaled, scales = claims.scaled[scales != 1], scales[scales != 1]
    if not len(claims.rewritten):
        return Claims(scaled, scales)
    house = anchor = truth.rows(side, claims.rewritten)
    if side == "student":  # her k-th choice is held to the k-th best value of those she lists
        listed = np.where(np.isnan(claims.rows), np.nan, house)
        anchor = np.empty_like(house)
        her_order = np.lexsort((-house, -claims.rows), axis=1)
        np.put_along_axis(anchor, her_order, -np.sort(-listed, axis=1), axis=1)
    rows = claims.rows.clip(anchor / band, anchor * band)
    return _with_rows(scaled, scales, claims.rewritten, rows, house)


def _normalised(claims: Claims, truth: Truth, side: Side, seats: Ints) -> Claims:
    ideal = truth.ideal(side, seats)
    rescaled = ideal > 0
    rescaled[claims.rewritten] = False
    own_seats = seats[claims.rewritten] if side == "college" else seats
    claimed = ideal_of(side, claims.rows, own_seats)
    rows = claims.rows / np.where(claimed > 0, claimed, 1)[:, None]
    return Claims(np.flatnonzero(rescaled), 1 / ideal[rescaled], claims.rewritten, rows)


def _with_rows(scaled: Ints, scales: Floats, agents: Ints, rows: Floats, true: Floats) -> Claims:
    """Claims that keep only those rows that still differ from the truth."""
    differs = (np.nan_to_num(rows) != np.nan_to_num(true)).any(axis=1)
    return Claims(scaled, scales, agents[differs], rows[differs])
