"""Rows of student and college, blank if she is unplaced."""

from pathlib import Path

import numpy as np
import pandas as pd

from simulation.errors import InputError, argument
from simulation.files.atomic import is_empty
from simulation.files.markets import headers
from simulation.files.markets.columns import ColumnMap, Columns
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.reader import market_in
from simulation.files.notes import note
from simulation.files.output import write_table
from simulation.files.tables.grid import Grid
from simulation.files.tables.labels import listing, locate
from simulation.files.tables.layout import HEAD_ROWS, find_header, read_grid
from simulation.files.tables.table import Table, read_table

_HEADER = ("student", "college")
_WRITTEN: dict[str, list[tuple[str, ...]]] = {
    "matching": [_HEADER, (*_HEADER, "category")],
    "cutoffs": [
        ("college", "category", "seats", "enrolled", "cutoff", "cutoff_is", "last_student")
    ],
}
_TOP_ROWS = 5  # a header that the user names lies among these
_UNPLACED = ("na", "n/a", "nan", "none", "null", "-", "-1", "unplaced", "unmatched", "unassigned")


def read_with_matching(
    path: Path, files: tuple[Path, Path | None, Path | None], options: MarketOptions
) -> tuple[NamedMarket, np.ndarray]:
    """The market in `files`, and the matching at `path`. `options.columns` serve for both."""
    grid = read_grid(path, options, headers.STUDENT + headers.COLLEGE)
    top = [cell for index in range(min(len(grid), _TOP_ROWS)) for cell in grid.row(index) if cell]
    market = market_in(*files, options, top)
    return market, _assignment(grid, market, options)


def _assignment(grid: Grid, market: NamedMarket, options: MarketOptions) -> np.ndarray:
    """The college index of each student, or -1. A student without a row is unplaced."""
    mapping = ColumnMap(options.columns)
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
        note(f"{path} has no row for {absent} of the students; they are unplaced.")
    return assignment


def write_matching(
    path: Path, market: NamedMarket, assignment: np.ndarray, categories: np.ndarray | None = None
) -> None:
    colleges = np.array([*market.colleges, None], dtype=object)[assignment]
    table = pd.DataFrame(dict(zip(_HEADER, (market.students, colleges), strict=True)))
    write_table(path, table if categories is None else table.assign(category=categories))


def is_replaceable(path: Path, kind: str) -> bool:
    """Whether `path` holds nothing, or an earlier "matching" or table of "cutoffs"."""
    try:
        return is_empty(path) or (path.is_file() and read_table(path).header in _WRITTEN[kind])
    except InputError:
        return False


def _header(grid: Grid, market: NamedMarket, mapping: ColumnMap) -> int | None:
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


def _columns(columns: Columns, market: NamedMarket) -> tuple[int, int]:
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
            f"Give it these two, or name yours with {argument('columns')}."
        )

    def best(found: list[int], known: tuple[str, ...]) -> int:
        """Of an ID and a name, the one that the market uses."""
        column = max(found, key=lambda index: (locate(table.text(index), known) >= 0).sum())
        return table.index(table.header[column])  # refuses a name that stands twice

    return best(students, market.students), best(colleges, market.colleges)
