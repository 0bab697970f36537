"""The report of a backtest: how good the forecasts were, beside doing nothing."""

import os
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd

from analysis.figures.backtest import (
    FATES,
    METHODS,
    plot_errors,
    plot_fate,
    plot_forecast_chances,
    plot_forecast_fills,
)
from analysis.measures.results import user_path
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.ownership import drafting
from analysis.reports.page import write_page
from analysis.reports.wording import counted, listing

_FAIR_COVERAGE = (0.72, 0.88)


class Scored(Protocol):
    """What `simulation.calibration.backtest` returns."""

    @property
    def source(self) -> str: ...
    @property
    def programmes(self) -> pd.DataFrame: ...
    @property
    def categories(self) -> pd.DataFrame: ...
    @property
    def errors(self) -> pd.DataFrame: ...
    @property
    def fates(self) -> pd.DataFrame: ...
    @property
    def parameters(self) -> pd.DataFrame: ...


def write_backtest_report(backtest: Scored, folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` and `figures/` for a backtest, and return the report's path.

    Parameters
    ----------
    backtest
        What `simulation.calibration.backtest` returned.
    folder
        Where to write. It is made if it is missing.

    Examples
    --------
    >>> write_backtest_report(backtest(history, replicates=20), "backtest").name
    'report.html'
    """
    path = user_path(folder)
    path.mkdir(parents=True, exist_ok=True)
    origins = [str(year) for year in backtest.programmes["origin"].unique()]
    in_turn = " in turn" if len(origins) > 1 else ""
    introduction = [
        f"The model was fitted to the years up to {listing(origins)}{in_turn}"
        ". Each forecast was given only the later year's seats and its total intake, and is "
        "scored on the places that are there in both years."
    ]
    with drafting(path) as draft:
        title = f"Backtest of {backtest.source}"
        write_page(
            draft / "report.html", title, introduction, sections(backtest), draft / "figures"
        )
    return path / "report.html"


def sections(backtest: Scored) -> list[Section]:
    """The report of a backtest."""
    finest = backtest.errors[backtest.errors["level"] == backtest.errors["level"].iloc[0]]
    return [
        _errors(backtest),
        _intervals(finest, backtest.programmes),
        _fates(backtest.fates, finest["level"].iloc[0]),
        _categories(backtest.categories),
        _parameters(backtest.parameters),
    ]


def error_table(errors: pd.DataFrame) -> pd.DataFrame:
    """The errors as text."""
    columns = {
        "By": errors["level"],
        "Years ahead": errors["horizon"].map(str),
        "Forecasts": errors["places"].map("{:,}".format),
        **{label: errors[name].map("{:.2f}".format) for name, (label, *_) in METHODS.items()},
        "Ratio": (errors["model"] / errors["last"]).map(partial(_shown, "{:.2f}")),
        "Intervals cover": errors["coverage"].map(partial(_shown, "{:.0%}")),
        "Brier": errors["brier"].map("{:.3f}".format),
        "Brier, last year": errors["brier_last"].map("{:.3f}".format),
    }
    if "model_without_intake" in errors:
        ratio, cover = (
            errors["model_without_intake"] / errors["last"],
            errors["coverage_without_intake"],
        )
        columns["Ratio, intake unknown"] = ratio.map(partial(_shown, "{:.2f}"))
        columns["Cover, intake unknown"] = cover.map(partial(_shown, "{:.0%}"))
    return pd.DataFrame(columns)


def _errors(backtest: Scored) -> Section:
    """At each level, whether the model beats carrying last year forward."""
    findings, panels = [], []
    for level, rows in backtest.errors.groupby("level", sort=False):
        best = rows[["last", "rescaled"]].min(axis=1)
        wins = rows.loc[rows["model"] < best, "horizon"].tolist()
        if len(wins) == len(rows):
            verdict = "beats both ways of carrying last year forward"
        elif wins:
            verdict = f"beats carrying last year forward only at {listing(map(str, wins))} years"
            verdict = verdict.replace("at 1 years", "at 1 year")
        else:
            verdict = "does not beat carrying last year forward"
        detail = [
            f"{counted(row['horizon'], 'year')} ahead it misses the fill by {row['model']:.1f} "
            f"points on average, against {row['last']:.1f} for “same as last year”."
            for row in rows.to_dict("records")
        ]
        findings.append(Finding(f"By {level}, the model {verdict}.", " ".join(detail)))
        panels.append(partial(plot_errors, rows, str(level)))
    body: list[Block] = [
        "“The same, rescaled” multiplies every last known fill by one factor, so that the new "
        "seats hold the new intake. A Brier score is the mean squared error of the chance of "
        "being under 10% full; lower is better. Where the intake is unknown, the model had to "
        "forecast that too.",
        Chart("errors", "Mean absolute error of the fill, in points.", panels),
        Table("Errors in points, and the ratio of the first two.", error_table(backtest.errors)),
    ]
    return Section("Error by horizon", body, findings)


def _intervals(errors: pd.DataFrame, forecasts: pd.DataFrame) -> Section:
    """Whether the 80% intervals cover as often as they should."""
    findings, covered = [], errors.dropna(subset="coverage")
    if len(covered):
        wide = covered["coverage"].max() > _FAIR_COVERAGE[1]
        narrow = covered["coverage"].min() < _FAIR_COVERAGE[0]
        verdict = "too narrow" if narrow else "too wide" if wide else "about right"
        if len(covered) > 1 and (wide or narrow):
            verdict += " at some horizon"
        shares = [
            f"{share:.0%} at {counted(years, 'year')}"
            for years, share in zip(covered["horizon"], covered["coverage"], strict=True)
        ]
        detail = f"At places that were not full, they cover {listing(shares)}."
        findings.append(Finding(f"The 80% intervals are {verdict}.", detail))
    rows = forecasts.dropna(subset=["last", "real"])
    panels = [partial(plot_forecast_fills, rows), partial(plot_forecast_chances, rows)]
    caption = "All forecasts together. On the diagonal they came true."
    chart = Chart("calibration", caption, panels, height=3.8)
    return Section("Forecasts beside what happened", [chart], findings)


def _fates(fates: pd.DataFrame, level: str) -> Section:
    """What became of starved places, in the model and in fact."""
    real = fates[fates["source"] == "real"]
    if real.empty:
        caution = (
            f"The fates of starved {level}s are not tested. That needs some that were starved, "
            "two years to fit and a later year."
        )
        return Section("Fates", cautions=[caution])
    rows = fates.merge(real[["origin", "years_on"]])
    counts = rows[list(FATES)].mul(rows["programmes"], axis=0).assign(count=rows["programmes"])
    sums = counts.groupby([rows["source"], rows["years_on"]]).sum()
    shares, last = sums[list(FATES)].div(sums["count"], axis=0), real["years_on"].max()
    detail = [
        f"{label}: {shares.loc[('real', last), fate]:.0%} in fact, "
        f"{shares.loc[('model', last), fate]:.0%} in the model."
        for fate, label in FATES.items()
    ]
    gap = 100 * shares.xs(last, level="years_on").diff().abs().max(axis=None)
    lead = (
        f"After {counted(last, 'year')}, the fates of starved {level}s are within "
        f"{counted(int(np.ceil(gap)), 'point')} of the real ones."
    )
    body: list[Block] = [
        "Here the model is told nothing of the later years: its colleges change their own seats. "
        "A code that vanishes counts as gone, though it may have been renumbered.",
        Chart(
            "fates",
            f"The {level}s that were under 10% full in the last fitted year, pooled over fits.",
            [partial(plot_fate, shares, fate) for fate in FATES],
            columns=3,
            height=2.8,
            share_y=True,
        ),
    ]
    return Section(f"Starved {level}s", body, [Finding(lead, " ".join(detail))])


def _categories(rows: pd.DataFrame) -> Section:
    """The fill by category of seats, if there are several."""
    if rows["category"].nunique() < 2:
        return Section("Categories")
    table = rows[["origin", "year", "category"]].astype(str)
    table = table.join(rows[["fill", "last", "real"]].map(partial(_shown, "{:.1%}")))
    table.columns = pd.Index(["Fitted to", "Year", "Category", "The model", "Last year", "Real"])
    return Section("Categories", [Table("The fill of each category of seats.", table)])


def _parameters(rows: pd.DataFrame) -> Section:
    """What each fit found."""
    if rows.empty:
        caution = "One year cannot show how demand changes, so its noise and drift are assumed."
        return Section("Parameters", cautions=[caution])
    cells = rows["value"].map("{:.3f}".format) + rows["error"].map(" ({:.3f})".format)
    table = rows.assign(cell=cells).pivot(index="key", columns="origin", values="cell").fillna("")
    caption = "The values fitted up to each year, with their standard errors."
    return Section("Parameters", [Table(caption, table.rename_axis("Key").reset_index())])


def _shown(form: str, value: float) -> str:
    """A number in this format, or a blank if there is none."""
    return form.format(value) if np.isfinite(value) else ""
