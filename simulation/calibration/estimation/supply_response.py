"""How seats have answered demand: growth, closing and opening."""

import numpy as np
from scipy.optimize import minimize

from simulation.calibration.history.panel import Panel
from simulation.matching.toolkit import Flags, Floats

Measured = dict[str, tuple[float, float]]  # a value and its standard error, by scenario key

_LEAST_CHANCE = 1e-6


def fit_supply(panel: Panel) -> Measured:
    """Nothing, if the history has only one year."""
    if len(panel.years) < 2:
        return {}
    was, stays = panel.offered[:-1], panel.offered[1:]
    gap = np.broadcast_to(np.diff(panel.years)[:, None], was.shape)
    # One that comes back has not closed, though that is not yet known in the last years.
    later = np.logical_or.accumulate(panel.offered[::-1])[::-1][1:]
    earlier = np.logical_or.accumulate(panel.offered)[:-1]
    opened, exposure = (stays & ~earlier).sum(), (was * gap).sum()
    return {
        "supply.growth": _growth(panel, was & stays),
        **_closing(panel.fill[:-1][was], ~later[was], gap[was]),
        "supply.opening": (min(opened / exposure, 1), np.sqrt(opened) / exposure),
    }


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


def _closing(fill: Floats, closed: Flags, years: np.ndarray) -> Measured:
    terms = np.column_stack((1 - fill, fill))

    def cost(chances: Floats) -> float:
        staying = years * np.log1p(-terms @ chances)
        return -float(np.where(closed, np.log(-np.expm1(staying)), staying).sum())

    bounds = [(_LEAST_CHANCE, 0.99)] * 2
    best = minimize(cost, [0.05, 0.05], bounds=bounds, method="Nelder-Mead").x * closed.any()
    chance = (terms @ best).clip(min=1 / len(fill))
    information = (terms.T * years / (chance * (1 - chance))) @ terms + 100 * np.eye(2)
    errors = np.sqrt(np.diag(np.linalg.inv(information)))
    return {
        "supply.close_empty": (best[0], errors[0]),
        "supply.close_full": (best[1], errors[1]),
    }
