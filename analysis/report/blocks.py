"""What reports are made of. All text is plain; the page escapes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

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
        Each is a title and a function that draws on the axes that it is given.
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
    >>> fill = ("Fill", lambda ax: plot_measure(results.years, "fill", ax))
    >>> chart = Chart("fill", "The share of seats that are taken.", [fill], columns=1)
    """

    name: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 2
    height: float = 3.3
    share_y: bool = False
    one_legend: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    """A table in a report.

    Attributes
    ----------
    caption
        The text that names it.
    rows
        Its cells, as text.
    folded
        Whether it is shown only when the reader opens it.
    sortable
        Whether it sorts by any column, as numbers where the cells start with one.

    Examples
    --------
    >>> table = Table("The last year", summary_table(results), folded=True)
    """

    caption: str
    rows: pd.DataFrame
    folded: bool = False
    sortable: bool = False


Block = str | Chart | Table


@dataclass(frozen=True)
class Finding:
    """A bold lead that gives the verdict, and the sentences with the figures behind it.

    Attributes
    ----------
    lead
        The verdict, in a few words.
    detail
        The sentences behind it.

    Examples
    --------
    >>> finding = Finding("Seats stay empty.", f"Fill is {results.last_year['fill'].mean():.0%}.")
    """

    lead: str
    detail: str


@dataclass(frozen=True)
class Section:
    """A part of a report. Its findings and cautions go to the top of the page.

    Attributes
    ----------
    title
        Its heading.
    body
        Paragraphs as text, and tables and charts, in order.
    findings
        What it found.
    cautions
        Sentences on what a reader must not conclude.

    Examples
    --------
    >>> section = Section("Fill", ["Most seats are taken."], cautions=["The market is small."])
    """

    title: str
    body: Sequence[Block] = ()
    findings: Sequence[Finding] = ()
    cautions: Sequence[str] = ()
