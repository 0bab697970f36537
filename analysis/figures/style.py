"""One look for every figure: a colour per policy, and users' text drawn as text."""

import functools
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
import seaborn as sns
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analysis.figures.labels import policy_title, shortened

# Okabe and Ito's colour-blind safe palette, and for any other policy some of Paul Tol's.
_COLOURS = {
    "gale-shapley": "#0072B2",
    "leximin": "#D55E00",
    "min-fill": "#009E73",
    "college-proposing": "#56B4E9",
    "nash-welfare": "#CC79A7",
    "egalitarian": "#E69F00",
    "least-envy": "#000000",
    "leximin-quotas": "#AA4499",
    "leximin-floors": "#332288",
    "extended-seats": "#999933",
}
_SPARE_COLOURS = ("#332288", "#882255", "#999933", "#44AA99", "#AA4499", "#117733")
_FURTHER_COLOURS = ("#E69F00", "#56B4E9", "#000000", "#CC6677", "#661100", "#DDCC77")
_INDIC_FONTS = ("Noto Sans Tamil", "Noto Sans Devanagari", "Nirmala UI", "Arial Unicode MS")
GREY = "#8a8f98"


def colour(policy: str) -> str:
    """A policy's fixed colour, or a spare one that depends only on its name."""
    spare = _SPARE_COLOURS[zlib.crc32(policy.encode()) % len(_SPARE_COLOURS)]
    return _COLOURS.get(policy, spare)


def colours(policies: Iterable[str]) -> dict[str, str]:
    """Each policy's colour; but one without a fixed colour, whose own is taken, gets a free one."""
    names = list(dict.fromkeys(policies))
    chosen = {name: _COLOURS[name] for name in names if name in _COLOURS}
    for name in (name for name in names if name not in _COLOURS):
        wanted = (colour(name), *_SPARE_COLOURS, *_FURTHER_COLOURS)
        chosen[name] = next((hue for hue in wanted if hue not in chosen.values()), colour(name))
    return chosen


def text(value: object, width: int = 60) -> str:
    """A user's text, shortened to `width`, that Matplotlib will not read as mathematics or hide."""
    words = shortened("".join(c if c.isprintable() else " " for c in str(value)), width)
    return (f" {words}" if words.startswith("_") else words).replace("$", r"\$")


def policy_label(policy: str) -> str:
    """A policy's title, safe to draw."""
    return text(policy_title(policy))


@functools.cache
def fonts() -> list[str]:
    """The usual font, and those installed that cover Indian scripts."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *(name for name in _INDIC_FONTS if name in installed), "sans-serif"]


@contextmanager
def house_style() -> Iterator[None]:
    """Meanwhile, new figures have the reports' look."""
    settings: Any = sns.axes_style("whitegrid") | {
        "font.family": fonts(),
        "font.size": 9.5,
        "axes.titlesize": 10,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.formatter.useoffset": False,
        "grid.color": "#e8e8e8",
        "legend.frameon": False,
        "legend.fontsize": 9,
        "svg.fonttype": "none",  # the reader's browser then finds fonts for any script
        "svg.hashsalt": "admitsim",
    }
    with mpl.rc_context(settings):
        yield


def axes(ax: Axes | None) -> Axes:
    """`ax`, or new axes in the house style."""
    if ax is not None:
        return ax
    with house_style():
        return plt.subplots(figsize=(7, 4.2), layout="constrained")[1]


def band(
    ax: Axes, summary: pd.DataFrame, x: str, hue: str, label: str, shade: float = 0.18, **line: Any
) -> None:
    """Draw rows of `statistics.estimates` as a line inside its 95% interval."""
    line.setdefault("marker", "o" if len(summary) <= 10 else None)
    ax.plot(summary[x], summary["mean"], color=hue, label=label, markersize=4, **line)
    ax.fill_between(
        summary[x], summary["low"], summary["high"], color=hue, alpha=shade, linewidth=0
    )
    ax.xaxis.set_major_locator(whole_ticks())


def policy_bands(ax: Axes, summary: pd.DataFrame, x: str) -> None:
    """A band per policy. Gale–Shapley is dashed and on top, so that equal lines both show."""
    hues = colours(summary["policy"])
    for policy, rows in summary.groupby("policy", sort=False):
        usual = policy == "gale-shapley"
        style = {"linestyle": "--" if usual else "-", "zorder": 3 if usual else 2}
        band(ax, rows, x, hues[policy], policy_label(policy), min(0.18, 0.5 / len(hues)), **style)
    if len(summary):
        ax.legend()


def zero_line(ax: Axes) -> None:
    """Mark where a difference is 0."""
    ax.axhline(0, color=GREY, linewidth=0.8, zorder=1)


def whole_ticks(most: Any = "auto") -> MaxNLocator:
    """Ticks at round whole numbers, as for years and ranks."""
    return MaxNLocator(most, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
