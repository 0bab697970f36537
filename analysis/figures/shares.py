"""Stacked bars: starved and closed colleges, empty seats by cause, and displaced students."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analysis.figures import style
from analysis.figures.labels import tally
from analysis.measures.options import Option
from analysis.measures.seats import REASONS

_CLOSED, _STARVED = "#3d4651", "#e0a458"
DESTINATION_NAMES = {"to_weak": "To a weak college", "to_other": "To another", "out": "No seat"}
_DESTINATIONS = ("#0072B2", "#cfd3d9", "#D55E00")
_CAUSES = {
    "unwanted": ("Nobody wants", "#cfd3d9"),
    "barred": ("Nobody may take", "#332288"),
    "held_back": ("Held back", "#E69F00"),
}


def plot_options(rows: list[tuple[str, Option]], baseline: Option, ax: Axes) -> None:
    """A bar for each labelled option: its closed colleges, then its starved ones."""
    places = np.arange(len(rows))
    closed = np.array([option.closed.mean for _, option in rows])
    failing = np.array([option.failing.mean for _, option in rows])
    if closed.any():
        ax.barh(places, closed, 0.68, color=_CLOSED, label="Closed")
    ax.barh(places, failing - closed, 0.68, left=closed, color=_STARVED, label="Open but starved")
    for place, count in zip(places, failing, strict=True):
        ground = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
        where = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        ax.annotate(tally(count), (count, place), bbox=ground, **where)  # type: ignore[arg-type]
    ax.axvline(baseline.failing.mean, color="black", linestyle="--", linewidth=0.9)
    ax.set_yticks(places, [label for label, _ in rows])
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlim=(0, max(1, 1.1 * failing.max())), xlabel="Colleges")
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.grid(False)
    ax.legend()


def plot_empty_seats(last: pd.DataFrame, policy: str, ax: Axes) -> None:
    """A bar per category under one policy, split by cause. All policies share one scale."""
    sums = last.groupby(["policy", "category"], sort=False).sum(numeric_only=True)
    shares = sums[list(REASONS)].div(sums["seats"], axis=0)
    own = shares[shares.index.get_level_values("policy") == policy].droplevel("policy")
    names, left = [style.text(name, 24) for name in own.index], own.cumsum(axis=1) - own
    for reason, (label, shade) in _CAUSES.items():
        ax.barh(names, own[reason], left=left[reason], color=shade, label=label)
    ax.set(title=style.policy_label(policy), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlim(0, max(0.01, 1.03 * shares.sum(axis=1).max()))
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    ax.yaxis.grid(False)
    ax.legend()


def plot_destinations(flows: pd.DataFrame, ax: Axes) -> None:
    """A bar for each option. Students whom it brings into the system lie to the left of 0."""
    means = flows.groupby("policy", sort=False)[list(DESTINATION_NAMES)].mean()
    gains = means.clip(lower=0)
    left, places = (gains.cumsum(axis=1) - gains).where(means >= 0, 0), np.arange(len(means))
    for (column, label), shade in zip(DESTINATION_NAMES.items(), _DESTINATIONS, strict=True):
        ax.barh(places, means[column], 0.68, left=left[column], color=shade, label=label)
    ax.set_yticks(places, [style.policy_label(policy) for policy in means.index])
    ax.set(ylim=(len(means) - 0.4, -0.6), xlabel="Students a year")
    ax.yaxis.grid(False)
    ax.legend()
