"""Figures of misreporting. Each takes a table and an optional `ax`, and returns its axes."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.figures import style
from analysis.measures.statistics import estimates
from analysis.misreporting.worlds import lying

# Paul Tol's muted palette, which is colour-blind safe and apart from the policies' colours.
_HUES = ("#332288", "#44AA99", "#999933", "#AA4499", "#88CCEE", "#882255", "#117733", "#DDCC77")
_MARKERS = "osD^vP<X>"


def hues(names: Sequence[str]) -> dict[str, str]:
    return dict(zip(names, itertools.cycle(_HUES), strict=False))


def plot_gain_by_rank(incentives: pd.DataFrame, side: str, ax: Axes | None = None) -> Axes:
    """The gain of each student's or college's best response, from the `incentives` table.

    Returns the axes.

    Parameters
    ----------
    incentives
        That table, from a run with `misreporting.audit_years`.
    side
        "student" or "college".
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> audited = run(small, settings={"years": 1, "misreporting.audit_years": [1]})
    >>> ax = plot_gain_by_rank(audited["incentives"], "college")
    """
    ax = style.axes(ax)
    best = incentives[incentives["best"] & (incentives["side"] == side)].sort_values("rank")
    style.policy_bands(ax, estimates(best, "gain", ["policy", "rank"]), "rank")
    xlabel = "Exam rank" if side == "student" else "Rank by reputation"
    ax.set(title=f"One {side} lies", xlabel=xlabel, ylabel="Gain in true value")
    return ax


def plot_harm(harms: pd.DataFrame, side: str, victim: str, ax: Axes | None = None) -> Axes:
    """What one profitable lie by `side` does to the others, from the `harms` table.

    Returns the axes.

    Parameters
    ----------
    harms
        That table, from a run with `misreporting.audit_years`.
    side, victim
        The side that lies and the side that is shown: "student" or "college".
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> audited = run(small, settings={"years": 1, "misreporting.audit_years": [1]})
    >>> ax = plot_harm(audited["harms"], "college", "student")
    """
    ax = style.axes(ax)
    rows = harms[(harms["side"] == side) & (harms["victim"] == victim)]
    style.policy_bands(ax, estimates(rows, "value_change", ["policy", "band"]), "band")
    style.zero_line(ax)
    ax.set(
        title=f"One {side} lies: {'other ' * (side == victim)}{victim}s",
        xlabel=f"Tenth of the {victim}s by rank, best first",
        ylabel="Mean change in value",
    )
    return ax


def plot_adoption(adoption: pd.DataFrame, side: str, ax: Axes | None = None) -> Axes:
    """The share of one side that lies under each policy, from the `adoption` table.

    Returns the axes.

    Parameters
    ----------
    adoption
        That table, from a run in which agents may lie.
    side
        "student" or "college".
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> lying = run(small, settings={"misreporting.college_share": 0.5})
    >>> ax = plot_adoption(lying["adoption"], "college")
    """
    ax = style.axes(ax)
    shares = lying(adoption[adoption["side"] == side])
    style.policy_bands(ax, estimates(shares, "lying", ["policy", "year"]), "year")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(title=f"{side.capitalize()}s who lie", xlabel="Year")
    return ax


def plot_strategy_mix(adoption: pd.DataFrame, side: str, ax: Axes | None = None) -> Axes:
    """The mean share of one side that plays each lie, stacked, for one world's rows."""
    ax = style.axes(ax)
    rows = adoption[(adoption["side"] == side) & (adoption["strategy"] != "truthful")]
    shares = rows.pivot_table("share", "year", "strategy", sort=False)
    ax.stackplot(
        shares.index,
        shares.to_numpy().T,
        labels=[style.text(name, 24) for name in shares],
        colors=sns.color_palette("viridis_r", shares.shape[1]),
        linewidth=0,
    )
    ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(title=f"{side.capitalize()}s' lies", xlabel="Year")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3)
    return ax


def plot_worlds(
    table: pd.DataFrame, measure: str, x: str, colours: dict[str, str], ax: Axes | None = None
) -> Axes:
    """A band for each value of the column `world`, in these colours."""
    ax = style.axes(ax)
    for world, rows in estimates(table, measure, ["world", x]).groupby("world", sort=False):
        style.band(ax, rows, x, colours[str(world)], style.text(world, 32))
    ax.set_xlabel(x.capitalize())
    if len(table):
        ax.legend()
    return ax


def plot_trade_off(points: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """A point per `defence`: the `gain` left, and the share `kept`, from `low` to `high`."""
    ax = style.axes(ax)
    colours = hues(list(points["defence"]))
    sizes = np.linspace(14, 8, len(points))  # so that points which coincide all show
    for row, marker, size in zip(points.itertuples(), itertools.cycle(_MARKERS), sizes):
        hue, label = colours[row.defence], style.text(row.defence, 32)
        ax.vlines(row.gain, row.low, row.high, color=hue, linewidth=1)
        ax.plot(row.gain, row.kept, marker, color=hue, label=label, ms=size, mec="white")
    style.zero_line(ax)
    ax.axhline(1, color="black", linewidth=1, linestyle=":", zorder=1.6)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend()
    return ax
