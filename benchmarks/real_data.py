"""The figures of docs/forecasts.md and docs/real-data.md.

    python -m benchmarks.real_data DATA [PART]...

The part `table`, the default, scores the forecasts against their targets.
"""

import argparse
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import fitted_experiments, histories, lisbon_porto
from simulation.calibration import History, backtest, calibrate, forecast, read_history
from simulation.calibration.estimation.demand import Demands
from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.forecasts.backtest import scores
from simulation.calibration.forecasts.fates import fates
from simulation.calibration.history.panel import NAMES

FATES = ["gone", "starved", "half_full"]


def table(data: Path) -> None:
    history = histories.portugal(data)
    tested = backtest(history, origins=range(2016, 2021))
    errors = scores(tested.programmes.query("origin >= 2017"))
    print("Portugal, fitted up to 2017 or later. Targets: a ratio of 0.90 at one year and 0.78 at")
    print("three, and a coverage of 0.72 to 0.88.")
    _show(errors.assign(ratio=errors["model"] / errors["last"]))
    print("Starved programmes after five years. Target: within 0.08 of 0.30, 0.43 and 0.04.")
    market = FittedMarket.of(history)
    described = fates(market, market.demands.panel).assign(source="model, fitted to every year")
    rows = pd.concat([tested.fates.query("origin == 2016"), described])
    _show(rows.loc[rows["years_on"] == 5, ["origin", "source", *FATES]])
    print("Tamil Nadu, fitted to 2023. Targets: beat `last`, and each category within 0.04.")
    tested = backtest(histories.tamil_nadu(data))
    _show(tested.errors)
    _show(tested.categories[["category", "fill", "real"]].eval("error = fill - real"))
    print("The same from the table of colleges alone.")
    _show(backtest(histories.tamil_nadu_colleges(data)).errors)
    speed(data)


def speed(data: Path) -> None:
    """The large history is Portugal's, eleven and a half times over."""
    print("Fitting up to 2018 and forecasting 2021. Targets: 20 s; 120 s and 2 GB for 12,000.")
    small = histories.portugal(data)
    rows = small.admissions[["year", *NAMES, "seats", "enrolled", "cutoff"]]
    copies = [rows.assign(college=rows["college"] + f" of copy {number}") for number in range(12)]
    copies[-1] = copies[-1][rows["college"] < "3000"]
    with tempfile.TemporaryDirectory() as folder:
        pd.concat(copies).to_csv(path := Path(folder) / "large.csv", index=False)
        large = read_history(path)
    for history in (small, large):
        real, start = history.admissions.query("year == 2021"), time.process_time()
        forecast(history.before(2019), real[["year", *NAMES, "seats"]], real["enrolled"].sum())
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        print(f"{len(real):,} programmes: {time.process_time() - start:.0f} s, {memory:.1f} GB")


def hierarchy(data: Path) -> None:
    history = histories.portugal(data)
    for each in (history, histories.tamil_nadu(data)):
        print(each.source)
        _show(calibrate(each).estimates)
    first, last = (_per_seat(each) for each in (history.before(2016), history))
    print("Share of the variance of log demand per seat in 2021 that 2015 explains, over the")
    print(f"{(first + last).count()} programmes of both years: {first.corr(last) ** 2:.2f}")


def scenarios(data: Path) -> None:
    for name, keys in histories.summaries(data).items():
        print(name, *(f"  {key} = {value}" for key, value in keys.items()), sep="\n")


def _per_seat(history: History) -> pd.Series:
    listing = Demands.of(history).present
    return listing.programmes.set_index(NAMES)["demand"] - np.log(listing.seats.sum(axis=1))


def _show(rows: pd.DataFrame) -> None:
    print(rows.round(3).to_string(index=False), end="\n\n")


PARTS: dict[str, Callable[[Path], None]] = {
    "table": table,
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
