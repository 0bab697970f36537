"""A user's own colleges, as `colleges.file` names them."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from simulation.files.colleges.categories import OPEN, MatrixOptions, open_column
from simulation.files.colleges.columns import (
    KNOWN,
    OPTIONAL,
    REQUIRED,
    CollegeColumns,
    Mapped,
    checked_mapping,
    how_to_map,
    optional_column,
)
from simulation.files.colleges.footnotes import without_marks
from simulation.files.colleges.seat_matrix import read_matrix
from simulation.files.notes import note
from simulation.files.tables.fields import read_fields
from simulation.files.tables.labels import header_key, loose_key
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.files.tables.table import Table, read_table

_NOTHING: Mapping = MappingProxyType({})
_UNSAID = MatrixOptions()


def read_colleges(
    path: Path,
    columns: Mapping[str, str | Sequence[str]] = _NOTHING,
    where: Mapping[str, str | int | float | bool] = _NOTHING,
    options: ReadOptions = DETECT,
    matrix: MatrixOptions = _UNSAID,
    cutoff_is: str | None = None,
) -> pd.DataFrame:
    """A row per college: `name`, `seats`, and those of `OPTIONAL` that the file has.

    `columns` maps these names to the file's. `name` may map to several columns, which are joined
    by a space; an optional one may map to "" to go without it. `where` keeps the rows that have
    the given values. Blanks are NaN, or "" in `region`. A seat matrix also gives `programmes`:
    for each college, a list of dicts with the keys of `ListedProgramme`. `cutoff_is` is "mark" or
    "rank" if the user said which.
    """
    mapped = checked_mapping(columns)
    fields = None
    if matrix.fields_file is not None:
        fields = read_fields(matrix.fields_file, mapped, options)
    expected = [name for ours in KNOWN if ours != "total" for name in mapped.get(ours, [ours])]
    table = read_table(path, options, [*expected, *matrix.categories, matrix.open_name])
    if fields is not None and not all(map(table.has, mapped.get("field", []))):
        del mapped["field"]  # it names the column of the other file
    plain = CollegeColumns.of(table, mapped, where, REQUIRED + OPTIONAL)
    plain.refuse_near_misses(table, OPTIONAL)
    table = table.where(where)
    if _is_matrix(table, plain, mapped, matrix):
        found = CollegeColumns.of(table, mapped, where, KNOWN)
        table = without_marks(table, [*found.counts, *found.spare(table)])
        return read_matrix(table, found, matrix, fields, cutoff_is)
    return _row_per_college(without_marks(table, plain.counts), plain, cutoff_is)


def _is_matrix(table: Table, plain: CollegeColumns, mapped: Mapped, matrix: MatrixOptions) -> bool:
    """Whether the rows are of programmes or categories.

    A table with a row per college may well have a `category` such as "private", or a column
    `open` of yes and no, so those headers alone do not make a matrix.
    """
    if matrix != _UNSAID or mapped.get("programme") or mapped.get("category"):
        return True
    spare = {header_key(table.header[index]): index for index in plain.spare(table)}
    programmes = "programme" not in mapped and bool({"programme", "program"} & set(spare))
    category = None if "category" in mapped else spare.get("category")
    wide = "category" not in mapped and open_column(table, plain, matrix) is not None
    if len(table.coded_labels(plain.found["name"])[1]) < len(table):
        return programmes or category is not None or (wide and "seats" not in plain)
    if programmes and category is not None:
        return OPEN in map(loose_key, table.text(category))
    if wide and not programmes and "seats" in plain:
        note(
            f"{table.grid.source}: all seats count as open. If some are reserved, list the columns "
            "of the categories in colleges.categories."
        )
        return False
    return wide


def _row_per_college(table: Table, columns: CollegeColumns, cutoff_is: str | None) -> pd.DataFrame:
    seats = columns["seats"] if "seats" in columns else table.index("seats", _seats_remedy())
    colleges: dict[str, object] = {
        "name": table.labels(
            columns.found["name"],
            unique=True,
            remedy="If the table covers several years, keep one, as in colleges.where = "
            "{year = 2024}. If two colleges share a name, join another column to it, as in "
            'colleges.columns.name = ["name", "district"]. If the rows are programmes, name '
            'their column, as in colleges.columns.programme = "branch".',
        ),
        "seats": table.whole_numbers(seats),
    }
    if "min_seats" in columns:
        table.refuse_shared([columns["min_seats"]])
    for ours in OPTIONAL:
        if ours in columns:
            colleges[ours] = optional_column(table, ours, columns[ours], cutoff_is).tolist()
    return pd.DataFrame(colleges)


def _seats_remedy() -> str:
    return f"{how_to_map('seats')} If each category has a column, list them in colleges.categories."
