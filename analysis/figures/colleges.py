"""Figures of the `colleges` table. They stay readable from a few colleges to a thousand."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter

from analysis.figures import style
from analysis.measures.mobility import mobility_matrix, rank_persistence
from analysis.measures.statistics import check_one_arm, estimates

_MOST_NAMED = 30
_MOST_HIGHLIGHTED = 12


def plot_ranks(
    colleges: pd.DataFrame, policy: str, replicate: int | None = None, ax: Axes | None = None
) -> Axes:
    """A bump chart of one replicate (the first), with the newest colleges in colour.

    Where there are many of those, an even sample of them is coloured. Returns the axes.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.
    policy
        A policy or a named world.
    replicate
        By default, the first.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_ranks(tables["colleges"], "leximin")
    """
    ax = style.axes(ax)
    world = _world(colleges, policy, replicate)
    ranks = _by_start(world, "rank")
    newest = ranks.index[ranks.index.isin(world.loc[world["newest"], "college"])]
    shown = newest[:: -(-len(newest) // _MOST_HIGHLIGHTED) or 1]
    many = len(ranks) > _MOST_NAMED
    lines = [np.column_stack((ranks.columns, row)) for row in ranks.drop(shown).to_numpy(float)]
    width, alpha = (0.4, 0.3) if many else (1.0, 0.6)
    grey = LineCollection(lines, color=style.GREY, linewidth=width, alpha=alpha, rasterized=many)
    ax.add_collection(grey)
    ax.plot(ranks.columns, ranks.loc[shown].T, color=style.colour(policy), linewidth=1.7)
    ax.set(title=style.policy_label(policy), xlabel="Year", ylabel="Rank by reputation")
    ax.set_ylim(len(ranks) * 1.01 + 0.5, 0.5 - len(ranks) * 0.01)
    ax.set_xlim(ranks.columns[0] - 0.2, ranks.columns[-1] + 0.2)
    ax.set_yticks(np.unique(np.linspace(0, len(ranks), 5).round().clip(min=1)))
    ax.xaxis.set_major_locator(style.whole_ticks(6))
    ax.grid(False)
    for name, rank in () if many else ranks.iloc[:, -1].dropna().items():
        hue = style.colour(policy) if name in shown else "#555555"
        place = ("axes fraction", "data")
        ax.annotate(
            style.text(name, 22), (1.01, rank), xycoords=place, color=hue, size=8, va="center"
        )
    return ax


def plot_fill(
    colleges: pd.DataFrame, policy: str, replicate: int | None = None, ax: Axes | None = None
) -> Axes:
    """A heat map of fill by college and year in one replicate (the first), in starting order.

    Returns the axes.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.
    policy
        A policy or a named world.
    replicate
        By default, the first.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_fill(tables["colleges"], "leximin")
    """
    ax = style.axes(ax)
    fill = _by_start(_world(colleges, policy, replicate), "fill")
    bar = {"format": PercentFormatter(1), "aspect": 35}
    _heat_map(fill, policy, 1, ax, cbar_kws=bar, yticklabels=False, rasterized=True)
    ax.set_facecolor("#555555")
    ticks = np.round(style.whole_ticks(6).tick_values(1, fill.shape[1]))
    years = np.unique(ticks[ticks <= fill.shape[1]].clip(min=1)).astype(int)
    ax.set_xticks(years - 0.5, fill.columns[years - 1])
    if len(fill) <= _MOST_NAMED:
        ax.set_yticks(
            np.arange(len(fill)) + 0.5, [style.text(name, 22) for name in fill.index], size=8
        )
        ax.set_ylabel("")
    else:
        rows = np.linspace(1, len(fill), 6).round().astype(int)
        ax.set_yticks(rows - 0.5, rows)
        ax.set_ylabel("College, by starting rank")
    ax.set_xlabel("Year")
    return ax


def plot_reputation_quality(
    colleges: pd.DataFrame, policy: str, year: int | None = None, ax: Axes | None = None
) -> Axes:
    """Reputation against true quality in one year (the last): a dot per college and replicate.

    Returns the axes.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.
    policy
        A policy or a named world.
    year
        By default, the last.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_reputation_quality(tables["colleges"], "leximin")
    """
    check_one_arm(colleges)
    ax = style.axes(ax)
    year = colleges["year"].max() if year is None else year
    rows = colleges[(colleges["policy"] == policy) & (colleges["year"] == year)]
    many = len(rows) > 1000
    dots = {"s": 5 if many else 16, "alpha": 0.3 if many else 0.55, "rasterized": many}
    sns.scatterplot(
        rows, x="quality", y="reputation", color=style.colour(policy), linewidth=0, ax=ax, **dots
    )
    ax.set(title=style.policy_label(policy), xlabel="True quality")
    ax.set(ylabel=f"Reputation in year {year}", ylim=(0, max(1, colleges["reputation"].max())))
    return ax


def plot_persistence(colleges: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """The correlation of reputation ranks some years apart, under each policy.

    Returns the axes.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_persistence(tables["colleges"])
    """
    ax = style.axes(ax)
    summary = estimates(rank_persistence(colleges), "correlation", ["policy", "lag"])
    style.policy_bands(ax, summary, "lag")
    ax.set(title="Rank persistence", xlabel="Years apart", ylabel="Rank correlation")
    return ax


def plot_mobility(colleges: pd.DataFrame, policy: str, ax: Axes | None = None) -> Axes:
    """Where the colleges of each starting fifth end, as percentages.

    Returns the axes.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.
    policy
        A policy or a named world.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> ax = plot_mobility(tables["colleges"], "leximin")
    """
    ax = style.axes(ax)
    moves = 100 * mobility_matrix(colleges, policy)
    _heat_map(moves, policy, 100, ax, annot=True, fmt=".0f", cbar=False, linewidths=1)
    ax.set(xlabel="Fifth at the end", ylabel="Fifth at the start")
    return ax


def _heat_map(cells: pd.DataFrame, policy: str, most: float, ax: Axes, **options: Any) -> None:
    """Cells in the policy's colour, from pale at 0 to deep at `most`."""
    shades = sns.light_palette(style.colour(policy), as_cmap=True)
    sns.heatmap(cells, vmin=0, vmax=most, cmap=shades, ax=ax, **options)
    ax.set_title(style.policy_label(policy))
    ax.tick_params(rotation=0)
    ax.grid(False)


def _world(colleges: pd.DataFrame, policy: str, replicate: int | None) -> pd.DataFrame:
    """The rows of one policy in one replicate, by default the first."""
    check_one_arm(colleges)
    replicate = colleges["replicate"].min() if replicate is None else replicate
    world = colleges[(colleges["policy"] == policy) & (colleges["replicate"] == replicate)]
    if world.empty:
        raise ValueError(f"the table has no rows for {policy!r} in replicate {replicate}")
    return world


def _by_start(world: pd.DataFrame, column: str) -> pd.DataFrame:
    """A row per college, in the order in which they started, and a column per year."""
    order = world.sort_values(["year", "rank"])["college"].unique()
    return world.pivot(index="college", columns="year", values=column).loc[order]
