"""How seats have answered demand: growth, closing and opening."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, minimize

from simulation.calibration.history.panel import Panel
from simulation.matching.toolkit import Flags, Floats, Ints
from simulation.scenario.demand import SupplySettings

Measured = dict[str, tuple[float, float]]  # a value and its standard error, by scenario key

RATES = ("supply.close_empty", "supply.close_full", "supply.close_college")

# Where a table says little, each value lies near the first figure, within the second in logs.
_ANY_RATE = (0.02, 2.5)
_EMPTY_COLLEGE = (0.05, 1.5)
_STEEPNESS = (SupplySettings().close_steepness, 0.4)
_SEGMENT = (1.0, 2.0)


@dataclass(frozen=True)
class SupplyFit:
    """The `[supply]` section as a history shows it."""

    measured: Measured = field(default_factory=dict)
    segments: dict[str, float] = field(default_factory=dict)  # for `supply.close_segments`
    left: int = 0  # colleges whose code left the table for good
    closed: float = 0.0  # how many of those are put down to a want of students


def fit_supply(panel: Panel, by_programme: bool) -> SupplyFit:
    """Nothing, if the history has only one year.

    Colleges close by the same law whether or not the table has programmes. So programmes open and
    close only at colleges that are there both before and after.
    """
    if len(panel.years) < 2:
        return SupplyFit()
    college = panel.codes("college")
    seats, enrolled = (
        np.array([np.bincount(college, row) for row in x]) for x in (panel.seats, panel.enrolled)
    )
    was, stays = panel.offered[:-1], panel.offered[1:]
    fit = _closing_of_colleges(seats, enrolled, panel)
    fit.measured["supply.growth"] = _growth(panel, was & stays)
    lasts = ((seats[:-1] > 0) & (seats[1:] > 0))[:, college]
    if by_programme and (seen := was & lasts).any():
        gap = np.diff(panel.years)[np.nonzero(seen)[0]]
        fit.measured.update(_closing(panel.fill[:-1][seen], _gone(panel.offered)[seen], gap))
        opened = (stays & lasts & ~np.logical_or.accumulate(was)).sum()
        fit.measured["supply.opening"] = min(opened / gap.sum(), 1), np.sqrt(opened) / gap.sum()
    return fit


def _gone(offered: Flags) -> Flags:
    """One that comes back has not closed, though that is not yet known in the last years."""
    return ~np.logical_or.accumulate(offered[::-1])[::-1][1:]


def _growth(panel: Panel, kept: Flags) -> tuple[float, float]:
    """The slope of the change in log seats on fill, within years."""
    fills, changes = [np.zeros(0)], [np.zeros(0)]
    for year, rows in enumerate(kept):
        if rows.any():
            fill, seats = panel.fill[year, rows], np.log(panel.seats[year : year + 2, rows])
            fills.append((fill - fill.mean()) * (panel.years[year + 1] - panel.years[year]))
            changes.append(seats[1] - seats[0] - (seats[1] - seats[0]).mean())
    fill, change = np.concatenate(fills), np.concatenate(changes)
    if not fill.any():
        return 0.0, 0.0
    slope = fill @ change / (fill @ fill)
    error = np.linalg.norm(fill * (change - slope * fill)) / (fill @ fill)
    return float(np.clip(slope, 0, 2)), float(error)


def _closing(fill: Floats, gone: Flags, years: Ints) -> Measured:
    """The yearly chances that an empty and a full programme close."""
    terms = np.column_stack((1 - fill, fill))
    rates, errors = _most_probable(lambda x: terms @ _chance(x), gone, years, [_ANY_RATE] * 2)
    chances = _chance(rates) * gone.any()
    return {key: (x, x * error) for key, x, error in zip(RATES, chances, errors, strict=False)}


def _closing_of_colleges(seats: np.ndarray, enrolled: np.ndarray, panel: Panel) -> SupplyFit:
    """A code leaves the table for want of students, or at a rate that is the same for all.

    The second are mergers and renumberings, which the scenario leaves out. Segments are measured
    against the one that has most to say.
    """
    was = seats[:-1] > 0
    recent = [
        pd.DataFrame(x).rolling(SupplySettings().close_years, min_periods=1).sum().to_numpy()
        for x in (enrolled, seats)
    ]
    empty, gone = 1 - recent[0][:-1][was] / recent[1][:-1][was], _gone(seats > 0)[was]
    year, college = np.nonzero(was)
    sizes = pd.Series(panel.seats.sum(axis=0))
    by_segment = sizes.groupby([panel.codes("college"), panel.programmes["segment"]]).sum()
    segment, names = pd.factorize(by_segment.unstack().idxmax(axis=1).to_numpy()[college])
    usual = int(np.bincount(segment, empty ** _STEEPNESS[0]).argmax())

    def starving(values: Floats) -> Floats:
        weights = np.insert(values[3:], usual, 1)[segment]
        return (_chance(values[1]) * weights * empty ** values[2]).clip(max=1)

    def leaving(values: Floats) -> Floats:
        return 1 - (1 - _chance(values[0])) * (1 - starving(values))

    priors = [_ANY_RATE, _EMPTY_COLLEGE, _STEEPNESS] + [_SEGMENT] * (len(names) - 1)
    values, errors = _most_probable(leaving, gone, np.diff(panel.years)[year], priors)
    chance, steepness = float(_chance(values[1])), float(np.clip(values[2], 1, 30))
    weights = np.insert(values[3:], usual, 1).round(3).tolist()
    return SupplyFit(
        {
            "supply.close_college": (chance, chance * errors[1]),
            "supply.close_steepness": (steepness, steepness * errors[2]),
        },
        {name: x for name, x in zip(names, weights, strict=True) if name and x != 1},
        int(gone.sum()),
        float((starving(values) / leaving(values))[gone].sum()),
    )


def _chance(rate: np.ndarray) -> Floats:
    """Of at least one event in a year."""
    return -np.expm1(-rate)


def _most_probable(
    chances: Callable[[Floats], Floats], gone: Flags, years: Ints, priors: list[tuple[float, float]]
) -> tuple[Floats, Floats]:
    """The values whose yearly `chances` best explain who is gone, and the errors of their logs.

    The search is over logarithms, so it has no bound at which to stick.
    """
    centre, width = np.array(priors).T

    def yearly(point: Floats) -> Floats:
        return chances(centre * np.exp((width * point).clip(-30, 30))).clip(1e-12, 1 - 1e-12)

    def cost(point: Floats) -> float:
        staying = years * np.log1p(-yearly(point))
        return float(point @ point / 2 - np.where(gone, np.log(_chance(-staying)), staying).sum())

    best = minimize(cost, np.zeros(len(centre))).x
    slopes, chance = approx_fprime(best, yearly, 1e-6).reshape(-1, len(best)), yearly(best)
    information = (slopes.T * years / (chance * (1 - chance))) @ slopes + np.eye(len(best))
    return centre * np.exp(width * best), width * np.sqrt(np.diag(np.linalg.inv(information)))
