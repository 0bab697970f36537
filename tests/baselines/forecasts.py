"""The small fits and forecasts that are stored. Their history comes from no part of the model."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.calibration import calibrate, forecast, read_history, read_seats

YEARS = range(2017, 2024)


def made_up_admissions(colleges, programmes):
    """Demand wanders, and a college that resizes a programme partly foresees where it goes."""
    random, count = np.random.default_rng(3), colleges * programmes
    college = np.arange(count) // programmes
    demand = random.normal(-0.5, 0.7, colleges)[college] + random.normal(0, 0.5, count)
    seats, years = random.integers(30, 90, count), []
    wanted, is_open = seats * np.exp(demand), random.random(count) > 0.1
    for year in YEARS:
        change = random.normal(0, 0.15, count) + random.normal(0, 0.1, colleges)[college]
        resized = random.random(count) < 0.4
        seats = np.rint(seats * np.exp(resized * (change + random.normal(0, 0.15, count))))
        wanted = wanted * np.exp(change)
        pressure = wanted * np.exp(random.normal(0, 0.1, count)) / seats
        rows = {
            "year": year,
            "college": [f"C{number:02}" for number in college],
            "programme": [f"P{number % programmes}" for number in range(count)],
            "field": [f"F{number % programmes}" for number in range(count)],
            "segment": np.where(college % 3, "private", "state"),
            "seats": seats.astype(int),
            "enrolled": np.rint(seats * pressure.clip(max=1)).astype(int),
            "cutoff": (80 + 110 * (1 - 1 / pressure).clip(min=0) + pressure).round(1),
        }
        years.append(pd.DataFrame(rows)[is_open])
        is_open = is_open ^ (random.random(count) < np.where(is_open, 0.1 * (pressure < 0.4), 0.3))
    table = pd.concat(years)
    return table if programmes > 1 else table.drop(columns=["programme", "field", "segment"])


def by_category(table):
    """A third of each programme's seats is reserved, and those fill last."""
    kept = table["seats"] // 3
    taken = np.minimum(table["enrolled"], table["seats"] - kept)
    anyone = table.assign(category="open", seats=table["seats"] - kept, enrolled=taken)
    reserved = table.assign(category="R", seats=kept, enrolled=table["enrolled"] - taken)
    return pd.concat([anyone, reserved.assign(cutoff=table["cutoff"] - 10)])


@dataclass(frozen=True)
class Fit:
    colleges: int
    programmes: int = 1
    ahead: int = 1
    reserves: bool = False

    def run(self, folder):
        """A row for each fitted value, and for each row of the forecast."""
        table = made_up_admissions(self.colleges, self.programmes)
        table = by_category(table) if self.reserves else table
        coming = table[table["year"] == YEARS[-1]]
        table[table["year"] <= YEARS[-1] - self.ahead].to_csv(folder / "past.csv", index=False)
        coming.drop(columns=["enrolled", "cutoff"]).to_csv(folder / "seats.csv", index=False)
        history = read_history(folder / "past.csv")
        seats, students = read_seats(folder / "seats.csv", history), int(coming["enrolled"].sum())
        fit = calibrate(history, test=False)
        found = forecast(history, seats, students, replicates=20)
        fitted = fit.estimates.reindex(columns=["key", "basis", "value", "error"])
        listed = pd.DataFrame(
            {"college": college.name, "reputation": college.reputation, "pull": college.pull}
            for college in fit.scenario.colleges.listed
        )
        return pd.concat([fitted, listed, found.programmes, found.colleges, found.categories])


FORECASTS = {
    "forecast-of-colleges": Fit(30),
    "forecast-of-programmes": Fit(15, programmes=3),
    "forecast-with-reserves": Fit(12, programmes=3, ahead=2, reserves=True),
}
