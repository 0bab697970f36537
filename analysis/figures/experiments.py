"""Figures of the experiments: twins, events, and leximin beside minimum fills."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from analysis.figures import style
from analysis.figures.labels import measure_name
from analysis.measures.results import BASE
from analysis.measures.statistics import estimates


def plot_reputation_gap(gaps: pd.DataFrame, column: str, title: str, ax: Axes) -> None:
    """A gap in reputation over the years, under each policy."""
    style.policy_bands(ax, estimates(gaps, column, ["policy", "year"]), "year")
    style.zero_line(ax)
    ax.set(title=title, xlabel="Year", ylabel="Gap in reputation")


def plot_newcomer(path: pd.DataFrame, measure: str, ax: Axes) -> None:
    """A newcomer's rank, beside the one that it merits, or its fill."""
    style.policy_bands(ax, estimates(path, measure, ["policy", "year"]), "year")
    ax.set(title=measure.capitalize(), xlabel="Year")
    if measure == "rank":
        ax.plot(path.groupby("year")["merited"].mean(), ":", color="black", label="Merited rank")
        ax.invert_yaxis()


def plot_withdrawal(gaps: pd.DataFrame, measure: str, world: str, year: int, ax: Axes) -> None:
    """A world's effect over the years, with the change of policy in `year` and without."""
    for variant, rows in estimates(gaps, measure, ["variant", "year"]).groupby("variant"):
        label, line = ("With the change", "-") if variant == BASE else ("With no change", ":")
        style.band(ax, rows, "year", style.colour(world), label, linestyle=line)
    style.zero_line(ax)
    ax.axvline(year - 0.5, color="black", linewidth=0.8)
    ax.set(title=measure_name(measure), xlabel="Year")
    ax.legend()


def plot_cost_curves(points: pd.DataFrame, measure: str, ax: Axes) -> None:
    """A measure against the cost to students: a line per policy, through its settings."""
    for name, line in points.groupby("policy"):
        policy, colour = str(name), style.colour(str(name))
        marker, offset = ("D-", (4, -11)) if policy == "leximin" else ("o-", (4, 5))
        ax.plot(line["cost"], line[measure], marker, color=colour, label=style.policy_label(policy))
        spans = np.ptp(points[["cost", measure]].to_numpy(), axis=0)
        last = np.full(2, np.inf)
        for setting, *point in line[["setting", "cost", measure]].to_numpy():
            if (np.abs(point - last) > 0.08 * spans).any():  # or the labels would overlap
                text, last = setting_label(policy, setting), np.array(point)
                place = point[0], point[1]
                ax.annotate(text, place, offset, textcoords="offset points", size=8, color=colour)
    ax.margins(0.12)
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(PercentFormatter(1))
    if measure == "least_fill":
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(title=measure_name(measure), xlabel="Cost to students")
    ax.legend()


def setting_label(policy: str, setting: float) -> str:
    """Leximin's scale or a minimum fill, and nothing where there is no setting."""
    labels = {"leximin": f"{setting:.2g}", "min-fill": f"{setting:.0%}"}
    return "" if np.isnan(setting) else labels.get(policy, "")
