"""Who is worst off, and who gains and loses, by exam rank."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter

from analysis.figures import style
from analysis.measures.statistics import check_one_arm, differences, estimates

BAND_AXIS = "Tenth of the exam rank list (1 is the top)"


def plot_profiles(profiles: pd.DataFrame, year: int | None = None, ax: Axes | None = None) -> Axes:
    """Each policy's leximin tuple in the first or (by default) the last year.

    Returns the axes.

    Parameters
    ----------
    profiles
        The `profiles` table of one variant.
    year
        The first year, or by default the last.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_profiles(tables["profiles"])
    """
    check_one_arm(profiles)
    ax = style.axes(ax)
    year = profiles["year"].max() if year is None else year
    summary = estimates(profiles[profiles["year"] == year], "value", ["policy", "position"])
    style.policy_bands(ax, summary.sort_values("position", kind="stable"), "position")
    if summary["mean"].max() > 3 * summary["mean"].quantile(0.75):  # a few lucky tastes
        ax.set_yscale("symlog", linthresh=1, linscale=2)
        ax.yaxis.set_major_locator(FixedLocator([0, 0.25, 0.5, 0.75, 1, 3, 10, 100, 1000]))
        ax.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.set(xscale="log", title=f"Year {year}", ylabel="Value")
    ax.set_xlabel("Students and colleges together, worst-off first")
    ax.xaxis.set_major_formatter(FuncFormatter(lambda position, _: f"{position:,.0f}"))
    ax.xaxis.set_major_locator(LogLocator(100 if summary["position"].max() > 300_000 else 10))
    ax.xaxis.set_minor_formatter(NullFormatter())
    return ax


def plot_gains(
    comparisons: pd.DataFrame, policy: str, other: str = "gale-shapley", ax: Axes | None = None
) -> Axes:
    """The share of students better and worse off than `other` would leave them the same year.

    Returns the axes.

    Parameters
    ----------
    comparisons
        The `comparisons` table of one variant.
    policy
        The policy whose world is shown.
    other
        The policy that it is set against.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_gains(tables["comparisons"], "leximin")
    """
    check_one_arm(comparisons)
    ax = style.axes(ax)
    rows = comparisons[(comparisons["policy"] == policy) & (comparisons["other"] == other)]
    hue = style.colour(policy)
    for column, sign, face, hatch in (("better", 1, "white", "////"), ("worse", -1, hue, None)):
        summary = estimates(rows, column, ["band"])
        reaches = [summary["mean"] - summary["low"], summary["high"] - summary["mean"]][::sign]
        ax.bar(
            summary["band"],
            sign * summary["mean"],
            yerr=[reach.fillna(0).clip(lower=0) for reach in reaches],
            edgecolor=hue,
            label=f"{column.capitalize()} off",
            color=face,
            hatch=hatch,
        )
    style.zero_line(ax)
    reach = max(0.02, *map(abs, ax.get_ylim()))
    ax.set_ylim(-reach, max(0.3 * reach, ax.get_ylim()[1]))
    ax.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{abs(share) * 100:g}%"))
    ax.set(xticks=rows["band"].unique(), xlabel=BAND_AXIS, ylabel="Share of students")
    ax.set_title(f"{style.policy_label(policy)} against {style.policy_label(other)}, same year")
    ax.legend(loc="lower left")
    return ax


def plot_outcome_gains(
    bands: pd.DataFrame, year: int | None = None, ax: Axes | None = None
) -> Axes:
    """Each policy's mean outcome less the first policy's, by exam rank, in one year (the last).

    Returns the axes.

    Parameters
    ----------
    bands
        The `bands` table of one variant.
    year
        By default, the last.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_outcome_gains(tables["bands"])
    """
    check_one_arm(bands)
    ax = style.axes(ax)
    year = bands["year"].max() if year is None else year
    gaps = differences(bands[bands["year"] == year], "outcome", ["band"])
    style.policy_bands(ax, estimates(gaps, "outcome", ["policy", "band"]), "band")
    style.zero_line(ax)
    baseline = style.policy_label(bands["policy"].iloc[0])
    ax.set(xticks=bands["band"].unique(), xlabel=BAND_AXIS, title=f"Outcomes in year {year}")
    ax.set_ylabel(f"Difference from {baseline}")
    return ax
