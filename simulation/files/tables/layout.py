"""Where the table lies among a file's cells: its sheet, its header, its notes and its totals."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.notes import note
from simulation.files.tables.delimited import read_delimited
from simulation.files.tables.grid import Grid, filled, matches
from simulation.files.tables.labels import header_key, listing, quoted
from simulation.files.tables.numbers import CellError, looks_numeric, parse_numbers
from simulation.files.tables.options import ReadOptions, option
from simulation.files.tables.parquet import read_parquet
from simulation.files.tables.text import decode, read_bytes
from simulation.files.tables.workbook import SIGNATURES, read_sheets
from simulation.paths import file_and_sheet

HEAD_ROWS = 50  # how far down a header may lie
_MOST_STRAY_ROWS = 10

_TOTAL_WORDS = "totals?|totale|totaal|gesamt|insgesamt|summe|итого|всего|合计|合計|மொத்தம்|कुल|कुल योग"
# Surely not a name. "Total Engineering College" is one.
TOTAL = (
    rf"(?:(?:grand|sub|overall)[ -]?)?(?:{_TOTAL_WORDS})"
    r"(?: (?:seats|intake|capacity|places|colleges|students|general|"
    r"\d+|\(.*\)|(?:for|of|all) .*))? ?:?|.+ total:?"
    r"|all (?:colleges|students)"
)
# Perhaps a name, so these count only where the figures add up.
_PERHAPS_TOTAL = rf"{TOTAL}|total\b.*|sum:?|all|overall|योग"
_NOTE = re.compile(r"(?:sources?|notes?)\s*:|[#*]+ |\*+\w", re.IGNORECASE)


def read_grid(path: Path, options: ReadOptions, names: Collection[str] = ()) -> Grid:
    """The cells of a file, whose format is told by its content. `names` help to pick a sheet."""
    return parse_grid(*read_named(path, options), names)


def read_named(path: Path, options: ReadOptions) -> tuple[bytes, Path, ReadOptions]:
    """A file's content and its own path. `book.xlsx::Sheet` puts that sheet in the options."""
    path, sheet = file_and_sheet(path)
    data = read_bytes(path)
    if sheet is not None and not data.startswith(SIGNATURES):
        raise InputError(f"{path}: it is no workbook, so it has no sheet {sheet!r}.")
    return data, path, options if sheet is None else replace(options, sheet=sheet)


def parse_grid(data: bytes, path: Path, options: ReadOptions, names: Collection[str] = ()) -> Grid:
    """As `read_grid`, from content that has been read already. A pipe can be read only once."""
    if data.startswith(SIGNATURES):
        grid = _choose_sheet(read_sheets(data, path, options.sheet), path, names)
    elif data.startswith(b"PAR1") and b"\0" in data:
        grid = read_parquet(data, path)
    else:
        grid = read_delimited(decode(data, path, options.encoding), path)
    if not len(grid):
        raise InputError(f"{grid.source}: the file is empty. Save or export the table again.")
    return grid


def _choose_sheet(sheets: dict[str, Grid], path: Path, names: Collection[str]) -> Grid:
    """The one sheet that is most like the wanted table. Between equals the user must choose."""

    def likeness(grid: Grid) -> tuple[bool, bool, bool, bool]:
        tabular = len(grid) > 1 and len(grid.columns) > 1
        return (
            len(grid) > 0,
            tabular,
            _named_header(grid, names) is not None,
            tabular and any(looks_numeric(column).mean() >= 0.5 for column in grid.columns),
        )

    if not sheets:
        raise InputError(f"{path}: no sheet is visible. Name one with {option('sheet')}.")
    scores = {title: likeness(grid) for title, grid in sheets.items()}
    best = [title for title, score in scores.items() if score == max(scores.values())]
    if len(best) > 1 and len(sheets[best[0]]):
        raise InputError(
            f"{path}: the sheets {listing(best)} could each be the table. "
            f"Name one, as in {quoted(f'{path}::{best[0]}')}, or with {option('sheet')}."
        )
    return sheets[best[0]]


def find_header(grid: Grid, names: Collection[str] = ()) -> int:
    """The index of the row with most of `names` or, failing that, of the first wide one."""
    named = _named_header(grid, names)
    if named is not None:
        return named
    used = np.column_stack([filled(column[:HEAD_ROWS]) for column in grid.columns])
    # Titles and export details fill a cell or two. A header may lack its first cell.
    counts = used[:, 1:].sum(axis=1)
    return int(np.argmax(counts > counts.max() / 2))


def _named_header(grid: Grid, names: Collection[str]) -> int | None:
    """The first row with most of `names`. One name alone may be a word in a title."""
    wanted = {header_key(name) for name in names}
    if not wanted or not len(grid):
        return None
    head = zip(*(column[:HEAD_ROWS].to_pylist() for column in grid.columns), strict=True)
    hits = [len(wanted.intersection(map(header_key, row))) for row in head]
    return int(np.argmax(hits)) if max(hits) >= min(2, len(wanted)) else None


def without_summaries(grid: Grid, decimal: str | None) -> Grid:
    """Data rows without the notes below them, or a first or last row of totals that add up."""
    end = len(grid)
    while end and len(grid.columns) > 1 and _is_note(grid.row(end - 1)):
        end -= 1
    if end < len(grid):
        grid = grid.take(np.arange(end))
    if (total := _total_over_strays(grid, decimal)) is not None:
        note(
            f"{grid.source}, row {grid.rows[total]}: left out, as it is a total. So are the stray "
            f"cells under it, down to row {grid.rows[-1]}."
        )
        return grid.take(np.arange(total))
    for index in (end - 1, 0):
        if len(grid) > 1 and _adds_up(grid, index, decimal):
            note(f"{grid.source}, row {grid.rows[index]}: left out, as it is a total.")
            return grid.take(np.delete(np.arange(end), index))
    return grid


def _total_over_strays(grid: Grid, decimal: str | None) -> int | None:
    """A row of totals that add up, under which are only lone cells, or figures with no name."""
    start = max(len(grid) - _MOST_STRAY_ROWS - 1, 1)
    rows = [pa.array(grid.row(index), pa.string()) for index in range(start, len(grid))]
    for index, total in enumerate(rows[:-1]):
        if matches(total, TOTAL).any():
            elsewhere, below = ~looks_numeric(total), map(filled, rows[index + 1 :])
            strays = all(used.sum() == 1 or not used[elsewhere].any() for used in below)
            if strays and _adds_up(grid.take(np.arange(start + index + 1)), start + index, decimal):
                return start + index
    return None


def is_total(label: str) -> bool:
    return re.fullmatch(TOTAL, label, re.IGNORECASE) is not None


def _is_note(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) == 1 and _NOTE.match(cells[0]) is not None


def _adds_up(grid: Grid, index: int, decimal: str | None) -> bool:
    """Whether the row at `index` is called a total, and is one."""
    row = pa.array(grid.row(index))
    if not matches(row, _PERHAPS_TOTAL).any():
        return False
    adds_up = []
    for column in np.flatnonzero(looks_numeric(row)).tolist():
        try:
            values = parse_numbers(
                grid.columns[column],
                grid.exact[:, column],
                decimal,
                whole=True,
                separator=grid.separator,
                context=grid.columns,
            )
        except CellError:
            continue
        others = np.delete(values, index)
        if values[index] > 0 and np.isfinite(values[index]):
            adds_up.append(bool(np.isclose(np.nansum(others[others > 0]), values[index])))
    if matches(row, TOTAL).any():
        return any(adds_up)  # it may give means of other columns
    unnamed = (filled(row) & ~looks_numeric(row)).sum() == 1  # "All" may be a college's region
    return unnamed and len(grid) > 2 and bool(adds_up) and all(adds_up)
