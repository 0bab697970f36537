"""Rows of student and college, blank if she is unplaced."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.markets.columns import ColumnMap, Columns
from simulation.files.markets.reader import LabelledMarket
from simulation.files.output import write_table
from simulation.files.tables.grid import Grid
from simulation.files.tables.labels import listing, locate
from simulation.files.tables.layout import HEAD_ROWS, find_header, read_grid
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.files.tables.table import Table, read_table

_log = logging.getLogger(__name__)

_HEADER = ("student", "college")
_UNPLACED = ("na", "n/a", "nan", "none", "null", "-", "-1", "unplaced", "unmatched", "unassigned")


def open_matching(path: Path, options: ReadOptions = DETECT) -> Grid:
    return read_grid(path, options, headers.STUDENT + headers.COLLEGE)


def top_cells(grid: Grid) -> list[str]:
    """The cells among which the header lies, if there is one."""
    return [cell for index in range(min(len(grid), 5)) for cell in grid.row(index) if cell]


def read_matching(
    file: Path | Grid,
    market: LabelledMarket,
    options: ReadOptions = DETECT,
    mapped: Sequence[str] = (),
) -> np.ndarray:
    """The college index of each student, or -1. A student without a row is unplaced."""
    grid, mapping = (
        file if isinstance(file, Grid) else open_matching(file, options),
        ColumnMap(mapped),
    )
    header = _header(grid, market, mapping)
    columns = Columns(Table.below(grid, header, options, labels=market.students), mapping)
    student, college = _columns(columns, market)
    table, path = columns.table, grid.source
    table.labels(student, unique=True, remedy="A student has one place: delete one of the rows.")
    remedy = "Correct the name, or check that this matching belongs to this market."
    students = table.lookup(student, market.students, f"is not a student of the market. {remedy}")
    assignment = np.full(len(market.students), -1, dtype=np.int64)
    assignment[students] = table.lookup(
        college, market.colleges, f"is not a college of the market. {remedy}", blanks=_UNPLACED
    )
    if absent := len(assignment) - len(students):
        _log.warning("note: %s has no row for %d of the students; they are unplaced.", path, absent)
    return assignment


def write_matching(
    path: Path, market: LabelledMarket, assignment: np.ndarray, categories: np.ndarray | None = None
) -> None:
    colleges = np.array([*market.colleges, None], dtype=object)[assignment]
    table = pd.DataFrame(dict(zip(_HEADER, (market.students, colleges), strict=True)))
    write_table(path, table if categories is None else table.assign(category=categories))


def is_matching_file(path: Path) -> bool:
    """Whether `path` holds what `write_matching` writes."""
    return has_header(path, _HEADER, (*_HEADER, "category"))


def has_header(path: Path, *known: Sequence[str]) -> bool:
    try:
        return path.is_file() and read_table(path).header in map(tuple, known)
    except InputError:
        return False


def _header(grid: Grid, market: LabelledMarket, mapping: ColumnMap) -> int | None:
    """The row that names the students or, failing that, the first unless it is a student's."""
    for index in range(min(len(grid), HEAD_ROWS)):
        row = grid.row(index)
        roles = mapping.roles(row)
        if all(x in roles or headers.find(row, headers.ROLES[x]) for x in _HEADER):
            return index
    first = grid.row(0)
    if (locate(first, market.students) >= 0).any() or (locate(first, market.colleges) >= 0).any():
        return None
    return find_header(grid)


def _columns(columns: Columns, market: LabelledMarket) -> tuple[int, int]:
    students, colleges = (
        [columns.joined(columns.mapped[x])] if x in columns.mapped else columns.candidates(x)
        for x in _HEADER
    )
    table = columns.table
    if len(table.header) == 2:
        college = colleges[0] if colleges else 1 - students[0] if students else 1
        return 1 - college, college
    if not students or not colleges:
        raise table.error(
            f"there are no columns 'student' and 'college' among {listing(table.header)}. "
            "Give it these two, or name yours with --column."
        )

    def best(found: list[int], known: tuple[str, ...]) -> int:
        """Of an ID and a name, the one that the market uses."""
        column = max(found, key=lambda index: (locate(table.text(index), known) >= 0).sum())
        return table.index(table.header[column])  # refuses a name that stands twice

    return best(students, market.students), best(colleges, market.colleges)
