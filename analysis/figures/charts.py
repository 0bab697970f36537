"""Panels in a grid, and their image files' bytes."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from analysis.figures.style import house_style

_WIDTH = 10.0
_DPI = 140
_SETTINGS: Any = {
    "axes.titley": 1.0,  # or every drawing measures every tick again to place the title
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
Panel = Callable[[Axes], object]


@dataclass(frozen=True)
class Chart:
    """Panels in a grid, saved as figures/NAME.png and .svg. Their legends become one, on top.

    Attributes
    ----------
    name
        The stem of its files.
    caption
        The text under it.
    panels
        Each is a function that draws on the axes that it is given.
    columns
        Panels in a row.
    height
        Inches per row.
    share_y
        Whether all panels have one vertical scale.
    one_legend
        If false, each panel keeps its own legend.

    Examples
    --------
    >>> fill = lambda ax: plot_measure(results.years, "fill", ax)
    >>> chart = Chart("fill", "The share of seats that are taken.", [fill], columns=1)
    """

    name: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 2
    height: float = 3.3
    share_y: bool = False
    one_legend: bool = True


def titled(plot: Callable[..., Axes], title: str) -> Callable[[Axes], object]:
    """A panel that draws this plot under another title."""
    return lambda ax: plot(ax=ax).set_title(title)


def render(
    chart: Chart, kinds: Sequence[str] = ("png", "svg"), width: float = _WIDTH
) -> dict[str, bytes]:
    """The chart as PNG and as SVG, by file extension."""
    images = {}
    with house_style(), rc_context(_SETTINGS), warnings.catch_warnings():
        # Without a font for a name's script the PNG shows boxes, but the SVG keeps the text.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw(chart, width)
        # Lay out once. With an engine in place, each format would be drawn twice.
        ConstrainedLayoutEngine().execute(figure)
        figure.set_layout_engine(None)
        for kind in kinds:
            buffer, metadata = io.BytesIO(), {"Date": None} if kind == "svg" else None
            figure.savefig(buffer, format=kind, dpi=_DPI, metadata=metadata)
            images[kind] = buffer.getvalue()
    return images


def draw(chart: Chart, width: float = _WIDTH) -> Figure:
    """The chart as a figure, not yet laid out."""
    columns = min(chart.columns, len(chart.panels))
    rows = -(-len(chart.panels) // columns)
    figure = Figure(figsize=(width, rows * chart.height + 0.3), dpi=_DPI, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, sharey=chart.share_y).ravel()
    entries: dict[str, Artist] = {}
    for ax, panel in zip(grid, chart.panels, strict=False):
        panel(ax)
        ax.yaxis.get_offset_text().set_horizontalalignment("right")  # clear of the title
        if chart.one_legend and (legend := ax.get_legend()):
            handles, labels = ax.get_legend_handles_labels()
            entries |= dict(zip(labels, handles, strict=True))
            legend.remove()
    for ax in grid[len(chart.panels) :]:
        ax.remove()
    if entries:
        figure.legend(
            list(entries.values()),
            list(entries),
            loc="outside upper center",
            ncols=min(len(entries), 4),
        )
    # The canvas comes last, since seaborn would draw the whole figure on it for each heat map.
    FigureCanvasAgg(figure)
    return figure
