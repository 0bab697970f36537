"""Measures over the years, and policies' effects side by side."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.figures.labels import measure_name
from analysis.measures.kinds import is_rank
from analysis.measures.statistics import check_measures, differences, estimates, several_arms

_DASHES = ("-", "--", ":", "-.")


def plot_measure(years: pd.DataFrame, measure: str, ax: Axes | None = None) -> Axes:
    """A column of the `years` table under each policy, with 95% bands over replicates.

    Each variant, or each point of a sweep, has lines of its own.

    Returns the axes.

    Parameters
    ----------
    years
        The `years` table, with or without variants.
    measure
        Of colleges: starved_colleges, empty_colleges, open_colleges, closed_colleges,
        failing_colleges (starved plus closed), top_college_fill, college_welfare, college_minimum,
        mean_quality, colleges_better and colleges_worse.

        Of seats: seats, enrolled, fill, students, unplaced and waste.

        Of students: student_welfare, student_minimum, mean_outcome, outcome_top_band,
        outcome_bottom_band, students_better and students_worse.

        Of the hierarchy: reputation_gini, reputation_start_correlation,
        reputation_quality_correlation, newest_best_rank and newest_mean_rank.

        Or any further column of the table, such as the levers' cost.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_measure(tables["years"], "mean_outcome")
    """
    check_measures(years, [measure])
    ax, arms = style.axes(ax), several_arms(years)
    _bands(ax, estimates(years, measure, [*arms, "policy", "year"]), arms)
    ax.set(title=measure_name(measure), xlabel="Year")
    if is_rank(measure) and not ax.yaxis_inverted():
        ax.invert_yaxis()
    return ax


def plot_difference(years: pd.DataFrame, measure: str, ax: Axes | None = None) -> Axes:
    """Each policy less the first, paired by replicate within each variant, with 95% bands.

    Returns the axes.

    Parameters
    ----------
    years
        The `years` table, with or without variants.
    measure
        A column of the `years` table. `plot_measure` lists them.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_difference(tables["years"], "mean_outcome")
    """
    check_measures(years, [measure])
    ax, arms = style.axes(ax), several_arms(years)
    gaps = differences(years, measure, [*arms, "year"])
    _bands(ax, estimates(gaps, measure, [*arms, "policy", "year"]), arms)
    style.zero_line(ax)
    baseline = style.policy_label(years["policy"].iloc[0])
    ax.set(title=measure_name(measure), xlabel="Year", ylabel=f"Difference from {baseline}")
    return ax


def _bands(ax: Axes, summary: pd.DataFrame, arms: list[str]) -> None:
    """With variants or points, the colour tells those apart and the dashes tell the policies."""
    if not arms or summary.empty:
        style.policy_bands(ax, summary, "year")
        return
    names = summary[arms[0]].map("point {}".format if arms[0] == "point" else str)
    hues, policies = style.colours(names), list(summary["policy"].unique())
    for (name, policy), rows in summary.groupby([names, "policy"], sort=False):
        label = style.text(name)
        if len(policies) > 1:
            label = f"{style.policy_label(policy)}, {label}"
        dashes = _DASHES[policies.index(policy) % len(_DASHES)]
        style.band(ax, rows, "year", hues[name], label, 0.1, linestyle=dashes)
    ax.legend()


def plot_intervals(
    table: pd.DataFrame, rows: str, baseline: str | None, measure: str, title: str, ax: Axes
) -> None:
    """Means with their intervals: a line for each value of `rows`, and a colour per policy.

    With a `baseline`, they are the other policies' differences from that one.
    """
    if baseline is not None:
        table = differences(table, measure, [rows], baseline=baseline)
    summary = estimates(table, measure, [rows, "policy"])
    names, policies = list(summary[rows].unique()), list(summary["policy"].unique())
    hues, step = style.colours(policies), min(0.22, 0.8 / max(1, len(policies)))
    for index, policy in enumerate(policies):
        part = summary[summary["policy"] == policy]
        y = part[rows].map(names.index).to_numpy(float) + (index - (len(policies) - 1) / 2) * step
        hue, label = hues[policy], style.policy_label(policy)
        ax.hlines(y, part["low"], part["high"], color=hue)
        ax.plot(part["mean"], y, "o", color=hue, label=label, markersize=4.5)
    if baseline is not None:
        ax.axvline(0, color=style.GREY, linewidth=0.8)
        if not summary[["mean", "low", "high"]].any(axis=None):
            ax.set_xlim(-1, 1)
    ax.set_yticks(np.arange(len(names)), [style.text(name, 32) for name in names])
    ax.set(title=title, ylim=(len(names) - 0.4, -0.6))
    ax.locator_params(axis="x", nbins=4)
    if policies:
        ax.legend()
