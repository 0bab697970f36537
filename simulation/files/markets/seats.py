"""Colleges' seats: in all, by category, and the fewest students that each should have."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa

from simulation.errors import argument
from simulation.files.markets import headers
from simulation.files.markets.columns import ColumnMap, Columns
from simulation.files.markets.options import MarketOptions, category_key, column_as
from simulation.files.markets.sides import Names, Register
from simulation.files.tables.grid import Grid, filled
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.layout import HEAD_ROWS, find_header, is_total
from simulation.files.tables.numbers import looks_numeric
from simulation.matching.toolkit import OPEN

_NAMES = (*headers.COLLEGE, "name")
# `SC seats` and `Reserved for SC` are the category `SC`, and `Reserved seats` is `Reserved`.
_AROUND_A_CATEGORY = [
    re.compile(rf"^(?:(?:{words})[\W_]+)+|(?:[\W_]+(?:{words}))+$", re.IGNORECASE)
    for words in (f"{headers.SEAT_WORD}|for", "reserved|for")
]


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
    rows = Register(
        columns, columns.table, Names.in_column(columns.table, label, codes, labels), codes
    )
    category = _category_column(columns, len(labels) < len(codes), groups, options)
    if category is None:
        columns.table.labels(label, unique=True)
        if (seats := seats_beside(rows, groups, options)) is not None:
            return seats
    column = _seats_column(columns)
    if category is None:
        return _completed(rows, columns.table.whole_numbers(column), {}, options)
    return _from_rows(rows, category, column, options)


def seats_beside(rows: Register, groups: Collection[str], options: MarketOptions) -> Seats | None:
    """The seats in named columns of a table whose `rows` belong to colleges, if any."""
    columns, table = rows.columns, rows.table
    categories = _category_columns(columns, groups, options)
    columns.used.update(categories.values())
    if categories and len(table) == len(rows.names.labels):
        table.refuse_shared(list(categories.values()))
    found = columns.candidates("seats")
    if categories and "seats" not in columns.mapped:
        found += [i for i in columns.unclaimed() if is_total(table.header[i]) and i not in found]
    column = columns.take("seats", [index for index in found if columns.is_numeric(index)] or found)
    if column is None and not categories:
        return None
    total = None if column is None else rows.each(column, table.whole_numbers(column))
    parts = {name: _counts(rows, index) for name, index in categories.items()}
    return _completed(rows, total, parts, options)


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


def _counts(rows: Register, column: int) -> np.ndarray:
    """Each college's whole number, where a blank is 0."""
    table = rows.table
    if len(table) == len(rows.names.labels):  # in a college's several rows, one cell may serve all
        table.refuse_shared([column])
    cells = table.matrix([column], blanks=True, whole=True)[:, 0]
    return np.rint(np.nan_to_num(rows.each(column, cells))).astype(np.int64)


def _from_rows(rows: Register, category: int, column: int, options: MarketOptions) -> Seats:
    """Rows of college, category and seats. A college's row `total` is checked."""
    table, names, codes = rows.table, rows.names, rows.codes
    table.refuse(
        ~filled(table.grid.columns[category]),
        category,
        "is where a category should be. Write 'open' for seats that anyone may take.",
    )
    counts = table.whole_numbers(column)
    cells = table.text(category)
    kinds = pd.factorize(np.array(["" if is_total(x) else category_key(x) for x in cells]))[0]
    remedy = (
        f"Add the two up or, if they are programmes, name both columns with {column_as('college')}."
    )
    pairs = kinds * len(names.labels) + codes
    table.refuse_repeats(pairs, category, remedy, lambda _: "this college's category")
    total, parts = None, {}
    for its in (np.flatnonzero(kinds == kind) for kind in range(kinds.max() + 1)):
        name = cells[its[0]]
        seats = np.full(len(names.labels), -1 if is_total(name) else 0, dtype=np.int64)
        seats[codes[its]] = counts[its]
        if is_total(name):
            total = seats
        else:
            parts[name] = seats
    if total is not None:
        total = np.where(total < 0, sum(parts.values()), total)
    return _completed(rows, total, parts, options)


def _completed(
    rows: Register, total: np.ndarray | None, parts: dict[str, np.ndarray], options: MarketOptions
) -> Seats:
    """Seats from a total, its `parts` by category, or both."""
    columns, table, names = rows.columns, rows.table, rows.names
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
    minimum = _counts(rows, column)
    table.refuse(
        (minimum > total)[rows.codes], column, "is more than the college's seats. Lower it."
    )
    place = f"{names.source}: the column {quoted(table.header[column])}"
    return Seats(names, total, reserved, minimum, place)


def _category_column(
    columns: Columns, repeated: bool, groups: Collection[str], options: MarketOptions
) -> int | None:
    """The column of rows' categories. With a row per college, it may be the college's own kind."""
    known = {category_key(name) for name in groups}

    def fits(index: int) -> bool:
        cells = set(columns.sample(index))
        shared = known & set(map(category_key, cells)) - {""}
        return any(map(options.is_open, cells)) and (repeated or bool(shared))

    named = columns.candidates("category")
    if "category" in columns.mapped:
        return columns.take("category")
    found = [index for index in columns.unclaimed() if fits(index)]
    return columns.take("category", found or (named if repeated else []))


def _category_columns(
    columns: Columns, groups: Collection[str], options: MarketOptions
) -> dict[str, int]:
    """The columns that each hold one category's seats, by the category's name."""
    header, known = columns.header, {category_key(name) for name in groups}
    about, totals = headers.LABEL + headers.COLLEGE + headers.CEILING, columns.candidates("seats")
    others = totals + columns.candidates("min_seats")
    names = {}
    for index in (index for index in columns.unclaimed() if index not in others):
        whole = header[index]
        counts = columns.is_numeric(index) or not filled(columns.table.grid.columns[index]).any()
        if whole and counts and not is_total(whole) and not headers.find([whole], about):
            name = whole
            for around in _AROUND_A_CATEGORY * 2:
                if category_key(name) not in known and not options.is_open(name):
                    name = around.sub("", name) or name
            names[index] = name
    has_open = any(map(options.is_open, names.values()))
    found = [i for i, name in names.items() if category_key(name) in known or options.is_open(name)]
    # A category need not have a student, so the figures or the open seats may show the others.
    if found and groups and (not totals or _add_up(columns, list(names), totals[0])):
        found = list(names)
    elif totals and not any(category_key(name) in known for name in names.values()):
        return {}
    elif has_open:
        found = list(names)
    else:
        found = [i for i in names if i in found or (found and "reserv" in headers.words(header[i]))]
    categories: dict[str, int] = {}
    for index in found:
        for name in (x for x in categories if category_key(x) == category_key(names[index])):
            raise columns.table.error(
                f"the columns {listing([header[categories[name]], header[index]])} could each be "
                f"the seats of {quoted(name)}. Leave one out with "
                f"{column_as('ignore', header[index])}."
            )
        categories[names[index]] = index
    return categories


def _add_up(columns: Columns, parts: list[int], total: int) -> bool:
    figures = columns.table.matrix([total, *parts], blanks=True, minimum=None)
    return bool((np.nansum(figures[:, 1:], axis=1) == figures[:, 0]).all())
