"""What a market's students and colleges are called, and a matching as a table of those names."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from simulation.matching.compiled import Floats, Ints


@dataclass(frozen=True, eq=False)
class Labels:
    students: Sequence[Any]
    colleges: Sequence[Any]
    cell: Ints | None = None  # for lists: student * colleges + college of each pair, in order
    choice: Ints | None = None  # and the rank that the student gave it

    @classmethod
    def of_table(cls, table: Any, shape: tuple[int, ...]) -> "Labels":
        """A data frame's own labels, or else the indices."""
        if hasattr(table, "columns") and hasattr(table, "iloc"):
            return cls(table.index, table.columns)
        return cls(range(shape[0]), range(shape[1]))

    def frame(self, assignment: Ints, student_values: Floats, categories: Any) -> pd.DataFrame:
        colleges = pd.Series([*self.colleges, None], dtype=object).to_numpy()[assignment]
        table = pd.DataFrame(
            {"student": list(self.students), "college": pd.Series(colleges, dtype=object)}
        )
        if self.cell is not None and self.choice is not None:
            placed = np.flatnonzero((assignment >= 0) & (student_values > 0))
            pairs = np.searchsorted(self.cell, placed * len(self.colleges) + assignment[placed])
            table["choice"] = pd.Series(self.choice[pairs], index=placed, dtype="Int64")
        if categories is not None:
            table["category"] = pd.Series([x or None for x in categories.tolist()], dtype=object)
        return table.assign(student_value=student_values)
