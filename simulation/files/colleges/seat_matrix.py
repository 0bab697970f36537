"""Colleges from a table of seats by programme and category."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulation.files.colleges.categories import (
    OPEN,
    MatrixOptions,
    category_columns,
    seats_in,
    total_column,
)
from simulation.files.colleges.columns import OPTIONAL, CollegeColumns, how_to_map, optional_column
from simulation.files.tables.fields import Fields, agreed
from simulation.files.tables.labels import header_key, listing, quoted, shape
from simulation.files.tables.layout import is_total
from simulation.files.tables.table import Table

_Seats = list[dict[str, int]]  # by programme and category


@dataclass(frozen=True)
class _Rows:
    """The college and the programme that each row is about, in order of appearance."""

    college: np.ndarray
    programme: np.ndarray  # a programme of one college
    college_names: list[str]
    titles: list[str]  # programmes' distinct names
    title_of: np.ndarray  # by programme
    college_of: np.ndarray  # by programme
    described: list[str]  # each programme as messages name it

    @classmethod
    def of(cls, table: Table, columns: CollegeColumns) -> "_Rows":
        college, names = table.repeating_labels(columns.found["name"])
        title, titles = college, names  # with no such column, a college has one programme
        if "programme" in columns:
            title, titles = table.coded_labels(columns.found["programme"])
        programme, pairs = pd.factorize(college * len(titles) + title)
        college_of, title_of = np.divmod(pairs, len(titles))
        described = [
            f"the programme {quoted(titles[its])} of {quoted(names[owner])}"
            if "programme" in columns
            else quoted(names[owner])
            for owner, its in zip(college_of.tolist(), title_of.tolist(), strict=True)
        ]
        rows = cls(college, programme, names, titles, title_of, college_of, described)
        if "programme" in columns:
            rows._refuse_look_alikes(table, columns["programme"])
        return rows

    def _refuse_look_alikes(self, table: Table, column: int) -> None:
        """Within a college, a slip in one row would split a programme in two."""
        seen: dict[tuple[int, str], int] = {}
        for index, (college, title) in enumerate(zip(self.college_of, self.title_of, strict=True)):
            if (first := seen.setdefault((college, shape(self.titles[title])), title)) != title:
                problem = f"is nearly {quoted(self.titles[first])}. Spell them alike."
                table.refuse(self.programme == index, column, problem)


def read_matrix(
    table: Table,
    columns: CollegeColumns,
    options: MatrixOptions,
    fields: Fields | None,
    cutoff_is: str | None,
) -> pd.DataFrame:
    """A row per college, as `read_colleges` describes it."""
    columns.refuse_near_misses(table, ("field", "appeal"))
    rows = _Rows.of(table, columns)
    if "category" in columns and not options.categories:
        seats, open_rows = _long(table, columns, rows, options)
    else:
        seats, open_rows = _wide(table, columns, rows, options), np.arange(len(table))
    programmes: list[dict[str, Any]] = [
        {"name": rows.titles[title], "seats": its}
        for title, its in zip(rows.title_of, seats, strict=True)
    ]
    for ours, values in _of_programmes(table, columns, rows, fields).items():
        for programme, value in zip(programmes, values.tolist(), strict=True):
            if value == value and value != "":
                programme[ours] = value
    offered: list[list[dict[str, Any]]] = [[] for _ in rows.college_names]
    for college, programme in zip(rows.college_of, programmes, strict=True):
        offered[college].append(programme)

    colleges: dict[str, object] = {
        "name": rows.college_names,
        "seats": [sum(sum(each["seats"].values()) for each in its) for its in offered],
    }
    owners = [f"the college {quoted(name)}" for name in rows.college_names]
    for ours in OPTIONAL:
        if ours == "cutoff" and ours in columns and len(open_rows):
            cutoffs = optional_column(table.take(open_rows), ours, columns[ours], cutoff_is)
            medians = pd.Series(cutoffs).groupby(rows.college[open_rows]).median()
            colleges[ours] = medians.reindex(range(len(owners))).tolist()
        elif ours != "cutoff" and ours in columns:
            values = optional_column(table, ours, columns[ours])
            colleges[ours] = agreed(table, columns[ours], values, rows.college, owners).tolist()
    return pd.DataFrame(colleges | {"programmes": offered})


def _of_programmes(
    table: Table, columns: CollegeColumns, rows: _Rows, fields: Fields | None
) -> dict[str, np.ndarray]:
    found = {}
    for ours in ("field", "appeal"):
        if ours in columns:
            values = optional_column(table, ours, columns[ours])
            found[ours] = agreed(table, columns[ours], values, rows.programme, rows.described)
    if fields is not None:
        theirs = fields.of(rows.titles)[rows.title_of]
        if not (theirs != "").any():
            raise table.error(
                f"{fields.source} gives a field to none of its programmes: it has "
                f"{listing(fields.programmes, 3)}, and this has {listing(rows.titles, 3)}."
            )
        own = found.get("field", theirs)
        for index, (here, there) in enumerate(zip(own, theirs, strict=True)):
            if here and there and shape(here) != shape(there):
                raise table.error(
                    f"{rows.described[index]} is in the field {quoted(here)} here, but in "
                    f"{quoted(there)} in {fields.source}. It can have only one.",
                    int(np.argmax(rows.programme == index)),
                )
        found["field"] = np.where(theirs != "", theirs, own)
        lacking = np.unique(rows.title_of[found["field"] == ""])
        fields.note_missing([rows.titles[title] for title in lacking])
    return found


def _wide(table: Table, columns: CollegeColumns, rows: _Rows, options: MatrixOptions) -> _Seats:
    """From a row per programme."""
    _refuse_repeats(table, columns, rows, [""] * len(table))
    categories, total = category_columns(table, columns, options), total_column(table, columns)
    if not categories:
        stated = table.index("seats", how_to_map("seats")) if total is None else total
        return [{OPEN: seats} for seats in table.whole_numbers(stated).tolist()]
    for index in categories:
        table.index(table.header[index])  # refuses two columns of one name
    names = _with_open(table, [table.header[index] for index in categories], options)
    seats = [dict(zip(names, row, strict=True)) for row in seats_in(table, categories).tolist()]
    if total is None:
        _need_open(table, names, options)
        return seats
    if np.array_equal(seats_in(table, categories).sum(axis=1), table.whole_numbers(total)):
        _need_open(table, names, options)
    for row, stated in enumerate(table.whole_numbers(total).tolist()):
        _meet_total(table, row, total, rows.described[row], seats[row], stated)
    return seats


def _long(
    table: Table, columns: CollegeColumns, rows: _Rows, options: MatrixOptions
) -> tuple[_Seats, np.ndarray]:
    """From a row per programme and category. Also the rows of open seats."""
    parts = columns.found["category"]
    cells = [" ".join(row).strip() for row in zip(*map(table.text, parts), strict=True)]
    table.refuse(np.array(cells) == "", parts[0], "is where a category should be. Fill it in.")
    first: dict[str, str] = {}
    spelling = {cell: first.setdefault(header_key(cell), cell) for cell in dict.fromkeys(cells)}
    names = dict(zip(first.values(), _with_open(table, [*first.values()], options), strict=True))
    categories = [names[spelling[cell]] for cell in cells]
    _refuse_repeats(table, columns, rows, categories)
    totals = {name for name in names.values() if is_total(name) or name.casefold() == "all"}

    column = columns["seats"] if "seats" in columns else table.index("seats", how_to_map("seats"))
    seats: _Seats = [{} for _ in rows.described]
    stated = {}
    for row, count in enumerate(table.whole_numbers(column).tolist()):
        if categories[row] in totals:
            stated[rows.programme[row]] = (row, column, count)
        else:
            seats[rows.programme[row]][categories[row]] = count
    if "total" in columns:
        stated = _stated_totals(table, columns["total"], rows, seats) | stated
    remainder = any(count > sum(seats[index].values()) for index, (*_, count) in stated.items())
    if options.open_category or not remainder:
        _need_open(table, [name for name in names.values() if name not in totals], options)
    for index, (row, where, count) in stated.items():
        _meet_total(table, row, where, rows.described[index], seats[index], count)
    return seats, np.flatnonzero(np.array(categories) == OPEN)


def _stated_totals(
    table: Table, column: int, rows: _Rows, seats: _Seats
) -> dict[int, tuple[int, int, int]]:
    """The row, column and figure of each programme's total; none if it is rightly the college's."""
    values = table.matrix([column], blanks=True, whole=True)[:, 0]
    totals = agreed(table, column, values, rows.programme, rows.described)
    of_colleges = np.bincount(rows.college_of, [sum(its.values()) for its in seats])
    if (np.isnan(totals) | (totals == of_colleges[rows.college_of])).all():
        return {}
    given = np.flatnonzero(~np.isnan(values)).tolist()
    return {int(rows.programme[row]): (row, column, round(values[row])) for row in given[::-1]}


def _meet_total(
    table: Table, row: int, column: int, whose: str, seats: dict[str, int], stated: int
) -> None:
    """Check the categories against their total. Where none is open, the rest of it is."""
    rest = stated - sum(seats.values())
    if rest < 0 or (rest and OPEN in seats):
        raise table.error(
            f"the categories of {whose} ({listing(list(seats))}) add up to {stated - rest:,}, "
            f"which {'exceeds' if rest < 0 else 'is short of'} its total of {stated:,}. Correct "
            "the figures or, if the wrong columns were added, list the right ones in "
            "colleges.categories.",
            row,
            column,
        )
    if rest:
        seats[OPEN] = rest


def _with_open(table: Table, names: list[str], options: MatrixOptions) -> list[str]:
    """The categories' names, with ours for the open seats."""
    for name in names:
        if header_key(name) == OPEN and not options.is_open(name):
            raise table.error(
                f"it has the category {quoted(name)}, but colleges.open_category is "
                f"{options.open_name!r}. Give the open seats one name."
            )
    return [OPEN if options.is_open(name) else name for name in names]


def _need_open(table: Table, names: list[str], options: MatrixOptions) -> None:
    if options.open_name and OPEN not in names:
        raise table.error(
            f"there is no category {options.open_name!r} among {listing(names)}. Say which seats "
            'are for anyone with colleges.open_category = "...", or set it to "" if none are.'
        )


def _refuse_repeats(
    table: Table, columns: CollegeColumns, rows: _Rows, categories: list[str]
) -> None:
    missing = [ours for ours in ("programme", "category") if ours not in columns]
    example = f'{missing[0]} = "..."' if missing else 'category = ["category", "gender"]'
    remedy = (
        "If the table covers several years, keep one, as in colleges.where = {year = 2024}. If "
        f"another column tells the rows apart, name it, as in colleges.columns.{example}."
    )

    def what(row: int) -> str:
        which = f"the category {quoted(categories[row])} of " if categories[row] else ""
        return which + rows.described[rows.programme[row]]

    kinds = pd.factorize(np.array(categories))[0]
    table.refuse_repeats(kinds * len(rows.described) + rows.programme, None, remedy, what)
