"""The one reader of tables: CSV, TSV, xlsx, xls, ods and Parquet.

    table = read_table(path, options, names=["year", "college", "seats"]).where({"year": 2024})
    colleges = table.labels("college", unique=True)
    seats = table.whole_numbers("seats")
    cutoffs = table.numbers("cutoff", blanks=True)

Every error names the file, the row as the user's editor numbers it, the column and the remedy.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.notes import note
from simulation.files.tables.body import first_shared, read_body
from simulation.files.tables.cells import FAULTS, NO_LABELS, codes_in_full
from simulation.files.tables.grid import Grid, matches
from simulation.files.tables.header import Title
from simulation.files.tables.labels import (
    are_plain,
    header_key,
    key,
    listing,
    locate,
    look_alikes,
    loose_key,
    near_label,
    quoted,
    shape,
    tidy,
)
from simulation.files.tables.layout import TOTAL, find_header, read_grid, without_summaries
from simulation.files.tables.numbers import CellError, check_range, looks_numeric, parse_numbers
from simulation.files.tables.options import DETECT, ReadOptions

__all__ = ["ReadOptions", "Table", "read_table"]

Column = str | int  # a name, in any letter case and spacing, or an index into `Table.header`
_NO_NAMES = {
    "": "is where a name should be. Fill it in, or delete a row of units or totals.",
    f"{TOTAL}|all|average:?": "marks a row of totals. Delete it, or reword it if it is a name.",
}


def read_table(path: Path, options: ReadOptions = DETECT, names: Collection[str] = ()) -> "Table":
    """Read a table. `names` are columns that it should have; they help to find its header."""
    grid = read_grid(path, options, names)
    return Table.below(grid, find_header(grid, names), options, names)


@dataclass(frozen=True)
class Table:
    """A header and at least one row of data, with typed access to the columns."""

    header: tuple[str, ...]
    grid: Grid
    decimal: str | None
    short_rows: np.ndarray  # numbers of the text file's rows that have too few fields
    titles: tuple[Title, ...] = ()  # what else a header of several rows calls each column
    layout: str = ""  # the form of its file, if that had to be rearranged into a table

    @classmethod
    def below(
        cls,
        grid: Grid,
        header: int | None,
        options: ReadOptions,
        names: Collection[str] = (),
        labels: Sequence[str] | None = (),
    ) -> "Table":
        """The table whose header has the grid's row at index `header`; None if it has no header.

        `labels` are those that its rows should have, where another file has shown them. None means
        that any number could be a label, so that a row such as `1,2,3` is data.
        """
        titles, body, short_rows = read_body(grid, header, options.decimal, names, labels)
        return cls(tuple(title.name for title in titles), body, options.decimal, short_rows, titles)

    def __len__(self) -> int:
        return len(self.grid)

    def take(self, rows: np.ndarray) -> "Table":
        """The data rows at these indices."""
        return replace(self, grid=self.grid.take(rows))

    def has(self, name: str) -> bool:
        return bool(self.called(name))

    def full_name(self, column: int) -> str:
        """The column's name, with all that stands over it in a header of several rows."""
        return (self.titles and " ".join(self.titles[column].parts)) or self.header[column]

    def called(self, name: str) -> list[int]:
        """The columns of this name or, failing those, with it in a header of several rows."""
        wanted = header_key(name)
        found = [index for index, own in enumerate(self.header) if header_key(own) == wanted]
        return found or [index for index, title in enumerate(self.titles) if wanted in title.keys]

    def index(self, column: Column, remedy: str = "Add it, or correct its header.") -> int:
        """Where `column` is in the header. `remedy` ends the message if it is absent."""
        if isinstance(column, int):
            return column
        found = self.called(column)
        if len(found) > 1:
            found = [index for index in found if self.header[index] == column] or found
        if len(found) > 1:
            first, second = self.grid.positions[found[:2]]
            names = [self.header[index] for index in found]
            if len(set(map(header_key, names))) > 1:
                raise self.error(f"{column!r} could be any of {listing(names)}. {remedy}")
            raise self.error(f"columns {first} and {second} are both {column!r}. Rename one.")
        if not found:
            names = [self.full_name(index) for index in range(len(self.header))]
            raise self.error(
                f"there is no column {column!r} among {listing(names)}."
                f"{near_label(column, names)} {remedy}"
            )
        return found[0]

    def place(self, row: int | None = None, column: Column | None = None) -> str:
        """The table, or its data row at index `row`, or a column, as a message names it."""
        parts = [self.grid.source]
        if row is not None:
            parts.append(f"row {self.grid.rows[row]}")
        if column is not None:
            index = self.index(column)
            name = self.header[index]
            parts.append(f"column {quoted(name) if name else self.grid.positions[index]}")
        return ", ".join(parts)

    def error(
        self, problem: str, row: int | None = None, column: Column | None = None
    ) -> InputError:
        """An error to raise about that place."""
        return InputError(f"{self.place(row, column)}: {problem}")

    def refuse_repeats(
        self, keys: np.ndarray, column: Column | None, remedy: str, what: Callable[[int], str]
    ) -> None:
        """Raise for the first row whose key an earlier row has. `what` names a row by its index."""
        if np.diff(np.sort(keys)).all():
            return
        row = int(np.argmax(pd.Series(keys).duplicated()))
        earlier = self.grid.rows[np.argmax(keys == keys[row])]
        raise self.error(f"{what(row)} is a duplicate of row {earlier}. {remedy}", row, column)

    def refuse(self, wrong: np.ndarray, column: Column, problem: str) -> None:
        """Raise for the first row that is `wrong`. `problem` follows the quoted cell."""
        if wrong.any():
            row = int(np.argmax(wrong))
            raise self._cell_error(row, self.index(column), problem)

    def where(self, conditions: Mapping[str, str | int | float | bool]) -> "Table":
        """The rows in which each named column has the given value."""
        table = self
        for name, wanted in conditions.items():
            kept = without_summaries(table.grid.take(_rows_with(table, name, wanted)), self.decimal)
            table = replace(table, grid=kept)
        return table

    def text(self, column: Column) -> list[str]:
        """A column as text, "" where blank."""
        encoded = self.cells(column).dictionary_encode()
        self._refuse_any(encoded, column, FAULTS)
        distinct = [tidy(cell) for cell in encoded.dictionary.to_pylist()]
        return [distinct[code] for code in encoded.indices.to_numpy().tolist()]

    def cells(self, column: Column) -> pa.Array:
        """A column as the grid has it, but with long codes in full."""
        index = self.index(column)
        return codes_in_full(self.grid.columns[index], self.grid.exact[:, index])

    def _refuse_any(self, encoded: pa.Array, column: Column, problems: Mapping[str, str]) -> None:
        """Raise for a cell that matches one of the patterns in `problems`."""
        if matches(encoded.dictionary, "|".join(problems)).any():
            for pattern, problem in problems.items():
                wrong = matches(encoded.dictionary, pattern)
                self.refuse(wrong[encoded.indices.to_numpy()], column, problem)

    def groups(self, column: Column) -> list[str]:
        """A column of regions or the like. `NORTH` and `North.` take the spelling that is first."""
        first: dict[str, str] = {}
        return [first.setdefault(shape(cell), cell) for cell in self.text(column)]

    def labels(
        self,
        column: Column | Sequence[Column],
        *,
        unique: bool = False,
        remedy: str = "Delete or rename one of the two.",
    ) -> list[str]:
        """Names of students or colleges: never blank, never "Total". Columns join with a space."""
        codes, distinct = self.coded_labels(column)
        if unique:
            self.refuse_repeats(codes, _first(column), remedy, lambda i: quoted(distinct[codes[i]]))
        return [distinct[code] for code in codes.tolist()]

    def coded_labels(self, column: Column | Sequence[Column]) -> tuple[np.ndarray, list[str]]:
        """As `labels`, but a code for each row, and the distinct labels in order of appearance."""
        parts = [column] if isinstance(column, str | int) else list(column)
        for part in parts:
            encoded = self.cells(part).dictionary_encode()
            self._refuse_any(encoded, part, FAULTS | NO_LABELS)
        if len(parts) > 1:
            joined = [" ".join(row) for row in zip(*map(self.text, parts), strict=True)]
            encoded = pa.array(joined).dictionary_encode()
        codes = encoded.indices.to_numpy()
        if are_plain(encoded.dictionary):
            self._refuse_any(encoded, parts[0], _NO_NAMES)
            return codes.astype(np.int64), encoded.dictionary.to_numpy(
                zero_copy_only=False
            ).tolist()
        spellings = list(map(tidy, encoded.dictionary.to_pylist()))
        self._refuse_any(pa.DictionaryArray.from_arrays(codes, spellings), parts[0], _NO_NAMES)
        first: dict[str, int] = {}
        merged = np.array([first.setdefault(key(label), len(first)) for label in spellings])
        kept = np.unique(merged, return_index=True)[1]
        return merged[codes], [spellings[index] for index in kept.tolist()]

    def repeating_labels(self, column: Column | Sequence[Column]) -> tuple[np.ndarray, list[str]]:
        """As `coded_labels`, where a slip in one row would make a new student or college."""
        codes, labels = self.coded_labels(column)
        if alike := look_alikes(labels):
            problem = (
                f"is nearly {quoted(labels[alike[0]])}. Spell them alike, or more differently."
            )
            self.refuse(codes == alike[1], _first(column), problem)
        return codes, labels

    def lookup(
        self, column: Column, known: Sequence[str], problem: str, blanks: Collection[str] = ()
    ) -> np.ndarray:
        """The index in `known` of each row's label. `problem` is what to say of a stranger.

        It is -1 for a blank, and for one of the lower-case `blanks` that is nobody's label.
        """
        cells = self.text(column)
        found = locate(cells, known)
        strangers = (found < 0) & np.array([cell.lower() not in ("", *blanks) for cell in cells])
        if strangers.any():
            self.refuse(strangers, column, problem + near_label(cells[np.argmax(strangers)], known))
        return found

    def numbers(
        self, column: Column, *, blanks: bool = False, minimum: float | None = 0
    ) -> np.ndarray:
        """A column of finite floats. With `blanks`, a blank or `NA` is NaN and not an error."""
        return self.matrix([column], blanks=blanks, minimum=minimum)[:, 0]

    def whole_numbers(self, column: Column, *, shared: bool = False) -> np.ndarray:
        """A column of counts. Only with `shared`, as for years, may a merged cell serve many."""
        if not shared:
            self.refuse_shared([column])
        return np.rint(self.matrix([column], whole=True)[:, 0]).astype(np.int64)

    def refuse_shared(self, columns: Sequence[Column]) -> None:
        """A count in a merged cell may be for each of its rows, or for all of them together."""
        if found := first_shared(self.grid, [self.index(column) for column in columns]):
            raise self._cell_error(
                *found,
                "is in a merged cell, so it could be the count for each or for all together. "
                "Unmerge the cell, and give each its own figure.",
            )

    def matrix(
        self,
        columns: Sequence[Column],
        *,
        blanks: bool = False,
        minimum: float | None = 0,
        whole: bool = False,
    ) -> np.ndarray:
        """Several columns of numbers, which share one decimal mark, as rows by columns."""
        indices = [self.index(column) for column in columns]
        grid = self.grid
        try:
            values = parse_numbers(
                pa.concat_arrays([grid.columns[index] for index in indices]),
                grid.exact[:, indices].ravel(order="F"),
                self.decimal,
                whole=whole,
                separator=grid.separator,
                context=(
                    cells.filter(pa.array(~grid.exact[:, index]))
                    for index, cells in enumerate(grid.columns)
                ),
            )
            check_range(values, blanks, minimum, whole)
        except CellError as error:
            column, row = divmod(error.index, len(self))
            raise self._cell_error(row, indices[column], str(error)) from None
        return np.ascontiguousarray(values.reshape(len(indices), len(self)).T)

    def _cell_error(self, row: int, column: int, problem: str) -> InputError:
        cell = self.grid.columns[column][row].as_py()
        return self.error(f"{quoted(cell) if cell else 'a blank'} {problem}", row, column)


def _first(column: Column | Sequence[Column]) -> Column:
    return column if isinstance(column, str | int) else column[0]


def _rows_with(table: Table, name: str, wanted: str | int | float | bool) -> np.ndarray:
    """The indices of the rows whose column `name` has `wanted`. There is at least one."""
    cells = table.text(name)
    spelt = tidy(str(wanted))
    if isinstance(wanted, bool):
        words = "true|yes|y|1|1.0" if wanted else "false|no|n|0|0.0"
        keep = matches(pa.array(cells), words)
    elif isinstance(wanted, str):
        keep = np.array([loose_key(cell) == loose_key(spelt) for cell in cells])
    else:
        numeric = np.flatnonzero(looks_numeric(pa.array(cells)))
        keep = np.zeros(len(cells), dtype=bool)
        keep[numeric] = table.take(numeric).numbers(name, minimum=None) == wanted
    if not keep.any():
        raise table.error(
            f"no row has the value {spelt!r}. "
            f"Filter on one of {listing(list(dict.fromkeys(cells)))}.",
            column=name,
        )
    if not isinstance(wanted, bool):
        _check_blanks(table, name, keep, cells)
    return np.flatnonzero(keep)


def _check_blanks(table: Table, name: str, keep: np.ndarray, cells: list[str]) -> None:
    """A merged cell that is saved as CSV keeps its value in its first row alone."""
    blank = np.array(cells) == ""
    doubtful = blank & ~keep & np.append(False, keep[:-1])
    if not doubtful.any():
        return
    given = [cell for cell in cells if cell]
    once_each = not blank[0] and len(set(given)) == len(given)
    if once_each and (len(given) > 1 or len(given[0]) > 3):  # a lone "x" or "yes" is a tick
        table.refuse(
            doubtful,
            name,
            "may stand for the value above it, as where cells were merged. Write the value in "
            "every row that has it, and a dash in the others.",
        )
    note(
        f"{table.grid.source}, row {table.grid.rows[np.argmax(doubtful)]}: rows like this one are "
        f"left out, as their {name!r} is blank. If a blank stands for the value above it, write "
        "that value in every row."
    )
