"""Students' groups, and the reserves that they make with the seats."""

from collections.abc import Sequence

import numpy as np

from simulation.errors import InputError, argument, suggestion
from simulation.files.markets.names import for_each_student
from simulation.files.markets.options import MarketOptions, category_key, column_as
from simulation.files.markets.seats import Seats
from simulation.files.markets.sides import Register
from simulation.files.notes import note
from simulation.files.tables.labels import listing, near_label, quoted, tidy
from simulation.matching import Reserves
from simulation.matching.toolkit import OPEN

_MOST_GROUPS = 10_000


def group_names(registers: Sequence[Register]) -> list[str]:
    """What the columns that could be the students' group hold, a blank included."""
    cells = (x.table.grid.columns[i] for x in registers for i in x.columns.candidates("group"))
    return [name for column in cells for name in column.unique()[:_MOST_GROUPS].to_pylist()]


def _groups(registers: Sequence[Register], seats: Seats, options: MarketOptions) -> np.ndarray:
    """For each student of the first register, 0 or else 1 + the index of her category."""
    source, categories = seats.colleges.source, list(seats.reserved)
    for register in registers:
        if (column := register.columns.take("group")) is not None:
            break
    else:
        raise registers[0].table.error(
            f"{source} reserves seats for {listing(categories)}, but there is no column 'group' "
            f"here to say who may take them. Add it, or name yours with {column_as('group')}."
        )
    encoded = register.table.grid.columns[column].dictionary_encode()
    number = {category_key(name): index for index, name in enumerate(categories, start=1)}
    names, codes = encoded.dictionary.to_pylist(), encoded.indices.to_numpy()
    found = np.full(len(names), np.nan)
    for code, name in enumerate(map(tidy, names)):
        if name and not options.is_open(name) and category_key(name) not in number:
            raise register.table.error(
                f"the group {quoted(name)} is not a category of {source}, which has "
                f"{listing([OPEN, *categories])}.{near_label(name, categories)} If it has no "
                "seats of its own, clear the cell, give it 0 seats, or name it with "
                f"{argument('open_category')}.",
                *(int(np.argmax(codes == code)), column),
            )
        if name:
            found[code] = number.get(category_key(name), 0)
    groups = np.nan_to_num(register.each(column, found[codes])).astype(np.int64)
    return groups[for_each_student(registers[0].names, register.names, "group")]


def reserves_of(
    registers: Sequence[Register], table: Seats | None, rows: np.ndarray, options: MarketOptions
) -> Reserves | None:
    """The reserves, if there are any. `rows` has each college's place in the `table` of seats."""
    if table is None or not table.reserved:
        if options.reserve_rule or options.release or options.also:
            raise InputError(
                f"{', '.join(map(argument, ('reserve_rule', 'release', 'also')))} are for reserved "
                f"seats, and there are none. Give {argument('capacities')} with rows of college, "
                "category and seats."
            )
        return None
    groups = _groups(registers, table, options)
    seats = {name: counts[rows] for name, counts in table.reserved.items()}
    names = [OPEN, *seats]
    members = np.bincount(groups, minlength=len(names))
    if idle := [name for name, count in zip(seats, members[1:], strict=True) if not count]:
        note(f"seats are reserved for {listing(idle)}, to which no student belongs.")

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
