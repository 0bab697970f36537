"""Rows of college and seats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulation.files import headers
from simulation.files.grid import Grid
from simulation.files.labels import listing, locate, near_label, quoted
from simulation.files.layout import HEAD_ROWS, find_header, read_grid
from simulation.files.numbers import looks_numeric
from simulation.files.options import ReadOptions
from simulation.files.table import Table

_NAMES = (*headers.COLLEGE, "name")


@dataclass(frozen=True)
class Capacities:
    table: Table
    label_column: int
    colleges: list[str]
    seats: np.ndarray

    def rows_of(self, colleges: Sequence[str], source: Path) -> np.ndarray:
        """The row of each of `colleges`, which come from `source`."""
        rows = locate(colleges, self.colleges)
        if (rows < 0).any():
            absent = colleges[int(np.argmin(rows))]
            raise self.table.error(
                f"college {quoted(absent)} of {source} has no row here."
                f"{near_label(absent, self.colleges)} Give every college its seats, 0 if none.",
                column=self.label_column,
            )
        return rows

    def refuse_strangers(self, colleges: Sequence[str], source: Path) -> None:
        problem = f"is not a college of {source}. Correct the name, or delete the row."
        self.table.lookup(self.label_column, colleges, problem)


def read_capacities(path: Path, colleges: Sequence[str], options: ReadOptions) -> Capacities:
    """Read seats. The market's `colleges` show the columns where a header does not."""
    grid = read_grid(path, options, _NAMES + headers.SEATS)
    table = Table.below(grid, _header(grid, colleges), options)
    everything = range(len(table.header))
    seats = headers.first(table.header, headers.SEATS)
    if len(everything) < 2 or (seats is None and len(everything) > 2):
        raise table.error(
            f"there are no columns 'college' and 'seats' among {listing(table.header)}. "
            "Give it these two."
        )
    others = [index for index in everything if index != seats]
    named = [index for index in headers.find(table.header, _NAMES) if index != seats]
    label = max(named or others, key=lambda i: (locate(colleges, table.text(i)) >= 0).sum())
    seats = 1 - label if seats is None else table.index(table.header[seats])
    return Capacities(table, label, table.labels(label, unique=True), table.whole_numbers(seats))


def _header(grid: Grid, colleges: Sequence[str]) -> int | None:
    """The row that names the seats, or else the row above the figures, if there is one."""
    head = [grid.row(index) for index in range(min(len(grid), HEAD_ROWS))]
    has_figure = [looks_numeric(pa.array(row)).any() for row in head]
    for index, row in enumerate(head):
        if not has_figure[index] and sum(map(bool, row)) > 1 and headers.find(row, headers.SEATS):
            return index
        if has_figure[index] and (locate(row, colleges) >= 0).any() and all(has_figure[index:][:3]):
            return max((above for above in range(index) if not has_figure[above]), default=None)
    return find_header(grid)
