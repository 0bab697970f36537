"""Which column of a table plays which role, and which columns play none."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from simulation.errors import InputError, argument, suggestion
from simulation.files.markets import headers
from simulation.files.markets.options import column_as
from simulation.files.notes import note
from simulation.files.tables.grid import filled, matches
from simulation.files.tables.labels import header_key, listing, near_label, quoted
from simulation.files.tables.numbers import looks_numeric
from simulation.files.tables.table import Table

SAMPLE_ROWS = 500  # enough of a column to tell what it holds

NO_CHOICE = r"na|n/a|n\.a\.|nan|<na>|null|nil|none|[-–—]+|no (?:choice|preference)|\(blank\)"
_MOMENT = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:,?[ T]+\d\d?[:.]\d\d.*)?"
_CLOCK = ("timestamp", "time", "date", "start_time", "completion_time", "submitted", "submitted_at")
_ABOUT_WHO = (*headers.LABEL, *headers.STUDENT, *headers.COLLEGE, "response_id")
_ABOUT_WHO += ("first_name", "last_name")
_CONSTRAINT = re.compile(
    r"\b(?:min|max|lower|upper|quota|cap\b|limit|seats|capacit|reserv|supervis|lecturer|advis|"
    r"partner|couple|spouse|sibling|friend|team|together|group|categor|eligib|requir|prerequ|"
    r"must|exclu|avoid|veto|forbid|conflict|priorit|score|rank|weight)"
)


class ColumnMap:
    """The roles that the user gives to her own headers, in all the files of one market.

    `taken` has, by a table's source, the headers of the columns that another reader uses.
    """

    def __init__(
        self,
        given: Mapping[str, str | Sequence[str]] | None = None,
        taken: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.taken = taken or {}
        self.pairs = [
            (self._role(ours, name), name)
            for ours, theirs in (given or {}).items()
            for name in ([theirs] if isinstance(theirs, str) else theirs)
        ]

    @staticmethod
    def _role(ours: str, theirs: str) -> str:
        if not theirs:
            raise InputError(
                f"{column_as(ours, theirs)}: name your header. To leave a column out, write "
                f"{column_as('ignore')}."
            )
        if (role := {header_key(x): x for x in headers.ROLES}.get(header_key(ours))) is not None:
            return role
        if (number := headers.choice_number(ours)) is not None:
            return f"choice {number}"
        raise InputError(
            f"{column_as(ours, theirs)}: {ours!r} is not one of our columns, whose name comes "
            f"first. {suggestion(ours, [*headers.ROLES, 'choice 1'])}"
        )

    def roles(self, header: Sequence[str]) -> dict[str, list[int]]:
        """The columns of `header` that the user has given each role."""
        found: dict[str, list[int]] = {}
        for role, theirs in self.pairs:
            for index in _named(header, role, theirs):
                if index not in found.setdefault(role, []):
                    found[role].append(index)
        return found

    def refuse_unmatched(self, names: Sequence[str]) -> None:
        """`names` are the headers of all the files."""
        for role, theirs in self.pairs:
            if not _named(names, role, theirs):
                given = argument(role, theirs) if role == "tie_break" else column_as(role, theirs)
                raise InputError(
                    f"{given}: no file has a column {theirs!r}."
                    f"{near_label(theirs, names)} The headers are {listing(names)}."
                )


def _named(header: Sequence[str], role: str, theirs: str) -> list[int]:
    """For `choice`, a part of the header will do, so that one flag names all choice columns."""
    exact = [index for index, name in enumerate(header) if name == theirs]
    exact = exact or headers.find(header, [theirs])
    if exact or role != "choice":
        return exact
    return [index for index, name in enumerate(header) if header_key(theirs) in header_key(name)]


class Columns:
    """A table whose columns are taken for their roles, one by one."""

    def __init__(self, table: Table, mapping: ColumnMap) -> None:
        self.table = table
        self.mapped = mapping.roles(self.full_names) | mapping.roles(table.header)
        self._stacked: dict[str, list[int]] = {}  # the names that a header of several rows gives
        for index, title in enumerate(table.titles):
            for name in title.keys if len(title.parts) > 1 else ():
                self._stacked.setdefault(name, []).append(index)
        self.used = set(self.mapped.get("ignore", ()))
        self.used.update(headers.find(table.header, mapping.taken.get(table.grid.source, ())))
        self.colleges: set[int] = set()  # the columns of colleges with names such as `Resident`
        self._claimed = {index for indices in self.mapped.values() for index in indices}

    @property
    def header(self) -> tuple[str, ...]:
        return self.table.header

    @property
    def full_names(self) -> list[str]:
        """With all that stands over each column in a header of several rows."""
        return [self.table.full_name(index) for index in range(len(self.header))]

    def free(self) -> list[int]:
        return [index for index in range(len(self.header)) if index not in self.used]

    def unclaimed(self) -> list[int]:
        """The free columns to which the user has given no role."""
        return [index for index in self.free() if index not in self._claimed]

    def candidates(self, role: str) -> list[int]:
        """The free columns that the user maps to `role` or, failing those, that bear its name."""
        if role in self.mapped:
            return [index for index in self.mapped[role] if index not in self.used]
        names = self.header
        if role in ("student", "college"):
            names = tuple(map(headers.corner, names))
        found = headers.find(names, headers.ROLES[role])
        found = [index for index in found if index not in self.colleges]
        if not found and self._stacked:
            found = [i for x in headers.ROLES[role] for i in self._stacked.get(header_key(x), ())]
            found = list(dict.fromkeys(found))
        if role == "seats":
            perhaps = (i for i, name in enumerate(names) if headers.could_be_seats(name))
            found += [index for index in perhaps if index not in found and self.is_numeric(index)]
        return [index for index in found if index not in self.used | self._claimed]

    def take(self, role: str, among: Sequence[int] | None = None) -> int | None:
        """Use the column for `role`, if there is one."""
        found = self.candidates(role) if among is None else among
        self.refuse_rivals(role, found)
        self.used.update(found)
        return found[0] if found else None

    def refuse_rivals(self, role: str, found: Sequence[int]) -> None:
        """Two columns for one role that differ are a question for the user."""
        cells = self.table.grid.columns
        if not all(cells[index].equals(cells[found[0]]) for index in found[1:]):
            names = [self.header[index] for index in found]
            self.table.index(names[0])  # refuses a name that stands twice
            raise self.table.error(
                f"the columns {listing(names)} could each be the {role.replace('_', ' ')}. "
                f"Which is it? Say so with {column_as(role, names[0])}."
            )

    def joined(self, indices: Sequence[int]) -> int:
        """Take these columns as one, with spaces between their cells, in the place of the first."""
        if len(indices) > 1:
            cells = list(self.table.grid.columns)
            joined = pc.binary_join_element_wise(*(cells[index] for index in indices), " ")
            cells[indices[0]] = pc.utf8_trim_whitespace(joined)
            self.table = replace(self.table, grid=replace(self.table.grid, columns=cells))
        self.used.update(indices)
        return indices[0]

    def keep(self, rows: np.ndarray) -> None:
        """Go on with the rows at these indices only."""
        self.table = self.table.take(rows)

    def sample(self, index: int) -> list[str]:
        return self.table.grid.columns[index][:SAMPLE_ROWS].to_pylist()

    def is_numeric(self, index: int) -> bool:
        """Whether a column has a number, and most of what it has are numbers."""
        cells = self.table.grid.columns[index][:SAMPLE_ROWS]
        return bool(2 * looks_numeric(cells).sum() > filled(cells).sum())

    def is_spelt(self, index: int) -> bool:
        """Whether a column holds ranks in words, such as `1st choice` or `Second`."""
        named = [x for x in set(self.sample(index)) if x and not re.fullmatch(NO_CHOICE, x, re.I)]
        return bool(named) and all(map(headers.choice_number, named))

    def is_clock(self, index: int) -> bool:
        """Whether a column says when a form was filled in, under a header in any language."""
        cells = self.table.grid.columns[index][:SAMPLE_ROWS]
        moments = matches(cells, _MOMENT)
        named = bool(headers.find([self.header[index]], _CLOCK)) and not self.is_numeric(index)
        return named or bool(moments.any() and (moments | ~filled(cells)).all())

    def note_unused(self) -> None:
        """Name each column that was not used, but for names, times and blank ones."""
        labels = headers.find(self.header, _ABOUT_WHO)
        labels = [index for index in labels if index not in self._claimed]
        unused = [
            self.header[index]
            for index in self.free()
            if self.header[index]
            and index not in labels
            and filled(self.table.grid.columns[index]).any()
            and not self.is_clock(index)
        ]
        source = self.table.grid.source
        for name in (rules := [x for x in unused if _CONSTRAINT.search(headers.words(x))]):
            note(
                f"{source}: the column {quoted(name)} is not used. If it is a constraint or a "
                "priority, the matching may break it."
            )
        if others := [name for name in unused if name not in rules]:
            note(f"{source}: columns not used: {listing(others)}.")
