"""Figures of misreporting: one year's audit, lying over the years, defences and rules."""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.figures import style
from analysis.figures.labels import measure_name
from analysis.measures.help_and_cost import Point
from analysis.measures.misreporting import lying_shares
from analysis.measures.statistics import Estimate, estimates

# Paul Tol's muted palette, which is colour-blind safe and apart from the policies' colours.
_HUES = ("#332288", "#44AA99", "#999933", "#AA4499", "#88CCEE", "#882255", "#117733", "#DDCC77")
_MARKERS = "osD^vP<X>"
COST_NAMES = {
    "unplaced": "Seats lost",
    "lower_choice": "At a lower choice",
    "wanted_seats": "Wanted seats left empty",
}


def hues(names: Sequence[str]) -> dict[str, str]:
    """A colour for each variant."""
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
    victims = f"other {victim}s" if side == victim else f"{victim}s"
    ax.set(
        title=f"One {side} lies: {victims}",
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
    shares = lying_shares(adoption[adoption["side"] == side])
    plot_share(shares, "lying", f"{side.capitalize()}s who lie", ax)
    return ax


def plot_strategy_mix(adoption: pd.DataFrame, side: str, ax: Axes) -> None:
    """The mean share of one side that plays each lie, stacked, for one world's rows."""
    rows = adoption[(adoption["side"] == side) & (adoption["strategy"] != "truthful")]
    shares = rows.pivot_table("share", "year", "strategy", sort=False)
    ax.stackplot(
        shares.index,
        shares.to_numpy().T,
        labels=[style.text(name, 24) for name in shares],
        colors=sns.color_palette("viridis_r", shares.shape[1]),
        linewidth=0,
    )
    ax.xaxis.set_major_locator(style.whole_ticks())
    ax.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(title=f"{side.capitalize()}s' lies", xlabel="Year")
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), ncols=3)


def plot_variants(
    table: pd.DataFrame, measure: str, x: str, colours: dict[str, str], ax: Axes
) -> Axes:
    """A band for each value of the column `variant`, in these colours."""
    for name, rows in estimates(table, measure, ["variant", x]).groupby("variant", sort=False):
        style.band(ax, rows, x, colours[str(name)], style.text(name, 32))
    ax.set_xlabel(x.capitalize())
    if len(table):
        ax.legend()
    return ax


def plot_trade_off(
    left: dict[str, Estimate], kept: dict[str, Estimate], side: str, measure: str, ax: Axes
) -> None:
    """A point per defence: the share of a side's gain that is left, and of an effect kept."""
    sizes = np.linspace(14, 8, len(left))  # so that points which coincide all show
    for (name, hue), marker, size in zip(
        hues(list(left)).items(), itertools.cycle(_MARKERS), sizes
    ):
        x, y = left[name].mean, kept[name]
        ax.vlines(x, y.low, y.high, color=hue, linewidth=1)
        ax.plot(x, y.mean, marker, color=hue, label=style.text(name, 32), ms=size, mec="white")
    style.zero_line(ax)
    ax.axhline(1, color="black", linewidth=1, linestyle=":", zorder=1.6)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.set(xlabel=f"{side.capitalize()}s' gain left", ylabel="Effect kept")
    ax.set_title(measure_name(measure))
    ax.legend()


def plot_lying(shares: pd.DataFrame, side: str, colours: dict[str, str], ax: Axes) -> None:
    """The share of one side that lies over the years, in each variant."""
    plot_variants(shares[shares["side"] == side], "lying", "year", colours, ax)
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set_title(f"{side.capitalize()}s who lie")


def plot_payers(gaps: pd.DataFrame, colours: dict[str, str], ax: Axes) -> None:
    """What lying does to each tenth of the students, in each variant."""
    style.zero_line(plot_variants(gaps, "value", "band", colours, ax))
    ax.set(title="Students' value, less the truthful world's", xlabel="Tenth of the rank list")


def plot_help_and_cost(curves: dict[str, list[Point]], cost: str, title: str, ax: Axes) -> None:
    """A curve for each rule, from doing nothing through its settings."""
    colours = style.colours(curves)
    for marker, (rule, curve) in zip(itertools.cycle(_MARKERS), curves.items(), strict=False):
        x, y = ([0, *(point.late[name].mean() for point in curve)] for name in ("help", cost))
        look = {"color": colours[rule], "marker": marker, "markevery": slice(1, None)}
        ax.plot(x, y, label=style.policy_label(rule), markersize=5, linewidth=1.2, **look)  # type: ignore[arg-type]
    ax.set(title=title, xlabel="Students gained by the weakest", ylabel=COST_NAMES[cost])
    if curves:
        ax.legend()


def plot_share(rows: pd.DataFrame, measure: str, title: str, ax: Axes) -> None:
    """A share over the years, with a band per policy."""
    style.policy_bands(ax, estimates(rows, measure, ["policy", "year"]), "year")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.set(title=title, xlabel="Year")
