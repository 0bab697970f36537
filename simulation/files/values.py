"""One side's values as a table with a row per student and a column per college."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulation.errors import InputError
from simulation.files import headers
from simulation.files.grid import Grid
from simulation.files.labels import key, listing, locate, near_label, quoted
from simulation.files.layout import find_header, is_total, read_grid
from simulation.files.numbers import is_prose
from simulation.files.options import ReadOptions
from simulation.files.table import Table

_log = logging.getLogger(__name__)

TRANSPOSED = "looks transposed. It needs a row per student and a column per college."
_FRACTION = re.compile(r"\d*[.,]\d*[1-9]\d*")


@dataclass(frozen=True)
class Values:
    """One side's values: a row per student and a column per college."""

    table: Table
    label_column: int
    value_columns: list[int]
    students: list[str]
    colleges: list[str]
    values: np.ndarray

    def refuse_college_corner(self) -> None:
        corner = self.table.header[self.label_column]
        if headers.first([re.split(r"[\\/]", corner)[0]], headers.COLLEGE) is not None:
            raise self.table.error(
                f"its rows are headed {quoted(corner)}, so it {TRANSPOSED} "
                "If it has that, write 'student' in that cell."
            )


def read_values(path: Path, options: ReadOptions) -> Values:
    grid = read_grid(path, options)
    table = Table.below(grid, _header(grid), options)
    if all(headers.first(table.header, names) is not None for names in headers.PAIRS.values()):
        raise table.error("this file lists pairs with both sides' values. Give it alone.")
    corners = [re.split(r"[\\/]", name)[0] for name in table.header]  # "Student \ College"
    label = headers.first(corners, headers.STUDENT) or 0
    # An unnamed column before the students' labels is a data frame's row numbers.
    columns = [
        index for index, name in enumerate(table.header) if index != label and (name or index)
    ]
    prose = [index for index in columns if is_prose(table.grid.columns[index])]
    columns = [index for index in columns if index not in prose]
    if not columns:
        raise table.error(
            "it has no column of numbers. It needs the students' labels and a column per college, "
            "with commas, semicolons or tabs between them."
        )
    if len(table.short_rows):
        raise InputError(
            f"{table.grid.source}, row {table.short_rows[0]}: it has fewer cells than the header. "
            "Give it one per college, blank where the pair is unacceptable."
        )
    if prose:
        names = listing([table.header[index] for index in prose])
        _log.warning("note: %s: left out %s, which holds no number.", table.grid.source, names)
    if table.header[label] and not headers.find(corners, headers.STUDENT):
        _refuse_bare_numbers(table)
    students = table.labels(label, unique=True)
    values = table.matrix(columns, blanks=True)
    for end in (-1, 0):
        if len(columns) > 1 and is_total(table.header[columns[end]]):
            rest = np.delete(values, end, axis=1)
            if np.allclose(np.nansum(rest, axis=1), values[:, end]):
                values = rest
                del columns[end]
    _check_college_names(table, columns)
    return Values(table, label, columns, students, [table.header[i] for i in columns], values)


def _header(grid: Grid) -> int:
    """A header that lacks some names is narrow like a title, but it heads the students."""
    wide = find_header(grid)
    corner = grid.row(wide)[0]
    if wide and corner and not headers.find([corner], (*headers.STUDENT, "id", "name")):
        above = grid.row(wide - 1)
        if headers.find(above[:1], ("student", "student_id")) and any(above[1:]):
            return wide - 1
    return wide


def _refuse_bare_numbers(table: Table) -> None:
    """In a table without labels, the first row and column of values would be taken for them."""
    if table.header[0].isdecimal() or any(
        map(_FRACTION.fullmatch, [*table.header, *table.text(0)])
    ):
        raise table.error(
            "its first row or column holds values, not labels. Put the colleges' names in the "
            "first row and the students' in the first column, under the header 'student'."
        )


def _check_college_names(table: Table, columns: list[int]) -> None:
    seen: dict[str, int] = {}
    for column in columns:
        name = table.header[column]
        if not name:
            raise table.error("it has values but no college's name. Add the name.", column=column)
        if is_total(name):
            raise table.error("a column of totals is no college. Delete it.", column=column)
        if (earlier := seen.setdefault(key(name), column)) != column:
            raise table.error(
                f"column {table.grid.positions[column]} is a duplicate of column "
                f"{table.grid.positions[earlier]}. Delete or rename one of the two.",
                column=column,
            )


def align_students(first: Values, second: Values) -> np.ndarray:
    """The row in `second` of each student of `first`."""
    for ours, theirs in ((second, first), (first, second)):
        found = locate(ours.students, theirs.students)
        if (found < 0).any():
            row = int(np.argmin(found))
            problem = _absent("student", ours.students[row], theirs.students, theirs.table)
            raise ours.table.error(problem, row, ours.label_column)
    return found


def align_colleges(first: Values, second: Values) -> np.ndarray:
    """The column in `second` of each college of `first`."""
    for ours, theirs in ((second, first), (first, second)):
        found = locate(ours.colleges, theirs.colleges)
        if (found < 0).any():
            index = int(np.argmin(found))
            problem = _absent("college", ours.colleges[index], theirs.colleges, theirs.table)
            raise ours.table.error(problem, column=ours.value_columns[index])
    return found


def _absent(side: str, label: str, known: Sequence[str], other: Table) -> str:
    return (
        f"{side} {quoted(label)} is not in {other.grid.source}.{near_label(label, known)} "
        f"Both tables must have the same {side}s, in any order."
    )
