"""The report of a backtest: how good the forecasts were, beside doing nothing."""

import os
from functools import partial
from pathlib import Path
from typing import Protocol

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.figures import style
from analysis.paths import user_path
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.report.ownership import drafting
from analysis.report.page import write_page
from analysis.reports.wording import counted, listing

_MODEL = style.colour("gale-shapley")
_METHODS = {
    "model": ("The model", _MODEL, "-"),
    "last": ("Same as last year", "black", "--"),
    "rescaled": ("The same, rescaled", style.GREY, ":"),
}
_FATES = {"gone": "Gone", "starved": "Still starved", "half_full": "At least half full"}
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
    in_turn = " in turn" * (len(origins) > 1)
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
        **{label: errors[name].map("{:.2f}".format) for name, (label, *_) in _METHODS.items()},
        "Ratio": (errors["model"] / errors["last"]).map(partial(_shown, "{:.2f}")),
        "Intervals cover": errors["coverage"].map(partial(_shown, "{:.0%}")),
        "Brier": errors["brier"].map("{:.3f}".format),
        "Brier, last year": errors["brier_last"].map("{:.3f}".format),
    }
    return pd.DataFrame(columns)


def _errors(backtest: Scored) -> Section:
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
        panels.append(partial(_plot_errors, rows, str(level)))
    body: list[Block] = [
        "“The same, rescaled” multiplies every last known fill by one factor, so that the new "
        "seats hold the new intake. A Brier score is the mean squared error of the chance of "
        "being under 10% full; lower is better.",
        Chart("errors", "Mean absolute error of the fill, in points.", panels),
        Table("Errors in points, and the ratio of the first two.", error_table(backtest.errors)),
    ]
    return Section("Error by horizon", body, findings)


def _intervals(errors: pd.DataFrame, forecasts: pd.DataFrame) -> Section:
    findings, covered = [], errors.dropna(subset="coverage")
    if len(covered):
        wide = covered["coverage"].max() > _FAIR_COVERAGE[1]
        narrow = covered["coverage"].min() < _FAIR_COVERAGE[0]
        verdict = "too narrow" if narrow else "too wide" if wide else "about right"
        verdict += " at some horizon" * bool(len(covered) > 1 and (wide or narrow))
        shares = [
            f"{share:.0%} at {counted(years, 'year')}"
            for years, share in zip(covered["horizon"], covered["coverage"], strict=True)
        ]
        detail = f"At places that were not full, they cover {listing(shares)}."
        findings.append(Finding(f"The 80% intervals are {verdict}.", detail))
    rows = forecasts.dropna(subset=["last", "real"])
    panels = [partial(_plot_fills, rows), partial(_plot_chances, rows)]
    caption = "All forecasts together. On the diagonal they came true."
    chart = Chart("calibration", caption, panels, height=3.8)
    return Section("Forecasts beside what happened", [chart], findings)


def _fates(fates: pd.DataFrame, level: str) -> Section:
    real = fates[fates["source"] == "real"]
    if real.empty:
        caution = (
            f"The fates of starved {level}s are not tested. That needs some that were starved, "
            "two years to fit and a later year."
        )
        return Section("Fates", cautions=[caution])
    rows = fates.merge(real[["origin", "years_on"]])
    counts = rows[list(_FATES)].mul(rows["programmes"], axis=0).assign(count=rows["programmes"])
    sums = counts.groupby([rows["source"], rows["years_on"]]).sum()
    shares, last = sums[list(_FATES)].div(sums["count"], axis=0), real["years_on"].max()
    detail = [
        f"{label}: {shares.loc[('real', last), fate]:.0%} in fact, "
        f"{shares.loc[('model', last), fate]:.0%} in the model."
        for fate, label in _FATES.items()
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
            [partial(_plot_fate, shares, fate) for fate in _FATES],
            columns=3,
            height=2.8,
            share_y=True,
        ),
    ]
    return Section(f"Starved {level}s", body, [Finding(lead, " ".join(detail))])


def _categories(rows: pd.DataFrame) -> Section:
    if rows["category"].nunique() < 2:
        return Section("Categories")
    table = rows[["origin", "year", "category"]].astype(str)
    table = table.join(rows[["fill", "last", "real"]].map(partial(_shown, "{:.1%}")))
    table.columns = pd.Index(["Fitted to", "Year", "Category", "The model", "Last year", "Real"])
    return Section("Categories", [Table("The fill of each category of seats.", table)])


def _parameters(rows: pd.DataFrame) -> Section:
    if rows.empty:
        caution = "One year cannot show how demand changes, so its noise and drift are assumed."
        return Section("Parameters", cautions=[caution])
    cells = rows["value"].map("{:.3f}".format) + rows["error"].map(" ({:.3f})".format)
    table = rows.assign(cell=cells).pivot(index="key", columns="origin", values="cell").fillna("")
    caption = "The values fitted up to each year, with their standard errors."
    return Section("Parameters", [Table(caption, table.rename_axis("Key").reset_index())])


def _plot_errors(rows: pd.DataFrame, level: str, ax: Axes) -> None:
    for name, (label, colour, line) in _METHODS.items():
        ax.plot(rows["horizon"], rows[name], line, marker="o", color=colour, label=label)
    ax.set(title=f"By {level}", xlabel="Years ahead", ylabel="Points", xticks=rows["horizon"])
    ax.set_ylim(0, 1.1 * rows[list(_METHODS)].to_numpy().max() + 0.01)
    ax.legend()


def _plot_fills(rows: pd.DataFrame, ax: Axes) -> None:
    dots = {"s": 6, "alpha": min(0.8, 20 / np.sqrt(len(rows))), "linewidths": 0, "rasterized": True}
    ax.scatter(rows["fill"], rows["real"], color=_MODEL, **dots)  # type: ignore[arg-type]
    _square(ax, "Fill", "Forecast")


def _plot_chances(rows: pd.DataFrame, ax: Axes) -> None:
    pairs = pd.DataFrame({"chance": rows["starved_chance"], "real": rows["real"] < 0.1})
    means = pairs.groupby(np.rint(5 * pairs["chance"])).mean()
    ax.plot(means["chance"], means["real"], "o-", color=_MODEL)
    _square(ax, "Share under 10% full", "Forecast chance")


def _square(ax: Axes, title: str, label: str) -> None:
    ax.plot([0, 1], [0, 1], color=style.GREY, linewidth=0.8)
    ax.set(title=title, xlabel=label, ylabel="Real")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))


def _plot_fate(shares: pd.DataFrame, fate: str, ax: Axes) -> None:
    ax.plot(shares[fate]["model"], "o-", color=_MODEL, label="The model")
    ax.plot(shares[fate]["real"], "o--", color="black", label="Real")
    ax.set(title=_FATES[fate], xlabel="Years on", ylim=(-0.03, 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()


def _shown(form: str, value: float) -> str:
    return form.format(value) if np.isfinite(value) else ""
