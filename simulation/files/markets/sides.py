"""What a file says, whatever its form: one side's lists, a merit list, and students' groups."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from simulation.errors import InputError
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
class Lists:
    """One side's numbers, with an entry per pair that it finds acceptable."""

    students: Names
    colleges: Names
    student: np.ndarray
    college: np.ndarray
    number: np.ndarray
    kind: Kind
    typed: bool = False  # the other side's names were typed freely, so a file of them spells them


@dataclass(frozen=True)
class Merit:
    """One number per student, by which all colleges rank them. NaN where blank."""

    students: Names
    number: np.ndarray
    kind: Kind


def per_label(
    table: Table, column: int, codes: np.ndarray, cells: np.ndarray, side: str
) -> np.ndarray:
    """One of `cells` for each student or college in `codes`, whose rows must agree or be NaN."""
    given = np.flatnonzero(~np.isnan(cells)) if np.isnan(cells).any() else slice(None)
    result = np.full(codes.max() + 1, np.nan)
    result[codes[given][::-1]] = cells[given][::-1]
    table.refuse(
        (result[codes] != cells) & ~np.isnan(cells),
        column,
        f"differs from an earlier row of the same {side}. Make the rows agree.",
    )
    return result
