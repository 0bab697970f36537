"""The figures of docs/forecasts.md and docs/real-data.md.

    python -m benchmarks.real_data DATA [PART]...

The part `table`, the default, scores the forecasts against their targets.
"""

import argparse
import resource
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import fitted_experiments, histories, lisbon_porto
from simulation import load_scenario
from simulation.calibration import Backtest, backtest, calibrate, forecast
from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.estimation.self_made import self_made_range
from simulation.calibration.forecasts.backtest import beside_facts, scores
from simulation.calibration.forecasts.counts import count_students, replicates_of
from simulation.calibration.forecasts.fates import fates
from simulation.calibration.history.panel import NAMES, Panel

FATES = ["gone", "starved", "half_full"]


def table(data: Path) -> None:
    history = histories.portugal(data)
    print("Portugal. Targets: ratios of 0.89 at one year and 0.80 at three.")
    _errors(backtest(history, origins=range(2017, 2021)))
    print("Brazil, 2022 and 2023. Target: a ratio of 0.95.")
    tested = backtest(histories.brazil(data), horizon=1, origins=[2021, 2022])
    _errors(tested)
    _show(tested.programmes.groupby("year")[list(tested.programmes)].apply(scores))
    print("Tamil Nadu, fitted to 2023. Targets: beat `last`, and each category within 0.04.")
    tested = backtest(histories.tamil_nadu(data))
    _errors(tested)
    _show(tested.categories[["category", "fill", "real"]].eval("error = fill - real"))
    print("The same from the table of colleges alone. Target: a ratio of 1.")
    _errors(backtest(histories.tamil_nadu_colleges(data)))
    print("Portugal's starved programmes after five years, fitted to 2016 and to every year.")
    for known in (history.before(2017), history):
        rows = fates(FittedMarket.of(known), Panel.of(history))
        _show(rows.loc[rows["years_on"] == 5, ["origin", "source", *FATES]])


def closures(data: Path) -> None:
    print("Tamil Nadu's closures in ten years. Targets: the two fits within a factor of two, under")
    print("15% half full when they close, and more if the cohort shrinks.")
    rows = []
    for history in (histories.tamil_nadu_colleges(data), histories.tamil_nadu(data)):
        fitted = calibrate(history, test=False).scenario
        for growth in (0.0, -0.02):
            fills = []
            for model in replicates_of(load_scenario(fitted, {"students.growth": growth}), 40):
                count_students(model)
                for _ in range(11):
                    model.advance()
                fills.append([college.fill for college in model.colleges if college.has_closed])
            closed, half = [len(x) for x in fills], (np.concatenate(fills) >= 0.5).mean()
            rows.append((history.source, growth, np.mean(closed), min(closed), max(closed), half))
    _show(pd.DataFrame(rows, columns=["table", "growth", "closed", "least", "most", "half_full"]))


def speed(data: Path) -> None:
    print("Fitting Brazil up to 2022 and forecasting 2023. Targets: 30 s and 1 GB.")
    history = histories.brazil(data)
    real, start = history.admissions.query("year == 2023"), time.process_time()
    forecast(history.before(2023), real[["year", *NAMES, "seats"]], real["enrolled"].sum())
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{len(real):,} programmes: {time.process_time() - start:.0f} s, {memory:.1f} GB")


def hierarchy(data: Path) -> None:
    history = histories.portugal(data)
    for each in (history, histories.tamil_nadu(data), histories.brazil(data)):
        print(each.source, self_made_range(each).note)
    cut = history.admissions.loc[history.admissions["region"] != "Other", "college"].unique()
    print("Lisbon and Porto:", self_made_range(history, (2018, 2019), cut.tolist()).note)
    print("Portugal three years ahead, at each end.")
    markets = {year: FittedMarket.of(history.before(year - 2)) for year in (2020, 2021)}
    for end, share in fitted_experiments.ENDS.items():
        keys = {"hierarchy.self_made": share}
        rows = [
            beside_facts(replace(market, derived=market.derived | keys), history, year, 100)
            for year, market in markets.items()
        ]
        _show(scores(pd.concat([own["programmes"] for own in rows])).assign(end=end))


def scenarios(data: Path) -> None:
    for name, keys in histories.summaries(data).items():
        print(name, *(f"  {key} = {value}" for key, value in keys.items()), sep="\n")


def _errors(tested: Backtest) -> None:
    _show(tested.errors.eval("ratio = model / last"))


def _show(rows: pd.DataFrame) -> None:
    print(rows.round(3).to_string(index=False), end="\n\n")


PARTS: dict[str, Callable[[Path], None]] = {
    "table": table,
    "closures": closures,
    "speed": speed,
    "hierarchy": hierarchy,
    "cut": lisbon_porto.show,
    "experiments": lambda _: fitted_experiments.show(),
    "scenarios": scenarios,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", choices=list(PARTS), default="table")
    arguments = parser.parse_args()
    for part in np.atleast_1d(arguments.parts):
        PARTS[part](arguments.data)


if __name__ == "__main__":
    main()
