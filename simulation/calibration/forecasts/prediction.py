"""Predict a year that the fit has not seen, and score it beside three simple baselines."""

import numpy as np
import pandas as pd

from simulation.calibration.estimation.continuum import admit_by_rank
from simulation.calibration.estimation.fit import Calibration
from simulation.calibration.estimation.trials import SPREADS, minimise
from simulation.calibration.forecasts.forecast import forecast
from simulation.calibration.history.admissions import History
from simulation.calibration.history.names import KEYS
from simulation.errors import InputError
from simulation.matching.toolkit import Floats
from simulation.model.odds import admit

_REPLICATES = 100


def prediction_errors(calibration: Calibration, history: History, year: int) -> pd.DataFrame:
    """How well `year` is predicted under Gale-Shapley from only its seats and its total intake.

    A row per `method`, and one for what was observed. Errors are mean absolute errors of the fill
    rate, in points: `by_decile` of the last fitted year's cut-off, `by_college`, and
    `by_returning_college`, which leaves out the colleges that were not there in that year.
    `starved` counts the colleges under 10% full.

    Parameters
    ----------
    calibration
        A fit to earlier years.
    history
        All the years, with the one to predict.
    year
        A year after those that were fitted.

    Examples
    --------
    >>> errors = prediction_errors(calibrate(history.before(2023)), history, 2023)
    """
    if year <= calibration.year:
        raise InputError(f"the fit has seen {calibration.year}; predict a later year than that")
    known = history.before(calibration.year + 1)
    last, coming = known.colleges(calibration.year), history.colleges(year)
    returning = coming.index.isin(last.index)
    if not returning.any():
        raise InputError(
            f"{history.source}: no college of {year} is there in {calibration.year}. "
            "Use the same names or codes in every year."
        )
    seats, students = coming["seats"].to_numpy(float), int(coming["enrolled"].sum())
    entrants = last.index.isin(_entrants(known))

    def carried(values: Floats) -> Floats:
        """A new college is taken to be like those that were new before it, or else like any."""
        typical = np.median(values[entrants] if entrants.any() else values)
        return pd.Series(values, last.index).reindex(coming.index, fill_value=typical).to_numpy()

    # Blank cut-offs come last. Equal ones keep the table's order.
    standing = known.standing.reindex(last.index).iloc[:, -1].fillna(0)
    top, bottom = calibration.scenario.colleges.reputation
    ladder = bottom + (top - bottom) * standing.to_numpy()
    offered = history.admissions[history.admissions["year"] == year]
    offered = offered.filter(["year", *KEYS, "field", "segment", "seats"])
    model = forecast(known, offered, students, replicates=_REPLICATES).colleges
    model = model.set_index("college").loc[coming.index]
    predictions = {
        "fitted model": model["fill"].to_numpy(),
        "purely ranked market": admit_by_rank(carried(ladder), seats, students)[0],
        "one taste parameter": _fill_by_taste(
            _lone_spread(ladder, last), carried(ladder), seats, students
        ),
        "same as last year": carried(last["fill"].to_numpy()),
        "observed": coming["fill"].to_numpy(),
    }
    deciles = np.array_split(np.argsort(carried(ladder), kind="stable"), min(10, len(coming)))
    rows = []
    for method, fills in predictions.items():
        starved = fills < calibration.scenario.colleges.starved_below
        error = 100 * (fills - predictions["observed"])
        rows.append(
            {
                "method": method,
                "by_decile": np.mean([abs(error[decile].mean()) for decile in deciles]),
                "by_college": np.abs(error).mean(),
                "by_returning_college": np.abs(error[returning]).mean(),
                "starved": float(
                    (model["starved_chance"] if method == "fitted model" else starved).sum()
                ),
            }
        )
    return pd.DataFrame(rows)


def _entrants(history: History) -> pd.Index:
    """The colleges that had no cut-off in the first year on record."""
    return history.standing.index[history.standing.iloc[:, 0].isna()]


def _fill_by_taste(spread: float, reputation: Floats, seats: Floats, students: float) -> Floats:
    """Each seat draws students according to its college's reputation."""
    return admit(np.log(reputation) / spread + np.log(seats), seats, students)[1]


def _lone_spread(reputation: Floats, colleges: pd.DataFrame) -> float:
    """The spread that fits a year's fill rates best when nothing else is fitted."""
    seats, fill = colleges["seats"].to_numpy(float), colleges["fill"].to_numpy()

    def loss(spread: float) -> float:
        fitted = _fill_by_taste(spread, reputation, seats, float(fill @ seats))
        return float(((fitted - fill) ** 2).sum())

    return minimise(loss, SPREADS)
