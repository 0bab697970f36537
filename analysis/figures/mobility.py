"""How firmly the hierarchy holds."""

import pandas as pd
import seaborn as sns
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.measures.statistics import estimates
from analysis.mobility import mobility_matrix, rank_persistence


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
    sns.heatmap(
        mobility_matrix(colleges, policy) * 100,
        vmin=0,
        vmax=100,
        annot=True,
        fmt=".0f",
        cmap=sns.light_palette(style.colour(policy), as_cmap=True),
        cbar=False,
        linewidths=1,
        ax=ax,
    )
    ax.set(title=style.policy_label(policy), xlabel="Fifth at the end", ylabel="Fifth at the start")
    ax.tick_params(axis="y", rotation=0)
    ax.grid(False)
    return ax
