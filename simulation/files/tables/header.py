"""The names of a table's columns, from a header of one row or of several."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from simulation.files.notes import note
from simulation.files.tables.grid import Grid, matches
from simulation.files.tables.labels import header_key, tidy
from simulation.files.tables.numbers import is_prose, looks_numeric

_MOST_ROWS = 4
_SAMPLE_ROWS = 50
_YEAR = r"(?:19|20)\d\d"
_UNIT = re.compile(r"\(\D.*\)|\(\d+ ?[-–] ?\d+\)|\[\D.*\]|%")
_PLACEHOLDER = re.compile(r"Unnamed: \d+_level_\d+")  # pandas, for the blanks of such a header
_LABEL = re.compile(r"(?:student|college)?(?:id|name)?")
_CHOICES = re.compile(r"choices?|preferences?", re.IGNORECASE)
_ORDINAL = re.compile(r"\d+(?:st|nd|rd|th)|first|second|third|(?:four|fif|six)th", re.IGNORECASE)


@dataclass(frozen=True)
class Title:
    """What stands over one column."""

    name: str
    parts: tuple[str, ...] = ()  # from the top, where the header has several rows
    groups: tuple[str, ...] = ()  # those of the parts that stand over other columns too

    @property
    def keys(self) -> set[str]:
        """The other names that ask for this column: a part of its own, or parts in a row."""
        ends = [self.parts[start:] for start in range(len(self.parts))]
        names = [part for part in self.parts if part not in self.groups]
        names += [" ".join(end[::-1]) for end in ends]
        names += [mark.join(end) for end in ends for mark in " /:>|,."]
        return set(map(header_key, names))


def read_heading(grid: Grid, row: int, names: Collection[str]) -> tuple[list[Title], range]:
    """The title of each column and the rows of the header, of which `row` is one."""
    head = _Head(grid, row, names)
    top = bottom = row
    while bottom - top + 1 < _MOST_ROWS:
        if bottom + 2 < len(head.grid) and head.goes_on_below(top, bottom):
            bottom += 1
        elif top and head.goes_on_above(top, bottom):
            top -= 1
        else:
            break
    if top == bottom:
        return [Title(tidy(name)) for name in grid.row(row)], range(row, row + 1)
    note(f"{grid.source}: rows {grid.rows[top]} to {grid.rows[bottom]} are read as one header.")
    return head.titles(top, bottom, row), range(top, bottom + 1)


def header_goes_on(grid: Grid, row: int) -> bool:
    """Whether the row below `row` is part of the same header."""
    head = _Head(grid, row, ())
    return row + 2 < len(grid) and head.goes_on_below(row, row)


class _Head:
    """The first rows of a grid. Without merged cells, its gaps and repeats show the groups."""

    def __init__(self, grid: Grid, row: int, names: Collection[str]) -> None:
        self.grid = grid = grid.take(np.arange(min(len(grid), row + _MOST_ROWS + _SAMPLE_ROWS)))
        self.wanted = {header_key(name) for name in names} - {""}
        self.merged = np.zeros(grid.exact.shape, int) if grid.merged is None else grid.merged
        self.rows = [
            ["" if _PLACEHOLDER.fullmatch(cell) else tidy(cell) for cell in row]
            for row in zip(*(cells.to_pylist() for cells in grid.columns), strict=True)
        ]

    def goes_on_below(self, top: int, bottom: int) -> bool:
        """Whether the next row is more of the header. It must not be a row of data."""
        upper, lower = self.rows[bottom], self.rows[bottom + 1]
        if self._tall_cell_joins(bottom):
            return True
        own = [index for index, cell in enumerate(lower) if cell and cell != upper[index]]
        if not own or not self._are_names(bottom + 1, own):
            return False
        names = [title.name for title in self.titles(top, bottom, bottom)]
        # pandas names its index in a row of its own, under the name of the columns' level.
        if not any(names[index] for index in own if index or len(own) == 1):
            keys = {header_key(lower[index]) for index in own}
            if top < bottom and all(key in self.wanted or _LABEL.fullmatch(key) for key in keys):
                return True
        if self._finds_more(top, bottom, top, bottom + 1):
            return True
        first = self._data_columns(bottom + 2)[0]
        if first in own:  # it has a label, as data do
            grouped = self._grouped(bottom, bottom + 1)
            over_figures = any(self._over_figures(bottom + 1, [index]) for index in grouped)
            unlike_data = _repeats(lower) and (over_figures or not upper[first])
            return bool(grouped) and (unlike_data or self._over_figures(bottom + 1, grouped))
        units = all(_UNIT.fullmatch(lower[index]) for index in own)
        return units or bool(self._grouped(bottom, bottom + 1))

    def goes_on_above(self, top: int, bottom: int) -> bool:
        """Whether the row above is more of the header. It must not be a title."""
        if self._tall_cell_joins(top - 1):
            return True
        if self.grid.rows[top] - self.grid.rows[top - 1] > 1 and self.grid.separator is None:
            return False
        upper, lower = self.rows[top - 1], self.rows[top]
        columns = self._data_columns(bottom + 1)
        given = [index for index in columns if upper[index]]
        if not given or given == columns[:1] or any(cell.endswith(":") for cell in upper):
            return False
        if self._finds_more(top, bottom, top - 1, bottom):
            return True
        names = [title.name for title in self.titles(top, bottom, bottom)]
        if any(not names[index] for index in given if index != columns[0]):
            return True
        if given[0] == columns[0] and not names[given[0]]:
            return bool(_LABEL.fullmatch(header_key(upper[given[0]])))
        if _repeats(lower) and given[1:] and all(re.search(_YEAR, upper[x]) for x in given):
            return True  # a year stands over each column
        spans = any(self._spans(top - 1, index) for index in given)
        return (spans or _repeats(lower) or _repeats(upper)) and bool(self._grouped(top - 1, top))

    def titles(self, top: int, bottom: int, chosen: int) -> list[Title]:
        """A column is called by its lowest part or, before any group, by that in row `chosen`.
        Where that does not tell it from others, it is called by all its parts."""
        rows = self.rows[top : bottom + 1]
        owners = self._owners(top, bottom)
        sizes = [Counter(owned) for owned in owners]
        titles: list[Title] = []
        among_groups = False
        for column in range(len(self.grid.columns)):
            cells = [row[owned[column]] for row, owned in zip(rows, owners, strict=True)]
            shared = [size[owned[column]] > 1 for size, owned in zip(sizes, owners, strict=True)]
            parts = tuple(dict.fromkeys(filter(None, cells)))
            groups = tuple(cell for cell, many in zip(cells, shared, strict=True) if cell and many)
            among_groups = among_groups or bool(groups)  # a group may have just one column
            name = "" if among_groups else cells[chosen - top]
            if not name or _UNIT.fullmatch(name):
                own = [part for part in parts if part not in groups and not _UNIT.fullmatch(part)]
                name = (own or parts or [""])[-1]
            if groups and _CHOICES.fullmatch(groups[-1]):
                if _ORDINAL.fullmatch(name):
                    name = f"{name} choice"
                elif name.isdecimal() and groups[-1][0] in "Cc":  # preferences may be by college
                    name = f"Choice {name}"
            titles.append(Title(name, parts, groups))
        counts = Counter(header_key(title.name) for title in titles)
        return [
            title
            if counts[header_key(title.name)] == 1
            else Title(" ".join(title.parts), title.parts, title.groups)
            for title in titles
        ]

    def _owners(self, top: int, bottom: int) -> list[list[int]]:
        """For each row and column, the column whose cell stands over it."""
        rows = self.rows[top : bottom + 1]
        width = len(self.grid.columns)
        starts = [False] * width  # a group ends with the one above it
        owners = []
        for level, row in enumerate(rows):
            merged = self.merged[top + level]
            named = [any(below[i] for below in rows[level + 1 :]) for i in range(width)]
            owned = list(range(width))
            for column in range(1, width):
                owner = owned[column - 1]
                if not (row[owner] and named[column] and named[owner]) or starts[column]:
                    continue
                if row[column]:
                    joined = row[column] == row[owner]
                elif merged.any():
                    joined = merged[owner] > 0 and merged[column] == merged[owner]
                else:
                    joined = True
                if joined:
                    owned[column] = owner
            starts = [start or (bool(row[i]) and owned[i] == i) for i, start in enumerate(starts)]
            owners.append(owned)
        return owners

    def _grouped(self, upper: int, lower: int) -> list[int]:
        """The columns that share a cell of the upper row with others."""
        owners = self._owners(upper, lower)[0]
        sizes = Counter(owners)
        return [column for column, owner in enumerate(owners) if sizes[owner] > 1]

    def _spans(self, row: int, column: int) -> bool:
        merged = self.merged[row]
        return bool(merged[column]) and (merged == merged[column]).sum() > 1

    def _tall_cell_joins(self, upper: int) -> bool:
        """Whether a merged cell with content lies in this row and the next, beside others."""
        cells = np.array([bool(cell) for cell in self.rows[upper]])
        tall = (self.merged[upper] > 0) & (self.merged[upper] == self.merged[upper + 1]) & cells
        columns = self._data_columns(upper + 2)
        return bool(tall[columns].any() and cells.sum() > 1)

    def _finds_more(self, top: int, bottom: int, new_top: int, new_bottom: int) -> bool:
        """Whether more of the wanted names are there with one more row."""

        def found(first: int, last: int) -> set[str]:
            titles = self.titles(first, last, last)
            return self.wanted & set().union(*(title.keys for title in titles))

        if not self.wanted:
            return False
        if new_bottom > bottom and self._has_label(new_bottom):
            columns = self._data_columns(new_bottom + 1)
            if not any(self._over_figures(new_bottom, [column]) for column in columns):
                return False
        return found(new_top, new_bottom) > found(top, bottom)

    def _has_label(self, row: int) -> bool:
        return bool(self.rows[row][self._data_columns(row + 1)[0]])

    def _over_figures(self, row: int, columns: list[int]) -> bool:
        """Whether the row has words or years where those below have other numbers."""
        for cells in (self.grid.columns[column][row:] for column in columns):
            named = is_prose(cells[:1]) or matches(cells[:1], _YEAR)[0]
            figures = looks_numeric(cells[1:]) & ~matches(cells[1:], _YEAR)
            if not named or figures.mean() <= 0.5:
                return False
        return True

    def _data_columns(self, start: int) -> list[int]:
        used = [i for i, cells in enumerate(zip(*self.rows[start:], strict=True)) if any(cells)]
        return used or [0]

    def _are_names(self, row: int, columns: list[int]) -> bool:
        """Whether these cells are unlike data: words or years that the rows below do not have,
        or numbers that count up under a merged cell."""
        cells = pa.array(self.rows[row]).take(columns)
        if all(self._spans(row - 1, column) for column in columns):
            counting = [str(number + 1) for number in range(len(columns))]
            if cells.to_pylist() == counting and not self._has_label(row):
                return True
        words = cells.filter(pa.array(~matches(cells, _YEAR)))
        if len(words) and (looks_numeric(words).any() or matches(words, r"[-–—]+|n/?a").all()):
            return False
        below = [other for other in self.rows[row + 1 :] if other != self.rows[row]]
        if any(other[column] == self.rows[row][column] for other in below for column in columns):
            return False
        return set(words.to_pylist()).isdisjoint(cell for other in below for cell in other)


def _repeats(row: Sequence[str]) -> bool:
    names = [header_key(cell) for cell in row if cell]
    return len(set(names)) < len(names)
