"""Where the header of a file of preferences is, and whether it has one."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.markets.columns import SAMPLE_ROWS, ColumnMap
from simulation.files.markets.options import MarketOptions, form_for
from simulation.files.markets.sources import Elsewhere, Source
from simulation.files.notes import note, warn
from simulation.files.tables.grid import Grid, filled
from simulation.files.tables.header import header_goes_on
from simulation.files.tables.labels import listing, quoted
from simulation.files.tables.layout import HEAD_ROWS, find_header
from simulation.files.tables.numbers import looks_numeric
from simulation.files.tables.options import ReadOptions
from simulation.files.tables.table import Table

_LABELS = headers.STUDENT + headers.COLLEGE + headers.LABEL
_NAMES = tuple(name for names in headers.ROLES.values() for name in names)


def below_header(
    grid: Grid,
    side: str,
    form: str | None,
    others: Sequence[Source],
    options: MarketOptions,
    mapping: ColumnMap,
) -> Table:
    """The table of `side`. A `form` that the user names says whether there is a header."""
    if form == "headerless":
        return _with_choices(grid, [side], options, form)
    index = _named_header(grid, mapping)
    if index is None:
        index = _wide_header(grid)
        data = form is None and _is_data(grid, index, side, others)
        if data and _may_head_numbers(grid, index, others, options.says_ranks(side) is not None):
            note(
                f"{grid.source}, row {grid.rows[index]}: read as the header, so its numbers are "
                f"names. If it is a {side} and a list, add {form_for(side, 'headerless')}. If it "
                "holds ranks or values, put a header above it."
            )
        elif data:
            if not _holds_only_lists(grid, Elsewhere.of(*others)):
                raise _no_header(grid, index, side)
            note(
                f"{grid.source} has no header, so each row is read as a {side} and a list, best "
                "first."
            )
            if not any(grid.row(0)[1:]):
                warn(
                    f"{grid.source}, row {grid.rows[0]}: {quoted(grid.row(0)[0])} is read as a "
                    f"{side} who lists nothing. If it is a title, delete it."
                )
            return _with_choices(grid, [side], options, "headerless")
    names = grid.row(index)
    last = max(position for position, name in enumerate(names) if name)
    runs_on = last + 1 < len(names) and headers.find([names[last]], headers.ROLES["choice"])
    if runs_on and not header_goes_on(grid, index):
        body = grid.take(np.arange(index + 1, len(grid)))  # the list runs on to the right
        return _with_choices(body, names[:last], options)
    return Table.below(grid, index, options, labels=None)


def _named_header(grid: Grid, mapping: ColumnMap) -> int | None:
    """The first row that names the students or colleges, and something about them."""
    for index in range(min(len(grid), HEAD_ROWS)):
        row = grid.row(index)[:SAMPLE_ROWS]
        mapped = {column for columns in mapping.roles(row).values() for column in columns}
        labels = mapped.union(headers.find(row, _LABELS))
        if labels:
            choices = [i for i, name in enumerate(row) if headers.choice_number(name) is not None]
            if len(labels.union(headers.find(row, _NAMES), choices)) > 1:
                return index
        if looks_numeric(pa.array(row)).sum() > 1:
            break  # the data have begun
    return None


def _wide_header(grid: Grid) -> int:
    """A header that lacks some names is narrow like a title, but it heads the students."""
    wide = find_header(grid)
    corner = grid.row(wide)[0]
    if wide and corner and not headers.find([corner], (*headers.STUDENT, "id", "name")):
        above = grid.row(wide - 1)
        if headers.find(above[:1], ("student", "student_id")) and any(above[1:]):
            return wide - 1
    return wide


def _is_data(grid: Grid, index: int, side: str, others: Sequence[Source]) -> bool:
    """Whether the row that would be the header is like the rows around it."""
    row = grid.row(index)
    corner, cells = row[0], [cell for cell in row[1:] if cell]
    if not corner or not cells or len(grid) < 2 or headers.find([headers.corner(corner)], _LABELS):
        return False
    rest = grid.take(np.delete(np.arange(min(len(grid), 200 * SAMPLE_ROWS)), index))
    elsewhere, numeric = Elsewhere(rest.columns[1:]), looks_numeric(pa.array(row))
    for cell, is_number, column in zip(row, numeric, rest.columns, strict=True):
        if cell and not is_number and _is_numeric(column):
            return False  # it names a column of figures
    if any(map(headers.choice_number, cells)):
        return False
    words = [cell for cell, number in zip(row[1:], numeric[1:], strict=True) if cell and not number]
    if side == "college" and len(row) == 2 and not words:
        return False  # a merit list or seats, whose own messages say more
    if words and elsewhere.share(words) >= 0.5:
        return True
    known, below = Elsewhere.of(*others), rest.columns[1][:5].to_pylist()
    if len(words) > 1 and not known.share(words) and known.share(below) >= 0.5:
        return False  # the other files know the lists below it, and nothing in it
    stems = {re.sub(r"\d+", "0", label) for label in rest.columns[0][:5].to_pylist()}
    if re.search(r"\d", corner):
        if stems == {re.sub(r"\d+", "0", corner)}:
            return True  # as `s1` above `s2`
    elif all("0" in (stem if len(stems) == 1 else stem[:1]) for stem in stems):
        return False  # a word above codes or dates
    tops = list(map(_top_row, others))
    if any(corner in top[:1] or {corner, *cells} < set(top) for top in tops):
        return False
    if known.share([corner]) == 1:
        return True
    if words:  # colleges head columns of ranks or values, and not of other colleges
        shared = any(words[0] in top[1:] for top in tops)  # as `Wahl 1` in both sides' files
        return not shared and min(known.share(words), known.share(below)) >= 0.5
    # Numbers may be colleges' names, but only another file can show it.
    return elsewhere.share(cells) == 1 or known.share(cells) < 1


def _may_head_numbers(grid: Grid, index: int, others: Sequence[Source], in_table: bool) -> bool:
    """Whether a row that could be data has a header's numbers, after a name that no file knows.

    It has if the other files know the rows below, or if the numbers count up and the user has said
    what those `in_table` are.
    """
    known, (corner, *cells) = Elsewhere.of(*others), grid.row(index)
    numbers = [int(cell[:18]) for cell in cells if cell.isdecimal()]
    if not numbers or len(set(cells) - {""}) < len(cells) or known.share([corner]):
        return False
    counts_up = in_table and len(numbers) > 1 and bool((np.diff(numbers) == 1).all())
    return counts_up or known.share(grid.columns[0][index + 1 :][:SAMPLE_ROWS].to_pylist()) == 1


def _top_row(source: Source) -> Sequence[str]:
    """Another file's header, if it has one."""
    if isinstance(source, Grid):
        return source.row(find_header(source))
    return source.header if isinstance(source, Table) else ()


def _is_numeric(cells: pa.Array) -> bool:
    return bool(2 * looks_numeric(cells[:SAMPLE_ROWS]).sum() > filled(cells[:SAMPLE_ROWS]).sum())


def _holds_only_lists(grid: Grid, elsewhere: Elsewhere) -> bool:
    """Whether no column after the first holds marks, names or groups."""
    if any(map(_is_numeric, grid.columns[1:])):
        return False
    columns = [set(cells[:SAMPLE_ROWS].to_pylist()) - {""} for cells in grid.columns[1:]]
    known = [elsewhere.share(list(cells)) for cells in columns if cells]
    if any(known):
        return all(known[:-1])
    later = set().union(*columns[1:])
    all_differ = len(columns[0]) == min(len(grid), SAMPLE_ROWS) > 2
    return not (all_differ and later and later.isdisjoint(columns[0]))


def _no_header(grid: Grid, index: int, side: str) -> InputError:
    cells = listing([cell for cell in grid.row(index) if cell], 6)
    return InputError(
        f"{grid.source}: it has no header, since row {grid.rows[index]} ({cells}) is like the "
        f"rest. Add a first row that names every column, such as '{side},name,score,choice 1,"
        f"choice 2', 'student,college,rank' or '{side},A,B'. If each row is only a {side} and a "
        f"list, best first, add {form_for(side, 'headerless')}. If that row is the header, add "
        f"{form_for(side, 'table')}."
    )


def _with_choices(body: Grid, names: list[str], options: ReadOptions, layout: str = "") -> Table:
    """Rows whose columns after `names` are choices."""
    if not len(body):
        raise InputError(f"{body.source}: there are no rows of data below the header.")
    choices = [f"choice {number + 1}" for number in range(len(body.columns) - len(names))]
    if layout and len(choices) == 1:
        choices = ["choices"]  # each list may be in one cell
    short_rows = np.empty(0, dtype=np.int64)
    return Table((*names, *choices), body, options.decimal, short_rows, layout=layout)
