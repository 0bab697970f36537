"""A user's own market: two tables of values or one of pairs, and the colleges' seats."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from simulation.errors import InputError
from simulation.files import headers
from simulation.files.capacities import read_capacities
from simulation.files.labels import key, listing, locate, quoted, suggestion
from simulation.files.layout import is_total
from simulation.files.options import DETECT, ReadOptions
from simulation.files.table import Table, read_table
from simulation.matching import Market

_PAIR_COLUMNS = {
    "student": headers.STUDENT,
    "college": headers.COLLEGE,
    "student_value": headers.STUDENT_VALUE,
    "college_value": headers.COLLEGE_VALUE,
}
_TRANSPOSED = "looks transposed. It needs a row per student and a column per college."


@dataclass(frozen=True)
class LabelledMarket:
    """A market, and what its files call each student and each college."""

    market: Market
    students: tuple[str, ...]
    colleges: tuple[str, ...]


def read_market(
    students: Path,
    colleges: Path | None = None,
    capacities: Path | None = None,
    options: ReadOptions = DETECT,
) -> LabelledMarket:
    """Read both sides' tables of values or, with no `colleges`, one file of pairs.

    Students and colleges keep the order and the spelling that they have in `students`.
    Without `capacities` every college has room for everyone.
    """
    if colleges is None:
        return _read_pairs(students, capacities, options)
    first, second = _read_values(students, options), _read_values(colleges, options)
    if _fit(second.students, first.colleges) + _fit(second.colleges, first.students) > (
        _fit(second.students, first.students) + _fit(second.colleges, first.colleges)
    ):
        raise second.table.error(
            f"its rows are the columns of {students}, so one of the two {_TRANSPOSED}"
        )
    rows, columns = _align_students(first, second), _align_colleges(first, second)
    seats = None
    if capacities is not None:
        listed = read_capacities(capacities, first.colleges, options)
        if _fit(listed.colleges, first.students) > _fit(listed.colleges, first.colleges):
            raise first.table.error(
                f"its rows are the colleges of {capacities}, so it {_TRANSPOSED}"
            )
        listed.refuse_strangers(first.colleges, students)
        seats = listed.seats[listed.rows_of(first.colleges, students)]
    if capacities is None or _fit(first.colleges, first.students) == 1:
        # The labels cannot show which way round the tables are, but their first cells may.
        first.refuse_college_corner()
        second.refuse_college_corner()
    build = partial(Market, first.values, second.values[np.ix_(rows, columns)], seats)
    return _labelled(build, f"{students} and {colleges}", first.students, first.colleges)


def _labelled(
    build: Callable[[], Market], source: str, students: Sequence[str], colleges: Sequence[str]
) -> LabelledMarket:
    try:
        return LabelledMarket(build(), tuple(students), tuple(colleges))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _fit(labels: Sequence[str], known: Sequence[str]) -> float:
    """The share of `labels` that are in `known`."""
    return float((locate(labels, known) >= 0).mean())


@dataclass(frozen=True)
class _Values:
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
                f"its rows are headed {quoted(corner)}, so it {_TRANSPOSED} "
                "If it has that, write 'student' in that cell."
            )


def _read_values(path: Path, options: ReadOptions) -> _Values:
    table = read_table(path, options)
    if all(headers.first(table.header, names) is not None for names in _PAIR_COLUMNS.values()):
        raise table.error("this file lists pairs with both sides' values. Give it alone.")
    corners = [re.split(r"[\\/]", name)[0] for name in table.header]  # "Student \ College"
    label = headers.first(corners, headers.STUDENT) or 0
    # An unnamed column before the students' labels is a data frame's row numbers.
    columns = [
        index for index, name in enumerate(table.header) if index != label and (name or index)
    ]
    if not columns:
        raise table.error(
            "it has only one column. It needs the students' labels and a column per college, "
            "with commas, semicolons or tabs between them."
        )
    if len(table.short_rows):
        raise InputError(
            f"{table.grid.source}, row {table.short_rows[0]}: it has fewer cells than the header. "
            "Give it one per college, blank where the pair is unacceptable."
        )
    students = table.labels(label, unique=True)
    values = table.matrix(columns, blanks=True)
    for end in (-1, 0):
        if len(columns) > 1 and is_total(table.header[columns[end]]):
            rest = np.delete(values, end, axis=1)
            if np.allclose(np.nansum(rest, axis=1), values[:, end]):
                values = rest
                del columns[end]
    _check_college_names(table, columns)
    return _Values(table, label, columns, students, [table.header[i] for i in columns], values)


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


def _align_students(first: _Values, second: _Values) -> np.ndarray:
    """The row in `second` of each student of `first`."""
    for ours, theirs in ((second, first), (first, second)):
        found = locate(ours.students, theirs.students)
        if (found < 0).any():
            row = int(np.argmin(found))
            problem = _absent("student", ours.students[row], theirs.students, theirs.table)
            raise ours.table.error(problem, row, ours.label_column)
    return found


def _align_colleges(first: _Values, second: _Values) -> np.ndarray:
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
        f"{side} {quoted(label)} is not in {other.grid.source}.{suggestion(label, known)} "
        f"Both tables must have the same {side}s, in any order."
    )


def _read_pairs(path: Path, capacities: Path | None, options: ReadOptions) -> LabelledMarket:
    table = read_table(path, options, [name for names in _PAIR_COLUMNS.values() for name in names])
    columns = []
    for ours, names in _PAIR_COLUMNS.items():
        if (name := headers.first(table.header, names)) is None:
            raise table.error(
                f"there is no column {ours!r} among {listing(table.header)}. A file given alone "
                f"needs the columns {', '.join(_PAIR_COLUMNS)}. If this is the students' table "
                "with a column per college, give the colleges' table after it."
            )
        columns.append(table.index(table.header[name]))  # refuses a name that stands twice
    student, students = table.coded_labels(columns[0])
    college, colleges = table.coded_labels(columns[1])
    _refuse_repeated_pairs(table, student * len(colleges) + college, columns[1])
    values = table.matrix(columns[2:], blanks=True)
    seats = None
    if capacities is not None:
        listed = read_capacities(capacities, colleges, options)
        rows = listed.rows_of(colleges, path)
        unlisted = np.setdiff1d(np.arange(len(listed.colleges)), rows)  # nobody applies to these
        colleges += [listed.colleges[row] for row in unlisted]
        seats = listed.seats[np.concatenate([rows, unlisted])]
    shape = len(students), len(colleges)
    build = partial(
        Market.from_pairs, student, college, values[:, 0], values[:, 1], seats, shape=shape
    )
    return _labelled(build, str(path), students, colleges)


def _refuse_repeated_pairs(table: Table, pairs: np.ndarray, column: int) -> None:
    order = np.argsort(pairs, kind="stable")
    repeats = np.flatnonzero(np.diff(pairs[order]) == 0)
    if len(repeats):
        earlier, later = order[repeats[0] :][:2].tolist()
        raise table.error(
            f"this student and college are a duplicate of row {table.grid.rows[earlier]}. "
            "Delete one of the two rows.",
            later,
            column,
        )
