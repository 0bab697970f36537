"""Figures of sweeps. Each takes a table of `sweep_effects` or `sobol_indices`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Rectangle
from matplotlib.ticker import FuncFormatter, NullFormatter

from analysis.figures.labels import level_name, number
from analysis.figures.style import GREY, axes, text, zero_line
from analysis.measures.sweeps import HARMS, HELPS, SAME, UNCLEAR, VERDICTS

# Green against purple is colour-blind safe, and no policy has either.
_COLOURS = {HELPS: "#1b7837", SAME: "#cfd2d6", UNCLEAR: "#ffffff", HARMS: "#762a83"}
_MARKERS = {HELPS: "^", SAME: "s", UNCLEAR: "o", HARMS: "v"}
_MOST_LABELLED = 7  # columns or rows of cells that have room for figures
_MOST_TICKS = 12


def plot_sweep(effects: pd.DataFrame, x: str, y: str | None = None, ax: Axes | None = None) -> Axes:
    """A heat map of one policy's effects, a row of `effects` to a cell.

    The hue is the verdict, and the deeper it is, the larger the effect. Returns the axes.

    Parameters
    ----------
    effects
        One policy's rows from `sweep_effects`.
    x, y
        The keys along the two axes. Without `y`, the map has one row.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> vary = {"values.college_scale": [0.5, 2]}
    >>> _ = sweep(small, "results/map", vary=vary)
    >>> swept = load_results("results/map")
    >>> ax = plot_sweep(sweep_effects(swept), "values.college_scale")
    """
    ax = axes(ax)
    if effects.duplicated([x, y] if y else [x]).any():
        raise ValueError(
            "a cell has several rows: keep one policy, one map and one value of others"
        )
    across, x_levels = pd.factorize(effects[x], sort=_is_ordered(effects[x]))
    up, y_levels = np.zeros(len(effects)), pd.Index([""])
    if y:
        up, y_levels = pd.factorize(effects[y], sort=_is_ordered(effects[y]))
    largest = effects["mean"].abs().max()
    labelled = max(len(x_levels), len(y_levels)) <= _MOST_LABELLED
    for column, row, effect in zip(across, up, effects.to_dict("records"), strict=True):
        clear = effect["verdict"] in (HELPS, HARMS)
        depth = 0.25 + 0.75 * abs(effect["mean"]) / largest if clear else 1
        shade = 1 - depth * (1 - np.array(to_rgb(_COLOURS[effect["verdict"]])))
        corner = (column - 0.5, row - 0.5)
        ax.add_patch(Rectangle(corner, 1, 1, facecolor=tuple(shade), edgecolor="#e0e0e0", lw=0.6))
        if labelled:
            ink = "white" if clear and depth > 0.7 else "#1d2329"
            ax.text(column, row, _figures(effect), ha="center", va="center", size=7.5, color=ink)
    for axis, levels, key in ((ax.xaxis, x_levels, x), (ax.yaxis, y_levels, y)):
        shown = range(0, len(levels), -(-len(levels) // _MOST_TICKS))
        axis.set_ticks(shown, [text(level_name(levels[index]), 18) for index in shown])
        axis.set_label_text(text(key or ""))
    ax.set(xlim=(-0.5, len(x_levels) - 0.5), ylim=(-0.5, len(y_levels) - 0.5))
    ax.grid(visible=False)
    for verdict in VERDICTS:
        ax.fill([], [], facecolor=_COLOURS[verdict], edgecolor=GREY, label=verdict.capitalize())
    ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_points(effects: pd.DataFrame, key: str, log: bool, ax: Axes) -> None:
    """Each point's effect against one of its keys."""
    numeric = _is_ordered(effects[key])
    for verdict in VERDICTS:
        rows = effects[effects["verdict"] == verdict]
        x = rows[key] if numeric else [text(level, 18) for level in rows[key]]
        style: dict[str, Any] = {"marker": _MARKERS[verdict], "s": 16, "linewidths": 0.4}
        style["edgecolors"] = GREY if verdict in (SAME, UNCLEAR) else "face"
        if len(rows):
            ax.scatter(x, rows["mean"], c=_COLOURS[verdict], label=verdict.capitalize(), **style)
    if log:
        ax.set_xscale("log", base=2)
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        ax.xaxis.set_minor_formatter(NullFormatter())
    zero_line(ax)
    ax.set(xlabel=text(key), ylabel="Difference")
    ax.legend()


def plot_sobol(indices: pd.DataFrame, ax: Axes | None = None) -> Axes:
    """First-order and total indices by key, with their 95% intervals.

    Returns the axes.

    Parameters
    ----------
    indices
        From `sobol_indices`.
    ax
        Where to draw. By default, on new axes.

    Examples
    --------
    >>> vary = {"quality.correlation": "0:1", "reputation.memory": "0.5:0.9"}
    >>> _ = sweep(small, "results/sobol", vary=vary, sobol=4)
    >>> indices = sobol_indices(load_results("results/sobol"))
    >>> ax = plot_sobol(indices)
    """
    ax = axes(ax)
    rows = np.arange(len(indices))
    for kind, label, shift, hue in (
        ("first", "The key alone", -0.2, "#b9c0c7"),
        ("total", "With its interactions", 0.2, "#4d5660"),
    ):
        margin = indices[f"{kind}_margin"]
        whisker = {"linewidth": 0.8}
        ax.barh(
            rows + shift, indices[kind], 0.38, xerr=margin, color=hue, label=label, error_kw=whisker
        )
    ax.set_yticks(rows, [text(key) for key in indices["key"]])
    ax.set(ylim=(len(indices) - 0.5, -0.5), xlabel="Share of the variance")
    ax.grid(visible=False, axis="y")
    ax.legend()
    return ax


def _is_ordered(values: pd.Series) -> bool:
    """Whether a key's values are numbers or bins, and not names."""
    return pd.api.types.is_numeric_dtype(values) or isinstance(values.dtype, pd.CategoricalDtype)


def _figures(effect: dict[Any, Any]) -> str:
    """A cell's text: its mean and its margin."""
    mean = _short(effect["mean"])
    margin = max(effect["high"] - effect["mean"], effect["mean"] - effect["low"])
    if effect.get("vague") and effect["verdict"] == UNCLEAR:
        return f"{mean}\ntoo few runs"
    return f"{mean}\n±{_short(margin)[1:]}" if margin > 1e-12 else mean


def _short(value: float) -> str:
    """A signed number that fits in a cell."""
    tiny = 1e-12 < abs(value) < 1e-4
    return f"{value:+.0e}".replace("-", "−") if tiny else number(value, signed=True)
