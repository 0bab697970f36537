"""Turn a chart into image files' bytes."""

import io
import warnings

from matplotlib.artist import Artist
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from analysis.figures.style import house_style
from analysis.report.blocks import Chart

_WIDTH = 10.0


def render(chart: Chart) -> dict[str, bytes]:
    """The chart as PNG and as SVG, by file extension."""
    images = {}
    with house_style(), warnings.catch_warnings():
        # Without a font for a name's script the PNG shows boxes, but the SVG keeps the text.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = draw(chart)
        for kind, metadata in (("png", None), ("svg", {"Date": None})):
            buffer = io.BytesIO()
            figure.savefig(buffer, format=kind, dpi=140, metadata=metadata)
            figure.set_layout_engine("none")  # lay out once, not once per format
            images[kind] = buffer.getvalue()
    return images


def draw(chart: Chart) -> Figure:
    columns = min(chart.columns, len(chart.panels))
    rows = -(-len(chart.panels) // columns)
    figure = Figure(figsize=(_WIDTH, rows * chart.height + 0.3), layout="constrained")
    FigureCanvasAgg(figure)
    grid = figure.subplots(rows, columns, squeeze=False, sharey=chart.share_y).ravel()
    entries: dict[str, Artist] = {}
    for ax, panel in zip(grid, chart.panels, strict=False):
        panel(ax)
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
    return figure
