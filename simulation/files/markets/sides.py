"""What a file says, whatever its form: one side's lists, a merit list, and students' groups."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np

from simulation.errors import InputError
from simulation.files.markets.columns import Columns
from simulation.files.tables.table import Table

Kind = Literal["rank", "value", "score"]  # a rank of 1 is best; otherwise higher is better


@dataclass(frozen=True)
class Names:
    """Distinct labels of students or colleges, and where each first stands in its file."""

    labels: list[str]
    source: str
    error: Callable[[int, str], InputError]  # from a label's index and what is wrong with it

    @classmethod
    def in_column(cls, table: Table, column: int, codes: np.ndarray, labels: list[str]) -> "Names":
        """Labels in order of appearance. Only their first rows are kept, not the whole table."""
        highest = np.maximum.accumulate(codes)
        rows = np.searchsorted(highest, np.arange(len(labels)))
        few = table if len(rows) == len(table) else replace(table, grid=table.grid.take(rows))
        return cls(labels, table.grid.source, lambda row, text: few.error(text, row, column))


@dataclass(frozen=True)
class Register:
    """A table whose rows each belong to a student, or each to a college."""

    columns: Columns
    table: Table
    names: Names
    codes: np.ndarray  # by row

    def each(self, column: int, cells: np.ndarray) -> np.ndarray:
        """One of a column's `cells` for each name, whose rows must agree or be NaN."""
        codes, blank = self.codes, np.isnan(cells)
        given = np.flatnonzero(~blank) if blank.any() else slice(None)
        result = np.full(len(self.names.labels), np.nan)
        result[codes[given][::-1]] = cells[given][::-1]
        problem = "differs from an earlier row with the same name. Make the rows agree."
        self.table.refuse((result[codes] != cells) & ~blank, column, problem)
        return result


@dataclass(frozen=True)
class Lists:
    """One side's numbers, with an entry per pair that it finds acceptable."""

    students: Names
    colleges: Names
    student: np.ndarray
    college: np.ndarray
    number: np.ndarray
    kind: Kind
    typed: bool = False  # the other side's names were typed freely, so a file of them spells them
    column: str = ""  # the header of the numbers, in rows of pairs


@dataclass(frozen=True)
class Merit:
    """One number per student, by which all colleges rank them. NaN where blank."""

    students: Names
    number: np.ndarray
    kind: Kind
    column: str


class Numbers(Protocol):
    """One side's preferences in any form: lists, a table or a merit list."""

    @property
    def students(self) -> Names: ...

    @property
    def number(self) -> np.ndarray: ...

    @property
    def kind(self) -> Kind: ...

    @property
    def column(self) -> str: ...
