"""A list down each student's or college's column, as R's matching packages hold them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulation.errors import InputError, argument
from simulation.files.markets import headers
from simulation.files.markets.columns import SAMPLE_ROWS
from simulation.files.markets.documents import list_cell, plain_table
from simulation.files.markets.options import form_for
from simulation.files.tables.grid import Grid
from simulation.files.tables.labels import key
from simulation.files.tables.table import Table

_UNNAMED = re.compile(r"[VX](\d+)", re.IGNORECASE)  # what R calls a matrix's columns
_BLANK = ("", "NA")


def are_unnamed(names: Sequence[str]) -> bool:
    """Whether these are R's `V1`, `V2` and so on."""
    found = map(_UNNAMED.fullmatch, names)
    return len(names) > 1 and all(x and int(x[1]) == i for i, x in enumerate(found, start=1))


@dataclass(frozen=True)
class ColumnLists:
    """A grid as if each column were a list, best first."""

    source: str
    heads: list[str]  # none if the file has no header
    lists: list[list[str]]  # with their blanks
    corner: str | None  # what heads a first column that counts the places, if there is one

    @classmethod
    def of(cls, grid: Grid) -> "ColumnLists":
        columns = [list(map(key, cells.to_pylist())) for cells in grid.columns]
        corner, *labels = columns[0]
        places = [int(x[:9]) if x.isdecimal() else headers.choice_number(x) for x in labels]
        counts_up = places in (list(range(len(places))), list(range(1, len(places) + 1)))
        numbered = counts_up and (not corner or bool(headers.find([corner], headers.ROLES["rank"])))
        columns = columns[1:] if numbered else columns
        heads = [cells[0] for cells in columns]
        if all(map(str.isdecimal, heads)):
            headed = numbered or any(cells[0] in cells[1:] for cells in columns)
        else:
            headed = {cell for cells in columns for cell in cells[1:] if cell}.isdisjoint(heads)
        lists = [["" if x in _BLANK else x for x in cells[int(headed) :]] for cells in columns]
        return cls(grid.source, heads if headed else [], lists, corner if numbered else None)

    @property
    def items(self) -> set[str]:
        return {cell for cells in self.lists for cell in cells} - {""}

    @property
    def by_number(self) -> bool:
        return all(map(str.isdecimal, self.items))

    def fit(self) -> bool:
        """Whether several columns each hold a list without gaps or repeats."""
        several = len(self.lists) > 1 and any(any(cells[1:]) for cells in self.lists)
        return several and all(map(_is_list, self.lists))

    def rows_fit(self) -> bool:
        """Whether each row could be a list too."""
        rows = list(zip(*self.lists, strict=True))
        gaps = not self.by_number and not all(map(_is_list, rows))  # a table of ranks may have some
        return not gaps and all(len(set(x) - {""}) == len(x) - x.count("") for x in rows)

    def owners(self, keep_unnamed: bool = False) -> list[str]:
        """Whose the columns are: 1, 2, 3 if they have no names."""
        if self.heads and (keep_unnamed or not are_unnamed(self.heads)):
            return self.heads
        return [str(number + 1) for number in range(len(self.lists))]

    def table(self, side: str, owners: Sequence[str], partners: Sequence[str]) -> Table:
        """A row per column. A number that is no partner's name is a place among the `partners`."""
        names = {item: item for item in self.items}
        if self.by_number and not self.items <= set(partners):
            first = 0 if "0" in names else 1
            places = {item: int(item[:9]) - first for item in names}
            names |= {item: partners[x] for item, x in places.items() if 0 <= x < len(partners)}
        cells = [list_cell([names[item]] for item in items if item) for items in self.lists]
        rows = list(zip(owners, cells, strict=True))
        numbers = range(1, len(rows) + 1)
        return plain_table(self.source, (side, "choices"), rows, numbers, "column-lists")


def _is_list(cells: Sequence[str]) -> bool:
    length = len(set(cells) - {""})
    return all(cells[:length]) and not any(cells[length:])


def holds_column_lists(grid: Grid, *, may_be_numbers: bool) -> ColumnLists | None:
    """The grid's first rows, if they are more like lists down the columns than anything else."""
    names = list(map(headers.corner, grid.row(0)))
    if headers.find(names, headers.STUDENT + headers.COLLEGE + headers.LABEL):
        return None
    found = ColumnLists.of(grid.take(np.arange(min(len(grid), SAMPLE_ROWS))))
    if not found.heads or not found.fit() or any(map(headers.choice_number, found.heads)):
        return None
    if found.by_number:
        numbers = {int(item[:9]) for item in found.items}
        orders = max(numbers) - min(numbers) + 1 == len(found.lists[0]) and min(numbers) <= 1
        likely = are_unnamed(found.heads) and max(numbers) <= 2 * len(numbers)
        return found if may_be_numbers and (likely or (orders and not found.rows_fit())) else None
    if any(re.fullmatch(r"[-+\d.,]+", item) for item in found.items):
        return None
    if found.corner is not None:
        certain = found.corner or not found.rows_fit()
        return found if certain or found.heads[0].isdecimal() else None
    # In a row per student, the first column would hold names that no other column has.
    first, others = set(found.lists[0]) - {""}, {x for cells in found.lists[1:] for x in cells}
    return found if len(first & others) > len(first) / 2 else None


def refuse_unclear(found: ColumnLists, side: str) -> None:
    """Ask, where the columns could be ranks too, or the rows lists."""
    lists = f"add {form_for(side, 'column-lists')}"
    if found.by_number:
        raise InputError(
            f"{found.source}: it seems to have a column per student, as in R's matching packages. "
            f"If each column lists the numbers of her colleges, best first, {lists}. If it gives "
            f"her rank of each row's college, add {form_for(side, 'transposed')} and "
            f"{argument('ranks', True)}. If each row is a student, add {form_for(side, 'table')}."
        )
    if found.corner == "" and found.rows_fit():
        raise InputError(
            f"{found.source}: its rows and its columns could each be lists. If each column is a "
            f"{side}'s, {lists}. If each row is, add {form_for(side, 'choices')}."
        )
