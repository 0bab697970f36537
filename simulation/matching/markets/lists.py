"""Markets given by name: labels, and ranked lists as values.

Only rules that compare or add values depend on how ranks become values.
"""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from simulation.errors import InputError, suggestion
from simulation.matching.compiled import Floats, Ints

if TYPE_CHECKING:
    from simulation.matching.markets.market import Market

Lists = Mapping[Any, Iterable[Any]]

CONVERSIONS = {
    "borda": "a side's lowest rank is worth 1, and each rank above it 1 more",
    "share": "each list falls in equal steps from 1, to 1/n for the last of its n ranks",
    "reciprocal": "rank r is worth 1/r",
}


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


def values_of_ranks(rank: Ints, owner: Ints, length: Ints, conversion: str) -> Floats:
    """The value of each `rank` in the list of its `owner`, whose last rank is her `length`.

    Ranks count from 1. A rank of 0 is an unacceptable pair, and gives NaN.
    """
    if conversion not in CONVERSIONS:
        raise InputError(
            f"unknown conversion {conversion!r}. {suggestion(conversion, CONVERSIONS)}"
        )
    places = np.where(rank > 0, rank, np.nan)
    if conversion == "reciprocal":
        return 1 / places
    if conversion == "share":
        return (length[owner] + 1 - places) / length[owner]
    return length.max() + 1 - places


def refuse_merging(length: Ints, conversion: str, market: "Market") -> None:
    """Refuse a conversion that has made two ranks equal on the market's grid."""
    last = int(length.max())
    steps_needed = {"borda": 1, "share": last, "reciprocal": last * (last - 1)}[conversion]
    if steps_needed > 10.0**market._form.digits:
        raise InputError(
            f"the conversion {conversion!r} cannot keep {last:,} ranks apart among this market's "
            "values. Use 'borda'"
        )


def pairs_of_lists(
    student_lists: Lists, college_lists: Lists, conversion: str
) -> tuple[tuple[Ints, Ints, Floats, Floats], Labels, Ints]:
    """The arguments of `Market.from_pairs`, the labels, and the lengths of all lists."""
    for name, lists in (("student_lists", student_lists), ("college_lists", college_lists)):
        if not hasattr(lists, "items"):
            raise InputError(f"{name} must be a dict of lists, such as {{'a': ['X', 'Y']}}")
    student, college, rank, length = _entries(student_lists, college_lists, "student", "college")
    lister, listed, their_rank, their_length = _entries(
        college_lists, student_lists, "college", "student"
    )
    cell, mine, theirs = np.intersect1d(
        student * len(college_lists) + college,
        listed * len(college_lists) + lister,
        assume_unique=True,
        return_indices=True,
    )
    u = values_of_ranks(rank[mine], student[mine], length, conversion)
    v = values_of_ranks(their_rank[theirs], lister[theirs], their_length, conversion)
    labels = Labels(list(student_lists.keys()), list(college_lists.keys()), cell, rank[mine])
    return (student[mine], college[mine], u, v), labels, np.append(length, their_length)


def _entries(lists: Lists, others: Lists, side: str, other: str) -> tuple[Ints, Ints, Ints, Ints]:
    """The owner, the partner and the rank of every entry, and the length of every list."""
    if not len(lists) or not len(others):
        raise InputError("a market needs at least one student and one college")
    index = {label: number for number, (label, _) in enumerate(others.items())}
    partners: list[int] = []
    ranks: list[int] = []
    counts, lengths = [], []
    for label, items in lists.items():
        place, first, rank = f"{side}_lists[{label!r}]", len(partners), 0
        if isinstance(items, str | bytes | Mapping | AbstractSet) or not isinstance(
            items, Iterable
        ):
            raise InputError(f"{place} must be a list, best first, not a {type(items).__name__}")
        for item in items:
            is_tie = isinstance(item, list | tuple | AbstractSet) and not _is_in(item, index)
            tied = item if is_tie else (item,)
            rank += bool(len(tied))
            for name in tied:
                if not _is_in(name, index):
                    near = suggestion(name, map(str, index)) if len(index) <= 50 else ""
                    raise InputError(
                        f"{place} has {name!r}, which is not a key of {other}_lists. {near}".strip()
                    )
                partners.append(index[name])
                ranks.append(rank)
        own = partners[first:]
        if len(set(own)) < len(own):
            twice = next(number for number in own if own.count(number) > 1)
            raise InputError(f"{place} has {list(index)[twice]!r} twice; keep one")
        counts.append(len(own))
        lengths.append(rank)
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.array(partners, np.int64), np.array(ranks, np.int64), np.array(lengths)


def _is_in(name: Any, index: Mapping[Hashable, int]) -> bool:
    try:
        return name in index
    except TypeError:  # a list cannot be a label
        return False


def seats_by_label(capacities: Any, colleges: Iterable[Hashable]) -> Any:
    """Capacities in the order of `colleges`, if they are given by label."""
    if not hasattr(capacities, "items"):
        return capacities
    seats, labels = dict(capacities.items()), dict.fromkeys(colleges)
    for label in labels:
        if label not in seats:
            raise InputError(f"capacities has no seats for {label!r}; give it 0 if it has none")
    for label in seats:
        if label not in labels:
            raise InputError(f"capacities has {label!r}, which is not a key of college_lists")
    return [seats[label] for label in labels]
