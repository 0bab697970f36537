"""Measures over the years, and policies' effects side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.statistics import differences, estimates
from analysis.wording import measure_name


def plot_measure(years: pd.DataFrame, measure: str, ax: Axes | None = None) -> Axes:
    """A column of the `years` table under each policy, with 95% bands over replicates."""
    ax = style.axes(ax)
    style.policy_bands(ax, estimates(years, measure, ["policy", "year"]), "year")
    ax.set(title=measure_name(measure), xlabel="Year")
    if measure.endswith("_rank") and not ax.yaxis_inverted():
        ax.invert_yaxis()
    return ax


def plot_difference(years: pd.DataFrame, measure: str, ax: Axes | None = None) -> Axes:
    """Each policy less the first, paired by replicate, with 95% bands."""
    ax = style.axes(ax)
    gaps = differences(years, measure, ["year"])
    style.policy_bands(ax, estimates(gaps, measure, ["policy", "year"]), "year")
    style.zero_line(ax)
    baseline = style.policy_label(years["policy"].iloc[0])
    ax.set(title=measure_name(measure), xlabel="Year", ylabel=f"Difference from {baseline}")
    return ax


def plot_intervals(
    summary: pd.DataFrame, rows: str, ax: Axes | None = None, *, from_zero: bool = True
) -> Axes:
    """Estimates with their intervals: a line for each value of `rows`, a colour per policy."""
    ax = style.axes(ax)
    names, policies = list(summary[rows].unique()), list(summary["policy"].unique())
    for index, policy in enumerate(policies):
        part = summary[summary["policy"] == policy]
        y = part[rows].map(names.index).to_numpy(float) + (index - (len(policies) - 1) / 2) * 0.22
        hue, label = style.colour(policy), style.policy_label(policy)
        ax.hlines(y, part["low"], part["high"], color=hue)
        ax.plot(part["mean"], y, "o", color=hue, label=label, markersize=4.5)
    if from_zero:
        ax.axvline(0, color=style.GREY, linewidth=0.8)
    ax.set_yticks(np.arange(len(names)), [style.text(name, 32) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.locator_params(axis="x", nbins=4)
    if policies:
        ax.legend()
    return ax
