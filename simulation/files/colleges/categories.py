"""Which columns of a seat matrix are categories of seats."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from simulation.errors import InputError
from simulation.files.colleges.columns import CollegeColumns, how_to_map
from simulation.files.notes import note
from simulation.files.tables.labels import header_key, listing, quoted
from simulation.files.tables.layout import is_total
from simulation.files.tables.numbers import is_prose
from simulation.files.tables.table import Table

OPEN = "open"
_OTHER_FIGURES = re.compile(
    r"\b(?:years?|codes?|ids?|no|nr|number|serial|sl|sno|index|rounds?|fees?|tuition|ranks?|"
    r"ranking|marks?|scores?|cut ?offs?|closing|opening|filled|vacant|enrolled|admitted|allotted|"
    r"placed|applicants|applications|students|intake|capacity|total|duration|established|"
    r"pin|zip|phone|\d{4})\b|^\W*$"
)
_LARGEST_RATIO = 20  # of a category's seats to the open ones, before it is more likely a code
_SAY_WHICH = "List the columns of the categories in colleges.categories"


@dataclass(frozen=True)
class MatrixOptions:
    """What a scenario says of its seat matrix."""

    categories: tuple[str, ...] = ()  # the columns that are categories
    open_category: str | None = None  # the file's name for open seats; "" if it has none
    fields_file: Path | None = None

    @property
    def open_name(self) -> str:
        return OPEN if self.open_category is None else self.open_category

    def is_open(self, category: str) -> bool:
        return bool(self.open_name) and header_key(category) == header_key(self.open_name)


def open_column(table: Table, columns: CollegeColumns, options: MatrixOptions) -> int | None:
    """The column of open seats, in a table that has one for each category."""
    named = (index for index in columns.spare(table) if options.is_open(table.header[index]))
    return next((index for index in named if not is_prose(table.grid.columns[index])), None)


def total_column(table: Table, columns: CollegeColumns) -> int | None:
    """The column that states each row's seats in all categories together."""
    if stated := [columns[ours] for ours in ("seats", "total") if ours in columns]:
        return stated[0]
    totals = [index for index in columns.spare(table) if is_total(table.header[index])]
    return totals[0] if len(totals) == 1 and "total" not in columns.mapped else None


def seats_in(table: Table, categories: list[int]) -> np.ndarray:
    """Seats by row and category. A blank or a dash is none."""
    table.refuse_shared(categories)
    seats = table.matrix(categories, blanks=True, whole=True)
    return np.rint(np.nan_to_num(seats)).astype(np.int64)


def category_columns(table: Table, columns: CollegeColumns, options: MatrixOptions) -> list[int]:
    """The columns that hold seats by category; none if all seats are open."""
    opened, total = open_column(table, columns, options), total_column(table, columns)
    if options.open_category and opened is None:
        table.index(options.open_category, f"Correct colleges.open_category. {_LONG}")
    if options.categories:
        listed = [table.index(name, "Correct colleges.categories.") for name in options.categories]
        if clash := [index for index in listed if index not in columns.spare(table)]:
            raise table.error("it has another use, so it is no category.", column=clash[0])
        return sorted({*listed} if opened is None else {*listed, opened})
    if "category" in columns.mapped:
        return []
    figures = [index for index in columns.spare(table) if index != total]
    figures = [index for index in figures if not is_prose(table.grid.columns[index])]
    likely = [index for index in figures if index == opened or not _is_other(table.header[index])]
    if opened is None and options.open_name:
        _check_all_open(table, likely, total)
        return []
    if not likely:
        return []
    if total is None:
        _refuse_doubtful(table, figures, likely, opened)
        names = listing([table.header[index] for index in likely])
        note(
            f"{table.grid.source}: the categories are taken to be {names}. Is that wrong? "
            f"{_SAY_WHICH}."
        )
    return likely


_LONG = 'If a column names each row\'s category, set colleges.columns.category = "...".'


def _is_other(header: str) -> bool:
    words = re.sub(r"[_.-]|(?<=[a-z])(?=[A-Z])", " ", header).casefold()
    return is_total(header) or _OTHER_FIGURES.search(words) is not None


def _check_all_open(table: Table, figures: list[int], total: int | None) -> None:
    """With no column of open seats, other columns may still be categories."""
    if total is None:
        raise table.error(
            f"there is no column 'seats' or 'open' among {listing(table.header)}. "
            f"{how_to_map('seats')} If each category has a column, name that of the open seats "
            "with colleges.open_category."
        )
    totals, parts = table.whole_numbers(total), {}
    for index in figures:
        try:
            seats = seats_in(table, [index])[:, 0]
        except InputError:
            continue  # not seats
        if seats.any() and (seats <= totals).mean() > 0.5:
            parts[table.header[index]] = seats
    if len(parts) > 1 and np.array_equal(sum(parts.values()), totals):
        raise table.error(
            f"the columns {listing(list(parts))} add up to the seats, so they look like "
            "categories. Name that of the open seats with colleges.open_category or, to make all "
            'seats open, set colleges.columns.category = "".'
        )
    if parts:
        note(
            f"{table.grid.source}: all seats count as open, and no use is made of "
            f"{listing(list(parts))}. Is that wrong? {_SAY_WHICH}."
        )


def _refuse_doubtful(
    table: Table, figures: list[int], likely: list[int], opened: int | None
) -> None:
    """With no total to check them against, all the columns of figures must look like seats."""
    doubtful = [index for index in figures if index not in likely]
    if not doubtful and opened is not None:
        largest = seats_in(table, likely).max(axis=0)
        limit = _LARGEST_RATIO * max(largest[likely.index(opened)], 1)
        doubtful = [index for index, most in zip(likely, largest, strict=True) if most > limit]
    if doubtful:
        rest = ", ".join(f'"{table.header[index]}"' for index in likely if index not in doubtful)
        raise table.error(
            f"nothing shows whether {quoted(table.header[doubtful[0]])} is a category of seats. "
            f"{_SAY_WHICH}, as in categories = [{rest}]."
        )
