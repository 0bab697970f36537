"""The one reader of tables: CSV, TSV, xlsx and Parquet.

    table = read_table(path, options, names=["year", "college", "seats"]).where({"year": 2024})
    colleges = table.labels("college", unique=True)
    seats = table.whole_numbers("seats")
    cutoffs = table.numbers("cutoff", blanks=True)

Every error names the file, the row as the user's editor numbers it, the column and the remedy.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.grid import Grid, filled, matches
from simulation.files.labels import (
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
from simulation.files.layout import TOTAL, find_header, read_grid, without_summaries
from simulation.files.numbers import CellError, check_range, looks_numeric, parse_numbers
from simulation.files.options import DETECT, ReadOptions

__all__ = ["ReadOptions", "Table", "read_table"]

Column = str | int  # a name, in any letter case and spacing, or an index into `Table.header`


def read_table(path: Path, options: ReadOptions = DETECT, names: Collection[str] = ()) -> "Table":
    """Read a table. `names` are columns that it should have; they help to find its header."""
    grid = read_grid(path, options, names)
    return Table.below(grid, find_header(grid, names), options)


@dataclass(frozen=True)
class Table:
    """A header and at least one row of data, with typed access to the columns."""

    header: tuple[str, ...]
    grid: Grid
    decimal: str | None
    short_rows: np.ndarray  # numbers of the text file's rows that have too few fields

    @classmethod
    def below(cls, grid: Grid, header: int | None, options: ReadOptions) -> "Table":
        """The table whose header is the grid's row at index `header`; None if it has no header."""
        names = [""] * len(grid.columns) if header is None else grid.row(header)
        body = grid.take(np.arange(0 if header is None else header + 1, len(grid)))
        used = [
            index for index, name in enumerate(names) if name or filled(body.columns[index]).any()
        ]
        body = without_summaries(body.select(used), options.decimal)
        if not len(body):
            raise InputError(
                f"{grid.source}: there are no rows of data below the header "
                f"({listing(names)}). Save or export the whole table again."
            )
        short_rows = np.empty(0, dtype=np.int64)
        if header is not None and grid.widths is not None and body.widths is not None:
            last = grid.positions[max(index for index, name in enumerate(names) if name)]
            _refuse_long_rows(body, body.widths, int(grid.widths[header]), int(last))
            short_rows = body.rows[body.widths < last]
        return cls(tuple(tidy(names[index]) for index in used), body, options.decimal, short_rows)

    def __len__(self) -> int:
        return len(self.grid)

    def take(self, rows: np.ndarray) -> "Table":
        """The data rows at these indices."""
        return replace(self, grid=self.grid.take(rows))

    def has(self, name: str) -> bool:
        return header_key(name) in map(header_key, self.header)

    def index(self, column: Column, remedy: str = "Add it, or correct its header.") -> int:
        """Where `column` is in the header. `remedy` ends the message if it is absent."""
        if isinstance(column, int):
            return column
        found = [i for i, name in enumerate(self.header) if header_key(name) == header_key(column)]
        if len(found) > 1:
            found = [index for index in found if self.header[index] == column] or found
        if len(found) > 1:
            first, second = self.grid.positions[found[:2]]
            raise self.error(f"columns {first} and {second} are both {column!r}. Rename one.")
        if not found:
            raise self.error(
                f"there is no column {column!r} among {listing(self.header)}."
                f"{near_label(column, self.header)} {remedy}"
            )
        return found[0]

    def error(
        self, problem: str, row: int | None = None, column: Column | None = None
    ) -> InputError:
        """An error to raise about the table, or about the data row at index `row`, or a column."""
        place = [self.grid.source]
        if row is not None:
            place.append(f"row {self.grid.rows[row]}")
        if column is not None:
            index = self.index(column)
            name = self.header[index]
            place.append(f"column {quoted(name) if name else self.grid.positions[index]}")
        return InputError(f"{', '.join(place)}: {problem}")

    def refuse(self, wrong: np.ndarray, column: Column, problem: str) -> None:
        """Raise for the first row that is `wrong`. `problem` follows the quoted cell."""
        if wrong.any():
            row = int(np.argmax(wrong))
            raise self._cell_error(row, self.index(column), problem)

    def where(self, conditions: Mapping[str, str | int | float | bool]) -> "Table":
        """The rows in which each named column has the given value."""
        table = self
        for name, wanted in conditions.items():
            cells = table.text(name)
            spelt = tidy(str(wanted))
            keep = np.array([loose_key(cell) == loose_key(spelt) for cell in cells])
            if isinstance(wanted, bool):
                words = "true|yes|y|1|1.0" if wanted else "false|no|n|0|0.0"
                keep = matches(pa.array(cells), words)
            elif not isinstance(wanted, str):
                numeric = np.flatnonzero(looks_numeric(pa.array(cells)))
                values = table.take(numeric).numbers(name, minimum=None)
                keep[:] = False
                keep[numeric] = values == wanted
            if not keep.any():
                raise table.error(
                    f"no row has the value {spelt!r}. "
                    f"Filter on one of {listing(list(dict.fromkeys(cells)))}.",
                    column=name,
                )
            kept = without_summaries(table.grid.take(np.flatnonzero(keep)), self.decimal)
            table = replace(table, grid=kept)
        return table

    def text(self, column: Column) -> list[str]:
        """A column as text, "" where blank."""
        encoded = self.grid.columns[self.index(column)].dictionary_encode()
        distinct = [tidy(cell) for cell in encoded.dictionary.to_pylist()]
        return [distinct[code] for code in encoded.indices.to_numpy().tolist()]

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
        if unique and len(distinct) < len(self):
            row = int(np.argmax(codes != np.arange(len(self))))
            raise self.error(
                f"{quoted(distinct[codes[row]])} is a duplicate of row "
                f"{self.grid.rows[codes[row]]}. {remedy}",
                row,
                _first(column),
            )
        return [distinct[code] for code in codes.tolist()]

    def coded_labels(self, column: Column | Sequence[Column]) -> tuple[np.ndarray, list[str]]:
        """As `labels`, but a code for each row, and the distinct labels in order of appearance."""
        parts = [column] if isinstance(column, str | int) else list(column)
        cells = self.grid.columns[self.index(parts[0])]
        if len(parts) > 1:
            cells = pa.array([" ".join(row) for row in zip(*map(self.text, parts), strict=True)])
        encoded = cells.dictionary_encode()
        spellings, codes = (
            list(map(tidy, encoded.dictionary.to_pylist())),
            encoded.indices.to_numpy(),
        )
        for pattern, problem in (
            ("", "is where a name should be. Fill it in, or delete a row of units or totals."),
            (
                f"{TOTAL}|all|average:?",
                "marks a row of totals. Delete the row, or reword it if it is a name.",
            ),
            ("#(N/A|REF!|VALUE!|NAME\\?)", "is a spreadsheet error, not a name. Mend the formula."),
        ):
            self.refuse(matches(pa.array(spellings), pattern)[codes], parts[0], problem)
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

    def whole_numbers(self, column: Column) -> np.ndarray:
        """A column of counts."""
        values = self.matrix([column], whole=True)[:, 0]
        return np.rint(values).astype(np.int64)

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


def _refuse_long_rows(body: Grid, widths: np.ndarray, header_width: int, last_named: int) -> None:
    """A separator inside an unquoted cell shifts the rest of its row past the header."""
    long = widths > max(header_width, widths.min())
    for cells, position in zip(body.columns, body.positions, strict=True):
        if position > last_named:
            long |= filled(cells)
    if long.any():
        row = int(np.argmax(long))
        raise InputError(
            f"{body.source}, row {body.rows[row]}: it has {widths[row]} cells, but the header "
            f"names {last_named}. Name every column, and put quotation marks around a cell that "
            f"contains {body.separator!r}."
        )
