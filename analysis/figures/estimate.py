"""A fitted model's first year beside the real one."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, PercentFormatter

from analysis.figures import style

_MODEL = style.colour("gale-shapley")
_LINES = {"real": ("black", "-"), "one lottery": (style.GREY, "-"), "model": (_MODEL, "--")}
SOURCES = {"real": "Real", "one lottery": "Real lists, one lottery", "model": "The model"}


def plot_pairs(real: pd.Series, model: pd.Series, title: str, ax: Axes, *, shares: bool) -> Axes:
    """A dot for each programme. On the diagonal the model is right."""
    ends = [min(real.min(), model.min(), 0), max(real.max(), model.max(), 1)]
    ax.plot(ends, ends, color=style.GREY, linewidth=0.8)
    ax.scatter(real, model, s=14, alpha=0.6, linewidths=0, color=_MODEL, rasterized=len(real) > 999)
    ax.set(title=title, xlabel="Real", ylabel="The model")
    for axis in (ax.xaxis, ax.yaxis) if shares else ():
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    return ax


def plot_shares(shares: pd.DataFrame, title: str, label: str, ax: Axes) -> Axes:
    """A line for each source, as far as any has a share to speak of."""
    last = shares.loc[shares["share"] > 0.002, "at"].max()
    for source, rows in shares[~(shares["at"] > last)].groupby("source", sort=False):
        if source in _LINES:
            colour, line = _LINES[str(source)]
            name = SOURCES[str(source)]
            ax.plot(rows["at"], rows["share"], line, color=colour, marker=".", label=name)
    ax.set(title=title, xlabel=label, ylim=(0, None))
    ax.xaxis.set_major_locator(style.whole_ticks())
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.yaxis.set_major_formatter(
        PercentFormatter(1, decimals=0 if shares["share"].max() > 0.05 else 1)
    )
    ax.legend()
    return ax
