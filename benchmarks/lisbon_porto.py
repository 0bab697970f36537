"""Portugal's cut of 2018 in Lisbon and Porto, in the model fitted up to 2017 and in fact."""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import histories
from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.forecasts.forecast import enrolments
from simulation.calibration.history.coming_seats import Coming
from simulation.calibration.history.panel import NAMES

CUT, RUNS = "Lisbon and Porto", 200


def show(data: Path) -> None:
    history = histories.portugal(data)
    market = FittedMarket.of(history.before(2018))
    before, rows = (history.admissions.query(f"year == {year}") for year in (2017, 2018))
    rows = rows.merge(before, "left", on=NAMES, suffixes=("", "_before"))
    was_full = rows["enrolled_before"] == rows["seats_before"]
    elsewhere = np.where(was_full, "Elsewhere, full in 2017", "Elsewhere, not full or new")
    rows["where"] = np.where(rows["region"] == "Other", elsewhere, CUT)
    _students(market, rows)
    _cutoffs(market, rows[was_full & (rows["enrolled"] == rows["seats"])])


def _students(market: FittedMarket, rows: pd.DataFrame) -> None:
    """Without the cut, programmes of Lisbon and Porto that lost seats keep those of 2017."""
    restored = (
        rows[["seats", "seats_before"]].max(axis=1).where(rows["where"] == CUT, rows["seats"])
    )
    plain, intakes = rows[["year", *NAMES]], np.full(RUNS, rows["enrolled"].sum())
    cut, uncut = (
        pd.DataFrame(enrolments(market, coming, np.array([coming.seats] * RUNS), intakes)[0].T)
        .groupby(rows["where"])
        .sum()
        for seats in (rows["seats"], restored.astype(int))
        for coming in [Coming.of(plain.assign(seats=seats), market.history, market.demands.panel)]
    )
    table = rows.groupby("where")[["seats_before", "seats", "enrolled_before", "enrolled"]].sum()
    table["model"] = cut.mean(axis=1)
    table["low"], table["high"] = cut.quantile(0.1, axis=1), cut.quantile(0.9, axis=1)
    table["effect_of_the_cut"] = (cut - uncut).mean(axis=1)
    print(f"Students in 2018, with 80% intervals. {(restored - rows['seats']).sum():.0f} seats are")
    print("restored without the cut. `before` counts only the programmes of 2018.")
    print(table.round().astype(int).to_string(), end="\n\n")


def _cutoffs(market: FittedMarket, rows: pd.DataFrame) -> None:
    """The model moves demand per seat, which 2017's order of cut-offs turns into marks."""
    rows = rows.merge(market.demands.present.programmes[[*NAMES, "demand"]]).dropna(
        subset=["cutoff", "cutoff_before"]
    )
    pressure = rows["demand"] - np.log(rows["seats_before"])
    change = np.log(rows["seats"] / rows["seats_before"])
    after = pressure + (market.demands.estimate.process.resize_weight - 1) * change
    scale = np.sort(pressure), np.sort(rows["cutoff_before"])
    moves = {
        "model": np.interp(after, *scale) - np.interp(pressure, *scale),
        "real": rows["cutoff"] - rows["cutoff_before"],
    }
    # Exams differ in how they spread marks, so the old cut-off and its square are held fixed.
    level = rows["cutoff_before"] - rows["cutoff_before"].mean()
    print(f"Marks out of 200, at the {len(rows)} programmes that were full in both years.")
    for label, cause in (
        (f"{CUT} less the rest", rows["where"] == CUT),
        ("5% fewer seats", -20 * change),
    ):
        terms = np.column_stack((cause, np.ones(len(rows)), level, level**2)).astype(float)
        for source, move in moves.items():
            slopes, squares = np.linalg.lstsq(terms, move, rcond=None)[:2]
            error = np.sqrt(squares[0] / (len(rows) - 4) * np.linalg.inv(terms.T @ terms)[0, 0])
            print(f"{label}, {source}: {slopes[0]:+.2f} (standard error {error:.2f})")
