"""Refit at each year of a history, forecast the years after it, and score the forecasts."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.forecasts.fates import STARVED, fates
from simulation.calibration.forecasts.forecast import check_runs, forecast_of
from simulation.calibration.history.admissions import History
from simulation.calibration.history.coming_seats import Coming
from simulation.calibration.history.names import KEYS
from simulation.calibration.history.panel import NAMES, Panel, complete
from simulation.errors import InputError, argument
from simulation.matching.toolkit import OPEN
from simulation.model.odds import admit

_LEAST_FILL = 1e-6  # an empty programme gains students only once the others are full
_LEVELS = {"programmes": NAMES, "colleges": ["college"], "categories": ["category"]}


@dataclass(frozen=True, eq=False)
class Backtest:
    """Forecasts of past years, each made from the years up to its `origin`.

    Attributes
    ----------
    source
        The name of the history's file.
    programmes, colleges, categories
        As in `Forecast`, for each `origin` and `year`, with the `real` fill, the `last` fill that
        was known (blank for a new place) and that fill `rescaled` to the new seats and intake.
    errors
        By `level` and `horizon` in years, over the `places` that are there in both years: the mean
        absolute error in points of the `model`, of `last` and of `rescaled`; the `coverage` of the
        intervals where `last` was under 1; and the Brier scores for starvation, `brier` and
        `brier_last`. `model_without_intake` and `coverage_without_intake` are of forecasts that
        were not told the total intake.
    fates
        Of the `programmes` that were starved at an `origin`, the shares that are `gone`, still
        `starved` and at least `half_full` some `years_on`, by `source`: "real" or "model".
    parameters
        The fitted `value` and standard `error` of each `key` at each `origin`.

    Examples
    --------
    >>> sorted(set(backtest(history, replicates=20).errors["horizon"]))
    [1, 2]
    """

    source: str
    programmes: pd.DataFrame
    colleges: pd.DataFrame
    categories: pd.DataFrame
    errors: pd.DataFrame
    fates: pd.DataFrame
    parameters: pd.DataFrame


def backtest(
    history: History,
    *,
    horizon: int = 3,
    origins: Collection[int] | None = None,
    replicates: int | None = None,
    seed: int = 1,
) -> Backtest:
    """Test `forecast` on a history's own years, from their seats with and without their intake.

    Returns the forecasts and their errors.

    Parameters
    ----------
    history
        From `read_history`, with at least two years.
    horizon
        The most years ahead to forecast.
    origins
        The years at which to refit. By default, all but the last.
    replicates, seed
        As for `forecast`.

    Examples
    --------
    >>> errors = backtest(history, horizon=1, replicates=20).errors
    """
    check_runs(replicates, seed)
    years, rows = history.years, history.admissions
    pairs = [
        (origin, year)
        for origin in years
        for year in years
        if 0 < year - origin <= horizon and (origins is None or origin in origins)
    ]
    if not pairs:
        raise InputError(
            f"{history.source}: a backtest needs two years that are at most {horizon} apart, and "
            f"it has {', '.join(map(str, years))}. Add a year, or change {argument('horizon')}."
        )
    for year in sorted({year for pair in pairs for year in pair}):
        history.colleges(year)  # refuse a year that is too thin before the work
    markets = {origin: FittedMarket.of(history.before(origin + 1)) for origin in dict(pairs)}

    def forecasts(known: bool) -> dict[str, pd.DataFrame]:
        each = [
            beside_facts(markets[origin], history, year, replicates, seed, intake_known=known)
            for origin, year in pairs
        ]
        return {x: pd.concat([own[x] for own in each], ignore_index=True) for x in _LEVELS}

    levels, unaided = forecasts(True), forecasts(False)
    errors = [
        scores(levels[f"{level}s"])
        .assign(level=level)
        .join(scores(unaided[f"{level}s"])[["model", "coverage"]].add_suffix("_without_intake"))
        for level in (("programme", "college") if "programme" in rows else ("college",))
    ]
    everything = Panel.of(history)
    parameters = [
        (origin, key, value, error)
        for origin, market in markets.items()
        for key, (value, error) in market.measured.items()
    ]
    fated = [fates(market, everything, seed) for market in markets.values()]
    return Backtest(
        history.source,
        **levels,
        errors=pd.concat(errors, ignore_index=True),
        fates=pd.concat([table for table in fated if len(table)] or fated, ignore_index=True),
        parameters=pd.DataFrame(parameters, columns=["origin", "key", "value", "error"]),
    )


def scores(forecasts: pd.DataFrame) -> pd.DataFrame:
    """The rows of `Backtest.errors` for some rows of its forecasts."""
    rows = forecasts.dropna(subset=["last", "real"])
    real, starved = rows["real"], rows["real"] < STARVED
    inside = real.between(rows["fill_low"] - 1e-9, rows["fill_high"] + 1e-9)
    each = pd.DataFrame(
        {
            "model": 100 * (rows["fill"] - real).abs(),
            "last": 100 * (rows["last"] - real).abs(),
            "rescaled": 100 * (rows["rescaled"] - real).abs(),
            "coverage": inside.astype(float).where(rows["last"] < 1),
            "brier": (rows["starved_chance"] - starved) ** 2,
            "brier_last": ((rows["last"] < STARVED) != starved).astype(float),
        }
    ).groupby((rows["year"] - rows["origin"]).rename("horizon"))
    return each.size().rename("places").to_frame().join(each.mean()).reset_index()


def beside_facts(
    market: FittedMarket,
    history: History,
    year: int,
    replicates: int | None,
    seed: int = 1,
    *,
    intake_known: bool = True,
) -> dict[str, pd.DataFrame]:
    """By level, the forecast of a year of `history` that `market` has not seen, and the facts."""
    real, origin = history.admissions[history.admissions["year"] == year], market.history.years[-1]
    seats = real.filter(["year", *KEYS, "field", "segment", "seats"])
    coming = Coming.of(seats, market.history, market.demands.panel)
    students = int(real["enrolled"].sum()) if intake_known else None
    found = forecast_of(market, coming, students, replicates, seed)
    return {
        level: _with_facts(getattr(found, level), keys, history, origin, year)
        for level, keys in _LEVELS.items()
    }


def _with_facts(
    forecast: pd.DataFrame, keys: list[str], history: History, origin: int, year: int
) -> pd.DataFrame:
    rows = complete(history.admissions[history.admissions["year"].isin([origin, year])])
    rows["category"] = rows["category"].replace(OPEN, history.open_category)
    sums = rows.groupby(["year", *keys])[["enrolled", "seats"]].sum()
    fill = sums["enrolled"] / sums["seats"].where(sums["seats"] > 0)
    table = forecast[forecast["seats"] > 0]
    table = table.join(fill[year].rename("real"), on=keys).join(
        fill[origin].rename("last"), on=keys
    )
    seats = table["seats"].to_numpy(float)
    usual = table["last"].fillna(table["last"].mean()).fillna(1).clip(lower=_LEAST_FILL).to_numpy()
    table["rescaled"] = admit(np.log(usual * seats), seats, float(table["real"] @ seats))[1]
    return table.assign(origin=origin, year=year)[["origin", "year", *table.columns]]
