"""What reports are made of. All text is plain; the page escapes it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from analysis.figures.charts import Chart

__all__ = ["Block", "Chart", "Finding", "KeyFigure", "Opening", "Section", "Table"]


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


@dataclass(frozen=True)
class KeyFigure:
    """A number in large type, with what it is and how far to trust it."""

    label: str
    value: str
    note: str = ""


@dataclass(frozen=True, eq=False)
class Opening:
    """A report's first screen. A page that has one folds its sections away."""

    answers: Sequence[Finding]
    description: str = ""
    heading: str = ""  # of the key figures
    figures: Sequence[KeyFigure] = ()
    picture: Chart | None = None  # one of the sections' charts, which moves up here
    still: Chart | None = None  # the chart over the years, for print and where scripts are off
    data: dict[str, Any] = field(default_factory=dict)  # from `chart_data`
    links: dict[str, str] = field(default_factory=dict)  # the words for each page beside this one
