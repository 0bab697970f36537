"""Forecasts beside what happened."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.figures import style

_MODEL = style.colour("gale-shapley")
METHODS = {
    "model": ("The model", _MODEL, "-"),
    "last": ("Same as last year", "black", "--"),
    "rescaled": ("The same, rescaled", style.GREY, ":"),
}
FATES = {"gone": "Gone", "starved": "Still starved", "half_full": "At least half full"}


def plot_errors(rows: pd.DataFrame, level: str, ax: Axes) -> None:
    """Each method's error against the years ahead."""
    for name, (label, colour, line) in METHODS.items():
        ax.plot(rows["horizon"], rows[name], line, marker="o", color=colour, label=label)
    ax.set(title=f"By {level}", xlabel="Years ahead", ylabel="Points", xticks=rows["horizon"])
    ax.set_ylim(0, 1.1 * rows[list(METHODS)].to_numpy().max() + 0.01)
    ax.legend()


def plot_forecast_fills(rows: pd.DataFrame, ax: Axes) -> None:
    """A dot for each forecast fill against the real one."""
    dots = {"s": 6, "alpha": min(0.8, 20 / np.sqrt(len(rows))), "linewidths": 0, "rasterized": True}
    ax.scatter(rows["fill"], rows["real"], color=_MODEL, **dots)  # type: ignore[arg-type]
    _square(ax, "Fill", "Forecast")


def plot_forecast_chances(rows: pd.DataFrame, ax: Axes) -> None:
    """How often a place was starved, against the forecast chance in six bins."""
    pairs = pd.DataFrame({"chance": rows["starved_chance"], "real": rows["real"] < 0.1})
    means = pairs.groupby(np.rint(5 * pairs["chance"])).mean()
    ax.plot(means["chance"], means["real"], "o-", color=_MODEL)
    _square(ax, "Share under 10% full", "Forecast chance")


def _square(ax: Axes, title: str, label: str) -> None:
    """Axes of shares, with the diagonal on which forecasts came true."""
    ax.plot([0, 1], [0, 1], color=style.GREY, linewidth=0.8)
    ax.set(title=title, xlabel=label, ylabel="Real")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1))


def plot_fate(shares: pd.DataFrame, fate: str, ax: Axes) -> None:
    """The share of starved places that meet one fate, in the model and in fact."""
    ax.plot(shares[fate]["model"], "o-", color=_MODEL, label="The model")
    ax.plot(shares[fate]["real"], "o--", color="black", label="Real")
    ax.set(title=FATES[fate], xlabel="Years on", ylim=(-0.03, 1))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    ax.legend()
