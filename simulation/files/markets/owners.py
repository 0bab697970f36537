"""Whose row is whose, in a table with a row per student or per college."""

import numpy as np
import pandas as pd

from simulation.errors import argument
from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import column_as
from simulation.files.markets.sides import Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.notes import note
from simulation.files.tables.labels import listing, quoted

_FIRST_NAME = ("first_name", "given_name", "forename")
_LAST_NAME = ("last_name", "family_name", "surname")
_OTHER_ROLES = ("score", "exam_rank", "rank", "group", "seats", "min_seats")


def owners_of(columns: Columns, side: str, elsewhere: Elsewhere, repeats: str | None) -> Names:
    """The rows' students or colleges. Students who answered without a name are numbered."""
    label, table = find_label(columns, side, elsewhere), columns.table
    if label is not None:
        return one_row_each(columns, label, side, repeats)
    if side == "college":
        raise table.error("it has no column of colleges' names. Add one, headed 'college'.")
    note(f"{table.grid.source} names no students, so they are called 1, 2, 3.")
    labels = [str(number + 1) for number in range(len(table))]
    return Names(labels, table.grid.source, lambda row, text: table.error(text, row))


def find_label(columns: Columns, side: str, elsewhere: Elsewhere) -> int | None:
    """The column of names: of an ID and a name, the one that is used `elsewhere` too."""
    if mapped := columns.mapped.get(side):
        return columns.joined(mapped)
    named = columns.candidates(side)
    likely = [i for i in headers.find(columns.header, headers.LABEL) if i in columns.unclaimed()]
    parts = [headers.find(columns.header, names) for names in (_FIRST_NAME, _LAST_NAME)]
    if all(parts) and not named and not likely:
        return columns.joined([found[0] for found in parts])
    taken = named + likely + [i for role in _OTHER_ROLES for i in columns.candidates(role)]
    grid = (i for i, name in enumerate(columns.header) if headers.grid_question(name))
    taken += [index for index in grid if columns.is_numeric(index)]  # ranks are no names
    others = [i for i in columns.unclaimed() if i not in taken and not columns.is_clock(i)]
    others = [index for index in others if all(columns.sample(index))]
    others.sort(key=lambda index: not columns.header[index])

    def merit(index: int) -> tuple[float, bool, bool, bool]:
        cells = columns.sample(index)
        varied = len(set(cells)) > len(cells) / 2 or len(cells) == 2
        # Small numbers match numbered labels by chance.
        by_chance = index in others and columns.is_numeric(index) and bool(named or likely)
        fits = varied and not by_chance and elsewhere.share(cells) > 0.5
        usable = any(cells) and set(map(str.lower, cells)) != {"anonymous"}
        return fits, usable and index in named, usable and index in likely and all(cells), varied

    found = named + likely + others
    if not found:
        return None
    best = max(found, key=merit) if len(found) > 1 else found[0]
    name = columns.header[best]
    if name:
        columns.table.index(name)  # refuses a name that stands twice
    if best in others and len(others) > 1 and not merit(best)[0]:
        note(
            f"{columns.table.grid.source}: the {side}s are named by the column {quoted(name)}. For "
            f"another, add {column_as(side, 'HEADER')}."
        )
    columns.used.add(best)
    return best


def one_row_each(
    columns: Columns, label: int, side: str, repeats: str | None, *, strict: bool = True
) -> Names:
    """The rows' labels, after dropping the rows of those who answered again.

    If `strict`, two labels that differ only in their letter case are refused.
    """
    table = columns.table
    codes, labels = table.repeating_labels(label) if strict else table.coded_labels(label)
    if len(labels) < len(table):
        if repeats is None:
            remedy = (
                f"If this {side} answered twice, add {argument('repeats', 'first')} or "
                f"{argument('repeats', 'last')} to say which row counts. If these are two {side}s, "
                f"tell them apart, as with {column_as(side, 'ID')}."
            )
            table.refuse_repeats(codes, label, remedy, lambda row: quoted(labels[codes[row]]))
        again = pd.Series(codes).duplicated(keep=repeats).to_numpy()
        twice = [labels[code] for code in np.unique(codes[again]).tolist()]
        note(
            f"{table.grid.source}: of several rows, only the {repeats} counts for "
            f"{listing(twice, 5)}."
        )
        columns.keep(np.flatnonzero(~again))
        labels = [labels[code] for code in codes[~again].tolist()]
    return Names.in_column(columns.table, label, np.arange(len(labels)), labels)
