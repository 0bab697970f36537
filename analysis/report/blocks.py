"""What reports are made of. All text is plain; the page escapes it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import pandas as pd
from matplotlib.axes import Axes

Panel = Callable[[Axes], object]


@dataclass(frozen=True)
class Chart:
    """Panels in a grid, saved as figures/NAME.png and .svg. Their legends become one, on top."""

    name: str
    caption: str
    panels: Sequence[Panel]
    columns: int = 2
    height: float = 3.3  # inches per row
    share_y: bool = False
    one_legend: bool = True


@dataclass(frozen=True, eq=False)
class Table:
    caption: str
    rows: pd.DataFrame  # of text
    folded: bool = False  # shown only when the reader opens it
    sortable: bool = False  # by any column, as numbers where its cells start with one


Block = str | Chart | Table


@dataclass(frozen=True)
class Finding:
    """A bold lead that gives the verdict, and the sentences with the figures behind it."""

    lead: str
    detail: str


@dataclass(frozen=True)
class Section:
    """A part of a report. Its findings and cautions go to the top of the page."""

    title: str
    body: Sequence[Block] = ()
    findings: Sequence[Finding] = ()
    cautions: Sequence[str] = ()
