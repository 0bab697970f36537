"""A user's own market: two tables of values or one of pairs, and the colleges' seats."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from simulation.errors import InputError
from simulation.files import headers
from simulation.files.capacities import read_capacities
from simulation.files.labels import listing, locate
from simulation.files.options import DETECT, ReadOptions
from simulation.files.table import Table, read_table
from simulation.files.values import TRANSPOSED, align_colleges, align_students, read_values
from simulation.matching import Market


@dataclass(frozen=True)
class LabelledMarket:
    """A market, and what its files call each student and each college."""

    market: Market
    students: tuple[str, ...]
    colleges: tuple[str, ...]

    def placements(self, assignment: np.ndarray) -> dict[str, str | None]:
        """Each student's college by name, None if she is unplaced."""
        names = (*self.colleges, None)  # -1 picks the last
        return dict(zip(self.students, (names[index] for index in assignment), strict=True))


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
    first, second = read_values(students, options), read_values(colleges, options)
    if _fit(second.students, first.colleges) + _fit(second.colleges, first.students) > (
        _fit(second.students, first.students) + _fit(second.colleges, first.colleges)
    ):
        raise second.table.error(
            f"its rows are the columns of {students}, so one of the two {TRANSPOSED}"
        )
    rows, columns = align_students(first, second), align_colleges(first, second)
    seats = None
    if capacities is not None:
        listed = read_capacities(capacities, first.colleges, options)
        if _fit(listed.colleges, first.students) > _fit(listed.colleges, first.colleges):
            raise first.table.error(
                f"its rows are the colleges of {capacities}, so it {TRANSPOSED}"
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


def _read_pairs(path: Path, capacities: Path | None, options: ReadOptions) -> LabelledMarket:
    table = read_table(path, options, [name for names in headers.PAIRS.values() for name in names])
    columns = []
    for ours, names in headers.PAIRS.items():
        if (name := headers.first(table.header, names)) is None:
            raise table.error(
                f"there is no column {ours!r} among {listing(table.header)}. A file given alone "
                f"needs the columns {', '.join(headers.PAIRS)}. If this is the students' table "
                "with a column per college, give the colleges' table after it."
            )
        columns.append(table.index(table.header[name]))  # refuses a name that stands twice
    student, students = table.repeating_labels(columns[0])
    college, colleges = table.repeating_labels(columns[1])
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
