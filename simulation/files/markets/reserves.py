"""Students' groups, and the reserves that they make with the seats."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulation.errors import InputError, argument, suggestion
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import MarketOptions, category_key
from simulation.files.markets.sides import Names, per_label
from simulation.files.tables.labels import listing, near_label, quoted, tidy
from simulation.files.tables.table import Table
from simulation.matching import Reserves
from simulation.matching.toolkit import OPEN

_log = logging.getLogger(__name__)

_MOST_GROUPS = 10_000


@dataclass(frozen=True)
class Register:
    """A table whose rows each belong to a student, and may give her group."""

    columns: Columns
    table: Table
    students: Names
    codes: np.ndarray

    def group_names(self) -> list[str]:
        """What the columns that could be the group hold, a blank included."""
        cells = (self.table.grid.columns[index] for index in self.columns.candidates("group"))
        return [name for x in cells for name in x.unique()[:_MOST_GROUPS].to_pylist()]

    def groups(
        self, categories: Sequence[str], source: str, options: MarketOptions
    ) -> np.ndarray | None:
        """For each student, 0 or else 1 + the index of her category. None without such a column."""
        column = self.columns.take("group")
        if column is None:
            return None
        encoded = self.table.grid.columns[column].dictionary_encode()
        number = {category_key(name): index for index, name in enumerate(categories, start=1)}
        names, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
        found = np.full(len(names), np.nan)
        for code, name in enumerate(map(tidy, names)):
            if name and not options.is_open(name) and category_key(name) not in number:
                raise self.table.error(
                    f"the group {quoted(name)} is not a category of {source}, which has "
                    f"{listing([OPEN, *categories])}.{near_label(name, categories)} If it has no "
                    "seats of its own, clear the cell, give it 0 seats, or name it with "
                    f"{argument('open_category')}.",
                    *(int(np.argmax(codes == code)), column),
                )
            if name:
                found[code] = number.get(category_key(name), 0)
        groups = per_label(self.table, column, self.codes, found[codes], "student")
        return np.nan_to_num(groups).astype(np.int64)


def reserves_of(
    seats: dict[str, np.ndarray], groups: np.ndarray, options: MarketOptions
) -> Reserves:
    """`groups` are numbered as `Register.groups` gives them."""
    names = [OPEN, *seats]
    members = np.bincount(groups, minlength=len(names))
    if idle := [name for name, count in zip(seats, members[1:], strict=True) if not count]:
        _log.warning("note: seats are reserved for %s, to which no student belongs.", listing(idle))

    def category(name: str, setting: str) -> str:
        found = [known for known in seats if category_key(known) == category_key(name)]
        if not found and not options.is_open(name):
            raise InputError(
                f"{argument(setting)}: there is no category {name!r}. {suggestion(name, names)}"
            )
        return found[0] if found else OPEN

    def routes(setting: str) -> dict[str, str]:
        found: dict[str, str] = {}
        for pair in (getattr(options, setting) or {}).items():
            source, end = (category(name, setting) for name in pair)
            if found.setdefault(source, end) != end:
                raise InputError(f"{argument(setting)} names {source!r} twice. Keep one.")
        return found

    return Reserves(
        seats,
        np.array(names, dtype=object)[groups],
        "minimum-guarantee" if options.reserve_rule == "minimum-guarantee" else "over-and-above",
        routes("release"),
        routes("also"),
    )
