"""Which columns of a file of seats hold the categories."""

import re
from collections.abc import Collection

import numpy as np

from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import MarketOptions, category_key, column_as
from simulation.files.tables.grid import filled
from simulation.files.tables.labels import listing, quoted
from simulation.files.tables.layout import is_total

# `SC seats` and `Reserved for SC` are the category `SC`, and `Reserved seats` is `Reserved`.
_AROUND_A_CATEGORY = [
    re.compile(rf"^(?:(?:{words})[\W_]+)+|(?:[\W_]+(?:{words}))+$", re.IGNORECASE)
    for words in (f"{headers.SEAT_WORD}|for", "reserved|for")
]


def category_column(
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


def category_columns(
    columns: Columns, groups: Collection[str], options: MarketOptions
) -> dict[str, int]:
    """The columns that each hold one category's seats, by the category's name."""
    header, known = columns.header, {category_key(name) for name in groups}
    about, totals = headers.LABEL + headers.COLLEGE, columns.candidates("seats")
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
