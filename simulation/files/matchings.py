"""Rows of student and college, blank if she is unplaced."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd

from simulation.errors import InputError
from simulation.files import headers
from simulation.files.grid import Grid
from simulation.files.labels import listing, locate
from simulation.files.layout import HEAD_ROWS, find_header, read_grid
from simulation.files.markets import LabelledMarket
from simulation.files.options import DETECT, ReadOptions
from simulation.files.table import Table, read_table
from simulation.files.writing import write_table

_log = logging.getLogger(__name__)

_HEADER = ("student", "college")
_UNPLACED = ("na", "n/a", "nan", "none", "null", "-", "-1", "unplaced", "unmatched", "unassigned")


def read_matching(path: Path, market: LabelledMarket, options: ReadOptions = DETECT) -> np.ndarray:
    """The college index of each student, or -1. A student without a row is unplaced."""
    grid = read_grid(path, options, headers.STUDENT + headers.COLLEGE)
    table = Table.below(grid, _header(grid, market), options)
    student, college = _columns(table, market)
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


def write_matching(path: Path, market: LabelledMarket, assignment: np.ndarray) -> None:
    rows = list(market.placements(assignment).items())
    write_table(path, pd.DataFrame(rows, columns=list(_HEADER)))


def is_matching_file(path: Path) -> bool:
    """Whether `path` holds what `write_matching` writes."""
    try:
        return read_table(path).header == _HEADER
    except InputError:
        return False


def _header(grid: Grid, market: LabelledMarket) -> int | None:
    """The row that names the students or, failing that, the first unless it is a student's."""
    for index in range(min(len(grid), HEAD_ROWS)):
        row = grid.row(index)
        if headers.find(row, headers.STUDENT) and headers.find(row, headers.COLLEGE):
            return index
    first = grid.row(0)
    if (locate(first, market.students) >= 0).any() or (locate(first, market.colleges) >= 0).any():
        return None
    return find_header(grid)


def _columns(table: Table, market: LabelledMarket) -> tuple[int, int]:
    students = headers.find(table.header, headers.STUDENT)
    colleges = headers.find(table.header, headers.COLLEGE)
    if len(table.header) == 2:
        college = colleges[0] if colleges else 1 - students[0] if students else 1
        return 1 - college, college
    if not students or not colleges:
        raise table.error(
            f"there are no columns 'student' and 'college' among {listing(table.header)}. "
            "Give it these two."
        )

    def best(columns: list[int], known: tuple[str, ...]) -> int:
        """Of an ID and a name, the one that the market uses."""
        column = max(columns, key=lambda index: (locate(table.text(index), known) >= 0).sum())
        return table.index(table.header[column])  # refuses a name that stands twice

    return best(students, market.students), best(colleges, market.colleges)
