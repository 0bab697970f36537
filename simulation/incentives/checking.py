"""Check what a strategy hands in."""

import numpy as np

from simulation.incentives.outlook import Report
from simulation.incentives.truth import Side, Truth
from simulation.matching.toolkit import Floats, Ints

MOST_OVERSTATED = 100


def checked(
    report: Report, truth: Truth, side: Side, agents: Ints
) -> tuple[Floats, Floats | None, Ints | None]:
    """The report's scales, rows and seats, one per agent. A ValueError says what is wrong."""
    if not isinstance(report, Report):
        raise ValueError(f"it must return a Report, not {type(report).__name__}")
    scales = np.broadcast_to(np.asarray(report.scale, dtype=np.float64), agents.shape)
    if not ((scales > 0) & (scales < np.inf)).all():
        raise ValueError("a scale must be finite and above 0")
    rows = seats = None
    if report.values is not None:
        rows = _checked_rows(
            np.asarray(report.values, np.float64), truth.values(side, agents), side
        )
    if side == "student" and not (report.seats is None and report.programmes is None):
        raise ValueError("only colleges report seats and programmes")
    if side == "college" and report.hide_group:
        raise ValueError("only students have a group to hide")
    if report.programmes not in (None, "split", "merge"):
        raise ValueError(f"programmes must be 'split', 'merge' or None, not {report.programmes!r}")
    if report.seats is not None:
        seats = np.broadcast_to(report.seats, agents.shape)
        most = truth.seats[agents] * float(MOST_OVERSTATED)
        if not ((seats >= 0) & (seats <= most) & (seats % 1 == 0)).all():
            raise ValueError(
                f"seats must be whole numbers from 0 to {MOST_OVERSTATED} times the true seats"
            )
        seats = np.minimum(seats, np.maximum(truth.seats[agents], 2**40)).astype(np.int64)
    return scales, rows, seats


def _checked_rows(rows: Floats, true: Floats, side: Side) -> Floats | None:
    if rows.shape != true.shape:
        raise ValueError(f"values has shape {rows.shape}, but needs {true.shape}")
    if ((rows < 0) | np.isinf(rows)).any():
        raise ValueError("values must be finite and at least 0, or NaN")
    if side == "student":
        rows = np.where((rows > 0) & (true > 0), rows, np.nan)
    else:
        rows = np.where(np.isnan(true), np.nan, rows)
        dropped = (np.isnan(rows) & ~np.isnan(true)).any()
        order = np.argsort(-true, axis=1, kind="stable")
        steps, true_steps = (np.diff(np.take_along_axis(x, order, 1)) for x in (rows, true))
        if dropped or (steps > 0).any() or (steps[true_steps == 0] != 0).any():
            raise ValueError("a college cannot drop or reorder students, as exam rank is public")
    return None if np.array_equal(rows, true, equal_nan=True) else rows
