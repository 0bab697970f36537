"""A market that knows what its files call everyone, and what they state."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simulation.errors import InputError
from simulation.files.markets.stated import Stated, StatedTables
from simulation.files.tables.labels import locate, near_label
from simulation.matching import Market, Matching, solve
from simulation.matching.toolkit import CONVERSIONS, Ties, compare_tuples, leximin_steps

_MOST_PAIRS = 2_000_000  # beyond this, even starting two more searches takes long


class NamedMarket(Market):
    """What `read_market` returns. Its docstring describes the attributes."""

    def __init__(
        self,
        market: Market,
        students: Sequence[str],
        colleges: Sequence[str],
        stated: Stated | StatedTables,
        conversion: str,
    ) -> None:
        vars(self).update(vars(market))
        self.students, self.colleges = tuple(students), tuple(colleges)
        self.stated, self.conversion = stated, conversion
        self.floors: np.ndarray | None = None
        self.floors_column = ""  # as a message names it
        self.warnings: list[str] = []
        self.reading: list[str] = []
        self._tie_break = ""  # the column that settles ties, as a sentence names it
        self._labels = replace(market._labels, students=self.students, colleges=self.colleges)
        if isinstance(stated, Stated) and stated.students.rank is not None:
            self._labels = replace(self._labels, cell=stated.cell, choice=stated.students.rank)

    def indices(self, names: Sequence[str], side: str) -> list[int]:
        """Where these students or colleges are, however a file could have spelt them."""
        known = self.students if side == "student" else self.colleges
        found = locate(names, known).tolist() if names else []
        if -1 in found:
            name = names[found.index(-1)]
            raise InputError(f"there is no {side} {name!r}.{near_label(name, known)}")
        return found

    # `cutoffs`, `explain` and `verify` look for these two methods.

    def _as_stated(
        self, side: str, students: np.ndarray, colleges: np.ndarray
    ) -> tuple[str | None, np.ndarray]:
        return self.stated.numbers(side, students, colleges)

    def _findings(self, assignment: np.ndarray | None) -> dict[str, Any]:
        """The fields of a `Verification` that only the files can give. None is an invalid one."""
        found: dict[str, Any] = {"warnings": list(self.warnings)}
        if assignment is None:
            return found
        placed = np.flatnonzero(assignment >= 0)
        if converted := self.stated.converted:
            found |= {"converted": list(converted), "conversion": self.conversion}
        if isinstance(self.stated, Stated) and (rank := self.stated.students.rank) is not None:
            got = rank[self.stated.rows_of(placed, assignment[placed])]
            found["choices"] = np.bincount(got)[1:].tolist()
        if self.floors is not None:
            short = np.bincount(assignment[placed], minlength=self.n_colleges) < self.floors
            found["below_minimum"] = [self.colleges[index] for index in np.flatnonzero(short)]
        return found


def other_conversions(
    own: NamedMarket, policy: str, result: Matching, ties: Ties, seconds: float, seed: int
) -> dict[str, dict[str, Any]]:
    """For each other conversion: whether it `changes` the result, None if that is not known."""
    found: dict[str, dict[str, Any]] = {}
    for name in (name for name in CONVERSIONS if name != own.conversion):
        found[name] = {"changes": None, "students_placed_differently": None}
        if isinstance(own.stated, Stated) and len(own.stated.cell) > _MOST_PAIRS:
            continue
        try:
            market = own.stated.market(own.capacities, name).with_reserves(own.reserves)
        except InputError:  # it cannot keep so many ranks apart
            continue
        other = solve(market, policy, "auto", ties, seconds, seed=seed)
        lead = _lead(market, other.assignment, result.assignment)
        # A matching that is better under both conversions shows only that the first search missed.
        if lead > 0 and _lead(own, other.assignment, result.assignment) <= 0:
            moved = int((other.assignment != result.assignment).sum())
            found[name] = {"changes": True, "students_placed_differently": moved}
        elif lead <= 0:
            changes = False if other.optimal else None
            found[name] = {"changes": changes, "students_placed_differently": 0}
    return found


def _lead(market: Market, first: np.ndarray, second: np.ndarray) -> int:
    return compare_tuples(leximin_steps(market, first), leximin_steps(market, second))
