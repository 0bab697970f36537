"""Which column of a college table is which, and what its optional columns hold."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher

import numpy as np

from simulation.errors import InputError, suggestion
from simulation.files.colleges.cutoffs import read_cutoffs
from simulation.files.tables.labels import header_key
from simulation.files.tables.table import Table

REQUIRED = ("name", "seats")
OPTIONAL = ("reputation", "cutoff", "quality", "region", "founded", "min_seats")
OF_MATRICES = ("programme", "category", "field", "appeal", "total")
KNOWN = REQUIRED + OPTIONAL + OF_MATRICES
_JOINABLE = ("name", "programme", "category")
_SPELLINGS = {"programme": ("programme", "program")}

Mapped = Mapping[str, list[str]]  # our names to the file's; an empty list goes without the column


def checked_mapping(columns: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    mapped = {}
    for ours, theirs in columns.items():
        if ours not in KNOWN:
            raise InputError(
                f"colleges.columns.{ours}: colleges have no {ours!r} (the file's own name for a "
                f"column goes on the right). {suggestion(ours, KNOWN)}"
            )
        names = [name for name in ([theirs] if isinstance(theirs, str) else theirs) if name]
        if (len(names) > 1 and ours not in _JOINABLE) or (ours in REQUIRED and not names):
            raise InputError(f"colleges.columns.{ours}: give the name of one column of the file.")
        mapped[ours] = names
    return mapped


def how_to_map(ours: str) -> str:
    return f'Say which column it is with colleges.columns.{ours} = "...".'


@dataclass(frozen=True)
class CollegeColumns:
    """Where a table has each of our columns."""

    found: Mapping[str, list[int]]
    mapped: Mapped
    filters: Collection[int]  # the columns of `colleges.where`

    @classmethod
    def of(
        cls, table: Table, mapped: Mapped, where: Collection[str], names: Sequence[str]
    ) -> "CollegeColumns":
        """Those of `names` that the table has. `name` and the mapped ones must be there."""
        found = {
            ours: [table.index(name, how_to_map(ours)) for name in theirs]
            for ours, theirs in {"name": ["name"], **mapped}.items()
            if theirs
        }
        taken = {index for indices in found.values() for index in indices}
        for ours in names:
            spelt = [name for name in _SPELLINGS.get(ours, [ours]) if table.has(name)]
            if spelt and ours not in mapped:
                index = table.index(spelt[0])
                if index not in taken or ours in REQUIRED:
                    found[ours] = [index]
        return cls(found, mapped, [table.index(name, "Correct colleges.where.") for name in where])

    def __contains__(self, ours: str) -> bool:
        return ours in self.found

    def __getitem__(self, ours: str) -> int:
        return self.found[ours][0]

    @property
    def counts(self) -> list[int]:
        """The columns of seats."""
        return [self[ours] for ours in ("seats", "min_seats", "total") if ours in self]

    def spare(self, table: Table) -> list[int]:
        """The columns that have no use so far."""
        used = {index for indices in self.found.values() for index in indices}
        return sorted(set(range(len(table.header))) - used - set(self.filters))

    def refuse_near_misses(self, table: Table, names: Sequence[str]) -> None:
        """A misspelt optional column would otherwise be ignored, and generated values used."""
        for ours in names:
            if ours in self or ours in self.mapped:
                continue
            for index in self.spare(table):
                name = table.header[index]
                if table.titles and ours in map(header_key, table.titles[index].groups):
                    name = ours  # the header has it, but over several columns
                theirs = header_key(name.split("(")[0])  # "Reputation (0-1)"
                swapped = sorted(theirs) == sorted(ours)
                if swapped or SequenceMatcher(None, ours, theirs).ratio() > 0.82:
                    raise table.error(
                        f"this looks like {ours!r}. To use it, rename it or set colleges.columns."
                        f'{ours} = "{table.full_name(index)}". To go without it, set '
                        f'colleges.columns.{ours} = "".',
                        column=index,
                    )


def optional_column(
    table: Table, ours: str, column: int, cutoff_is: str | None = None
) -> np.ndarray:
    """The values of an optional column. Blanks are NaN, or "" in text."""
    if ours in ("region", "field"):
        return np.array(table.groups(column), dtype=object)
    if ours == "cutoff":
        return read_cutoffs(table, [column], cutoff_is)[:, 0]
    minimum = -1 if ours == "appeal" else 0
    whole = ours in ("founded", "min_seats")
    values = table.matrix([column], blanks=True, minimum=minimum, whole=whole)[:, 0]
    if ours == "appeal":
        problem = "is above 1, but appeal is added to reputation, and runs from -1 to 1."
        table.refuse(values > 1, column, f"{problem} Rescale it.")
    if ours in ("reputation", "quality"):
        table.refuse(
            values > 1,
            column,
            f"is above 1, but {ours} runs from 0 to 1. Rescale it or, to order colleges by a mark "
            f'or rank, map it as the cut-off: colleges.columns.cutoff = "{table.header[column]}".',
        )
    return values
