"""The cells of a file, before anything is known about headers or types."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_PADDING = " \t\n\r\0\u00a0\u2009\u200b\u202f\u3000\ufeff"


@dataclass(frozen=True)
class Grid:
    """Cells as trimmed text, "" where blank."""

    source: str  # the file, and its sheet if it has several, as messages name it
    columns: Sequence[pa.Array]
    rows: np.ndarray  # the number of each row in the user's editor or spreadsheet
    positions: np.ndarray  # the same for columns
    exact: np.ndarray  # by row and column: stored as a number, so its "." is a decimal point
    separator: str | None = None  # text files only
    widths: np.ndarray | None = None  # text files only: how many fields each row had
    merged: np.ndarray | None = None  # by row and column: the number of its merged cell, or 0

    def __len__(self) -> int:
        return len(self.rows)

    def row(self, index: int) -> list[str]:
        return [column[index].as_py() for column in self.columns]

    def take(self, indices: np.ndarray) -> "Grid":
        """The rows at `indices`. A run of neighbours shares the cells of this grid."""
        if len(indices) > 1 and indices[0] >= 0 and (np.diff(indices) == 1).all():
            return self._rows(slice(indices[0], indices[-1] + 1))
        return self._rows(indices)

    def _rows(self, indices: np.ndarray | slice) -> "Grid":
        return replace(
            self,
            columns=[
                x[indices] if isinstance(indices, slice) else x.take(indices) for x in self.columns
            ],
            rows=self.rows[indices],
            exact=self.exact[indices],
            widths=None if self.widths is None else self.widths[indices],
            merged=None if self.merged is None else self.merged[indices],
        )

    def select(self, indices: Sequence[int]) -> "Grid":
        """The columns at `indices`."""
        return replace(
            self,
            columns=[self.columns[index] for index in indices],
            positions=self.positions[list(indices)],
            exact=self.exact[:, list(indices)],
            merged=None if self.merged is None else self.merged[:, list(indices)],
        )


def make_grid(
    source: str,
    columns: Sequence[pa.Array],
    rows: np.ndarray,
    exact: np.ndarray | None = None,
    separator: str | None = None,
    widths: np.ndarray | None = None,
    *,
    positions: np.ndarray | None = None,
    merged: np.ndarray | None = None,
) -> Grid:
    """A grid of `columns`, trimmed, without the rows and columns that are wholly blank."""
    columns = [trimmed(column) for column in columns]
    if positions is None:
        positions = np.arange(1, len(columns) + 1)
    if exact is None:
        exact = np.zeros((len(rows), len(columns)), dtype=bool)
    grid = Grid(source, columns, rows, positions, exact, separator, widths, merged)
    used_rows, used_columns = np.zeros(len(rows), dtype=bool), []
    for index, column in enumerate(columns):
        used = filled(column)
        used_rows |= used
        if used.any():
            used_columns.append(index)
    grid = grid.select(used_columns)
    return grid if used_rows.all() else grid.take(np.flatnonzero(used_rows))


def to_columns(rows: Sequence[Sequence[str]]) -> list[pa.Array]:
    """Rows of any lengths as columns, padded with blanks."""
    return [pa.array(cells, pa.string()) for cells in zip_longest(*rows, fillvalue="")]


def trimmed(cells: pa.Array) -> pa.Array:
    return pc.utf8_trim(cells, _PADDING)


def filled(cells: pa.Array) -> np.ndarray:
    return pc.binary_length(cells).to_numpy() > 0


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Which cells match `pattern` from end to end, in any letter case."""
    found = pc.match_substring_regex(cells, f"^(?:{pattern})$", ignore_case=True)
    return found.to_numpy(zero_copy_only=False)
