"""Colleges' seats: in all, by category, and the fewest students that each should have."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from simulation.errors import argument
from simulation.files.markets import headers
from simulation.files.markets.categories import category_column, category_columns
from simulation.files.markets.columns import ColumnMap, Columns
from simulation.files.markets.options import MarketOptions, category_key, column_as
from simulation.files.markets.sides import Names, per_label
from simulation.files.tables.grid import Grid, filled
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.layout import HEAD_ROWS, find_header, is_total
from simulation.files.tables.numbers import looks_numeric
from simulation.matching.toolkit import OPEN

_NAMES = (*headers.COLLEGE, "name")


@dataclass(frozen=True)
class Seats:
    """An entry per college. `reserved` has one array for each category but the open one."""

    colleges: Names
    total: np.ndarray
    reserved: dict[str, np.ndarray] = field(default_factory=dict)
    minimum: np.ndarray | None = None
    minimum_column: str = ""  # as a message names it


def seats_header(grid: Grid, colleges: Sequence[str], mapping: ColumnMap) -> int | None:
    """The row that names the seats, or else the row above the figures, if there is one."""
    head = [grid.row(index) for index in range(min(len(grid), HEAD_ROWS))]
    has_figure = [looks_numeric(pa.array(row)).any() for row in head]
    for index, row in enumerate(head):
        named = headers.find(row, headers.SEATS) or "seats" in mapping.roles(row)
        in_words = not has_figure[index] or headers.find(row, headers.COLLEGE)
        if named and in_words and sum(map(bool, row)) > 1:
            return index
        if has_figure[index] and (locate(row, colleges) >= 0).any() and all(has_figure[index:][:3]):
            rows = (x for x in range(index) if not has_figure[x] or headers.find(head[x], _NAMES))
            return max(rows, default=None)
    return find_header(grid)


def read_seats(
    columns: Columns, colleges: Sequence[str], groups: Collection[str], options: MarketOptions
) -> Seats:
    """A file of seats. The market's `colleges` and `groups` show what a header does not."""
    label = _label(columns, colleges)
    codes, labels = columns.table.coded_labels(label)
    names = Names.in_column(columns.table, label, codes, labels)
    category = category_column(columns, len(labels) < len(codes), groups, options)
    if category is None:
        columns.table.labels(label, unique=True)
        if (seats := seats_beside(columns, names, codes, groups, options)) is not None:
            return seats
    column = _seats_column(columns)
    if category is None:
        return _completed(columns, names, codes, columns.table.whole_numbers(column), {}, options)
    return _from_rows(columns, names, codes, category, column, options)


def seats_beside(
    columns: Columns,
    names: Names,
    codes: np.ndarray,
    groups: Collection[str],
    options: MarketOptions,
) -> Seats | None:
    """The seats in named columns of a table whose rows belong to the colleges `codes`, if any."""
    table = columns.table
    categories = category_columns(columns, groups, options)
    columns.used.update(categories.values())
    if categories and len(codes) == len(names.labels):
        table.refuse_shared(list(categories.values()))
    found = columns.candidates("seats")
    if categories and "seats" not in columns.mapped:
        found += [i for i in columns.unclaimed() if is_total(table.header[i]) and i not in found]
    column = columns.take("seats", [index for index in found if columns.is_numeric(index)] or found)
    if column is None and not categories:
        return None
    total = None
    if column is not None:
        total = per_label(table, column, codes, table.whole_numbers(column), "college")
    parts = {name: _counts(columns, index, codes) for name, index in categories.items()}
    return _completed(columns, names, codes, total, parts, options)


def _label(columns: Columns, colleges: Sequence[str]) -> int:
    table = columns.table
    label: int | None
    if columns.mapped.get("college"):
        label = columns.joined(columns.mapped["college"])
    else:
        about = [i for role in ("seats", "min_seats", "category") for i in columns.candidates(role)]
        others = [index for index in columns.free() if index not in about]
        named = [i for i in headers.find(table.header, _NAMES) if i in others]

        def fit(index: int) -> int:
            return int((locate(colleges, table.text(index)) >= 0).sum())

        label = max(named or others, key=fit, default=None)
        if label is not None and not fit(label):  # a name beside the codes that students give
            codes = [i for i in headers.find(table.header, headers.LABEL) if i in others]
            label = max([label, *codes], key=fit)
    if label is None or len(table.header) < 2:
        raise table.error(
            f"there are no columns 'college' and 'seats' among {listing(table.header)}. "
            "Give it these two."
        )
    columns.used.add(label)
    return label


def _seats_column(columns: Columns) -> int:
    """The column that is called the seats or, failing that, the only one that is left."""
    column, free = columns.take("seats"), columns.unclaimed()
    if column is not None:
        return column
    if len(free) == 1 and not columns.candidates("min_seats"):
        columns.used.add(free[0])
        return free[0]
    likely = [i for i in free if re.search(headers.SEAT_WORD, headers.words(columns.header[i]))]
    numbers = [columns.header[i] for i in likely or free if columns.is_numeric(i)]
    question = ""
    if numbers and numbers[0]:
        question = (
            f" Which of {listing(numbers)} holds the seats? Say so with "
            f"{column_as('seats', numbers[0])}. If they are categories, name the one that is "
            f"for anyone with {argument('open_category', 'NAME')}."
        )
    raise columns.table.error(
        f"there are no columns 'college' and 'seats' among {listing(columns.header)}."
        + (question or " Give it these two.")
    )


def _counts(columns: Columns, column: int, codes: np.ndarray) -> np.ndarray:
    """Each college's whole number, where a blank is 0."""
    table = columns.table
    if len(codes) == codes.max() + 1:  # in a college's several rows, one cell may serve for all
        table.refuse_shared([column])
    cells = table.matrix([column], blanks=True, whole=True)[:, 0]
    counts = np.nan_to_num(per_label(table, column, codes, cells, "college"))
    return np.rint(counts).astype(np.int64)


def _from_rows(
    columns: Columns,
    names: Names,
    codes: np.ndarray,
    category: int,
    column: int,
    options: MarketOptions,
) -> Seats:
    """Rows of college, category and seats. A college's row `total` is checked."""
    table = columns.table
    table.refuse(
        ~filled(table.grid.columns[category]),
        category,
        "is where a category should be. Write 'open' for seats that anyone may take.",
    )
    counts = table.whole_numbers(column)
    spellings: dict[str, str] = {}
    parts: dict[str, np.ndarray] = {}
    rows: dict[tuple[int, str], int] = {}
    for row, (college, cell) in enumerate(zip(codes.tolist(), table.text(category), strict=True)):
        name = spellings.setdefault("" if is_total(cell) else category_key(cell), cell)
        if (earlier := rows.setdefault((college, name), row)) != row:
            raise table.error(
                f"this college and category are a duplicate of row {table.grid.rows[earlier]}. "
                "Add the two up or, if they are programmes, name both columns with "
                f"{column_as('college')}.",
                *(row, category),
            )
        if name not in parts:
            parts[name] = np.full(len(names.labels), -1 if is_total(name) else 0, dtype=np.int64)
        parts[name][college] = counts[row]
    total = parts.pop(spellings[""]) if "" in spellings else None
    if total is not None:
        total = np.where(total < 0, sum(parts.values()), total)
    return _completed(columns, names, codes, total, parts, options)


def _completed(
    columns: Columns,
    names: Names,
    codes: np.ndarray,
    total: np.ndarray | None,
    parts: dict[str, np.ndarray],
    options: MarketOptions,
) -> Seats:
    """Seats from a total, its `parts` by category, or both."""
    table = columns.table
    reserved = {name: part for name, part in parts.items() if not options.is_open(name)}
    has_open = len(reserved) < len(parts)
    summed = sum(parts.values(), np.zeros(len(names.labels), dtype=np.int64))
    if reserved and not has_open and (total is None or (summed == total).all()):
        raise table.error(
            f"none of the categories {listing(list(parts))} is {options.open_category or OPEN!r}. "
            f"Name the category that is for anyone with {argument('open_category', 'NAME')} or, "
            "if there is none, add 'open' with 0 seats."
        )
    total = summed if total is None else total.astype(np.int64)
    if (wrong := (summed != total) if has_open else (summed > total)).any():
        college = int(np.argmax(wrong))
        raise names.error(
            college,
            f"the categories {listing(list(parts))} add up to {summed[college]:,} seats, but "
            f"{quoted(names.labels[college])} has {total[college]:,} in all. Correct one of them, "
            f"or leave out a column that is no category with {column_as('ignore')}.",
        )
    found = [index for index in columns.candidates("min_seats") if columns.is_numeric(index)]
    if (column := columns.take("min_seats", found)) is None:
        return Seats(names, total, reserved)
    minimum = _counts(columns, column, codes)
    table.refuse((minimum > total)[codes], column, "is more than the college's seats. Lower it.")
    place = f"{names.source}: the column {quoted(table.header[column])}"
    return Seats(names, total, reserved, minimum, place)
