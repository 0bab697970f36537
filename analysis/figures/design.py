"""A design's frontier as a picture."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from analysis.figures.style import GREY, text
from analysis.measures.design import Aim, Outcome

_FRONTIER, _OUTDONE = "#0072B2", "#D55E00"
_SIZES = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"))


def plot_frontier(outcome: Outcome, across: Aim, ax: Axes) -> Axes:
    """The main aim against another, as changes from doing nothing."""
    main, tried = outcome.aims[0], outcome.changes("search").groupby("choice").mean().drop(0)
    allowed = outcome.choices["allowed_in_search"].drop(0)

    def dots(rows: pd.DataFrame, marker: str, label: str) -> None:
        if len(rows):
            points = rows[across.name], rows[main.name]
            ax.plot(*points, marker, color=GREY, alpha=0.6, markersize=5, label=label)

    dots(tried[allowed], ".", "Tried in the search")
    ax.plot(0, 0, "s", color="black", label="Doing nothing", zorder=4)
    for choice in outcome.finalists.itertuples():
        x, y = (outcome.change(choice.choice, aim) for aim in (across, main))
        hue = _FRONTIER if choice.on_frontier else _OUTDONE
        label = "On the frontier" if choice.on_frontier else "Off it"
        ax.plot([x.low, x.high], [y.mean] * 2, [x.mean] * 2, [y.low, y.high], color=hue, alpha=0.4)
        ax.plot(x.mean, y.mean, "o", color=hue, label=f"{label}, on fresh seeds")
        ax.annotate(
            choice.name.split()[-1],
            (x.mean, y.mean),
            color="white",
            fontsize=8,
            ha="center",
            va="center",
            bbox={"boxstyle": "circle,pad=0.2", "facecolor": hue, "edgecolor": "white"},
            zorder=6,
        )
    for aim, axis, line in ((across, ax.xaxis, ax.axvline), (main, ax.yaxis, ax.axhline)):
        if aim.limit is not None:
            line(aim.limit, color=GREY, linestyle="--", linewidth=1, label="A limit")
        better = "less" if aim.sign > 0 else "more"
        axis.set_label_text(f"Change in {text(aim.label)}\n({better} is better)")
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axis.set_major_formatter(FuncFormatter(_short))
    if allowed.any():  # choices far past a limit would squeeze the others into a corner
        ax.set_xlim(ax.get_xlim())
    dots(tried[~allowed], "x", "Tried, and past a limit")
    ax.legend()
    return ax


def _short(value: float, _: object) -> str:
    """A tick's label, with large sums in words."""
    size, word = next(((size, word) for size, word in _SIZES if abs(value) >= size), (1, ""))
    return f"{round(value / size, 9) + 0:,g}{word}".replace("-", "−")
