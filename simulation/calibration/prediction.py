"""Predict a year that the fit has not seen, and score it beside three simple baselines."""

import numpy as np
import pandas as pd

from simulation.calibration.continuum import admit, admit_by_rank, one_year
from simulation.calibration.fitting import Calibration
from simulation.calibration.history import History
from simulation.calibration.trials import SPREADS, minimise, starts, with_colleges
from simulation.errors import InputError
from simulation.matching.toolkit import Floats
from simulation.model import AdmissionsModel
from simulation.scenario import Scenario, load_scenario

_REPLICATES = 10


def prediction_errors(calibration: Calibration, history: History, year: int) -> pd.DataFrame:
    """How well `year` is predicted under Gale-Shapley from only its seats and its total intake.

    A row per `method`, and one for what was observed. Errors are mean absolute errors of the fill
    rate, in points: `by_decile` of the last fitted year's cut-off, `by_college`, and
    `by_returning_college`, which leaves out the colleges that were not there in that year.
    `starved` counts the colleges under 10% full.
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
    reputation = carried(_reputations_after(calibration.scenario, year - calibration.year))
    scenario = with_colleges(calibration.scenario, coming, reputation)
    predictions = {
        "fitted model": _simulated_fills(scenario, students),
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
        fills = np.atleast_2d(fills)
        error = 100 * (fills.mean(axis=0) - predictions["observed"])
        rows.append(
            {
                "method": method,
                "by_decile": np.mean([abs(error[decile].mean()) for decile in deciles]),
                "by_college": np.abs(error).mean(),
                "by_returning_college": np.abs(error[returning]).mean(),
                "starved": (fills < scenario.colleges.starved_below).sum(axis=1).mean(),
            }
        )
    return pd.DataFrame(rows)


def _entrants(history: History) -> pd.Index:
    """The colleges that had no cut-off in the first year on record."""
    return history.standing.index[history.standing.iloc[:, 0].isna()]


def _reputations_after(scenario: Scenario, years: int) -> Floats:
    """Expected reputations, over draws of the hidden qualities."""
    seats = np.array([college.seats for college in scenario.colleges.listed], dtype=float)
    ends = []
    for reputation, quality in starts(scenario):
        for _ in range(years):
            reputation = one_year(scenario, reputation, quality, seats)[1]
        ends.append(reputation)
    return np.mean(ends, axis=0).clip(max=1)


def _simulated_fills(scenario: Scenario, students: int) -> Floats:
    """A row per replicate, from the agent-based model itself."""
    one = load_scenario(
        scenario, {"students.count": students, "years": 1, "matching.compare": False}
    )
    runs = (AdmissionsModel(one, "gale-shapley", number).run() for number in range(_REPLICATES))
    return np.array([tables["colleges"]["fill"] for tables in runs])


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
