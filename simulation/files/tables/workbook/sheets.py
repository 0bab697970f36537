"""A workbook's sheet in any format, and the grid that it shows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.tables.cells import number_text
from simulation.files.tables.grid import Grid, filled, make_grid, trimmed
from simulation.files.tables.labels import listing, loose_key
from simulation.files.tables.limits import check_size
from simulation.files.tables.options import option

Range = tuple[int, int, int, int]  # top row, left column, bottom row, right column, from 1
_BYTES_PER_PLACE = 2  # what even a blank costs, in the terms of `check_size`


@dataclass
class Marks:
    """What calamine leaves out of a sheet. It reads an error as a blank, for one."""

    merged: set[Range] = field(default_factory=set)
    faults: dict[tuple[int, int], str] = field(default_factory=dict)  # by row and column


@dataclass
class Sheet:
    """Only cells with content are held, so one far from the rest costs no more than another."""

    path: Path
    title: str
    source: str  # as messages name it
    merged: set[Range] = field(default_factory=set)
    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)
    exact: list[bool] = field(default_factory=list)

    def put(self, row: int, column: int, value: object) -> None:
        self.rows.append(row)
        self.columns.append(column)
        if isinstance(value, int | float) and not isinstance(value, bool):
            self.texts.append(number_text(value))
        else:
            self.texts.append(str(value))
        self.exact.append(isinstance(value, int | float))

    def grid(self) -> Grid:
        """Each row of a merged cell has its content, in the cell's first column."""
        texts = trimmed(pa.array([*self.texts, ""], pa.string()))
        kept = np.flatnonzero(filled(texts))
        rows, row_of = np.unique(np.array(self.rows, int)[kept], return_inverse=True)
        columns, column_of = np.unique(np.array(self.columns, int)[kept], return_inverse=True)
        check_size(self.path, len(rows) * len(columns) * _BYTES_PER_PLACE)
        blank = len(self.texts)
        shown = np.full((len(rows), len(columns)), blank, dtype=np.int32)  # indices into `texts`
        shown[row_of, column_of] = kept
        merged = self._merge(shown, rows, columns, blank) if self.merged else None
        lengths = np.array([*map(len, self.texts), 0], dtype=np.int32)
        check_size(self.path, int(lengths[shown].sum(dtype=np.int64)))
        cells = [texts.take(indices) for indices in shown.T]
        exact = np.array([*self.exact, False])[shown]
        return make_grid(self.source, cells, rows, exact, positions=columns, merged=merged)

    def _merge(
        self, shown: np.ndarray, rows: np.ndarray, columns: np.ndarray, blank: int
    ) -> np.ndarray:
        """Make `shown` what the user sees, and number the merged cells."""
        merged = np.zeros(shown.shape, dtype=np.int32)
        contents = []
        for number, (top, left, bottom, right) in enumerate(sorted(self.merged), start=1):
            down = slice(*rows.searchsorted([top, bottom + 1]))
            across = slice(*columns.searchsorted([left, right + 1]))
            covered = shown[down, across]
            if not covered.size:
                continue
            if merged[down, across].any():
                raise InputError(
                    f"{self.source}, row {top}, column {left}: merged cells overlap. Unmerge them."
                )
            merged[down, across] = number
            content = covered[0, 0]
            covered[:] = blank  # the cells beneath may keep content that nobody sees
            if (rows[down.start], columns[across.start]) == (top, left):
                covered[0, 0] = content
                contents.append((down, across.start, content))
        used = (shown != blank).any(axis=1)  # a tall record is still one row
        for down, column, content in contents:
            shown[down, column] = np.where(used[down], content, blank)
        return merged


def chosen_sheets(path: Path, visible: Mapping[str, bool], name: str | None) -> Iterator[Sheet]:
    """The sheet called `name`, or else every visible one, still to be filled."""
    if name is None:
        titles = [title for title in visible if visible[title]]
    elif not (titles := [title for title in visible if loose_key(title) == loose_key(name)]):
        raise InputError(
            f"{path}: there is no sheet {name!r}. "
            f"Give {option('sheet')} one of {listing(list(visible))}."
        )
    for title in titles:
        yield Sheet(path, title, f"{path}, sheet {title!r}" if len(visible) > 1 else str(path))
