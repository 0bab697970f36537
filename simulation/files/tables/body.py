"""The rows of data below a header, without the rows that only help a person to read them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.errors import InputError
from simulation.files.notes import note
from simulation.files.tables.cells import RECALCULATE, UNCALCULATED
from simulation.files.tables.grid import Grid, filled, matches
from simulation.files.tables.header import Title, read_heading
from simulation.files.tables.labels import listing, quoted
from simulation.files.tables.layout import without_summaries
from simulation.files.tables.numbers import is_prose, looks_numeric

_SAMPLE_ROWS = 1_000
_MARK = r"(?:\d{1,3}|[a-z]|[ivx]{1,5})"
_SUM = r"(?: ?=[\d\s()\[\]a-z+*/×÷.,%-]+)?"  # (5) = (3) + (4)
_BRACKETED = re.compile(
    rf"\({_MARK}{_SUM}\){_SUM}|\[{_MARK}{_SUM}\]{_SUM}|\d+\)|col(?:umn|\.)? ?\d+", re.IGNORECASE
)
_BARE = re.compile(rf"-?(\d{{1,3}})(?:\.0?)?{_SUM}")  # a spreadsheet takes a typed (1) for -1
_FOOTNOTE = re.compile(
    r"(?:fontes?|fuentes?|quellen?|notas?|obs|n\.?b|legenda?)\.? ?:|\(?[a-z\d]\) \S+ \S|[†‡]",
    re.IGNORECASE,
)


def read_body(
    grid: Grid,
    header: int | None,
    decimal: str | None,
    names: Collection[str],
    labels: Sequence[str] | None,
) -> tuple[tuple[Title, ...], Grid, np.ndarray]:
    """The columns' titles, the rows of data, and the numbers of those with too few fields."""
    titles, rows = [Title("")] * len(grid.columns), range(0)
    if header is not None:
        titles, rows = read_heading(grid, header, names)
    body = grid.take(np.arange(rows.stop, len(grid)))
    used = [i for i, title in enumerate(titles) if title.name or filled(body.columns[i]).any()]
    heading = grid.take(np.array(rows, dtype=int)).select(used)
    header_rows = [heading.row(index) for index in range(len(heading))]
    body = without_summaries(_data_rows(body.select(used), header_rows, labels), decimal)
    if not len(body):
        raise InputError(
            f"{grid.source}: there are no rows of data below the header "
            f"({listing([title.name for title in titles])}). Save or export the whole table again."
        )
    for number, row in zip(heading.rows, header_rows, strict=True):
        if (faulty := matches(pa.array(row), UNCALCULATED)).any():
            cell = quoted(row[np.argmax(faulty)])
            raise InputError(f"{grid.source}, row {number}: {cell} {RECALCULATE}")
    short_rows = np.empty(0, dtype=np.int64)
    named = [index for index, title in enumerate(titles) if title.name]
    if named and heading.widths is not None and body.widths is not None:
        last = int(grid.positions[named[-1]])
        _refuse_long_rows(body, body.widths, int(heading.widths.max()), last)
        short_rows = body.rows[body.widths < last]
    return tuple(titles[index] for index in used), _spread_numbers(body), short_rows


def first_shared(body: Grid, columns: list[int]) -> tuple[int, int] | None:
    """The row and column of the first figure that lies in these columns more than once."""
    if body.merged is None:
        return None
    merged = body.merged[:, columns]
    shared = (merged > 0) & (np.bincount(merged.ravel())[merged] > 1)
    for row, index in np.argwhere(shared).tolist():
        if re.search("[1-9]", body.columns[columns[index]][row].as_py()):
            return row, columns[index]
    return None


def _data_rows(
    body: Grid, header_rows: Sequence[Sequence[str]], labels: Sequence[str] | None
) -> Grid:
    """`body` without column numbers, headings of sections, repeats of the header and footnotes."""
    if len(body) < 2 or len(body.columns) < 2:
        return body
    if header_rows and _numbers_the_columns(body, labels):
        header_rows = [*header_rows, body.row(0)]
        body = _without(body, np.arange(len(body)) == 0, "it numbers the columns")
    body = _without(body, _repeats(body, header_rows), "it repeats the header")
    body = _without(body, _banners(body), "it is one cell across the table")
    end = len(body)
    while end > 1 and _is_footnote(body.row(end - 1)):
        end -= 1
    return _without(body, np.arange(len(body)) >= end, "it is a footnote")


def _spread_numbers(body: Grid) -> Grid:
    """A number that is merged across columns is the number of each. Text is that of the first."""
    if body.merged is None:
        return body
    columns, exact = list(body.columns), body.exact.copy()
    for index in range(1, len(columns)):
        same = (body.merged[:, index] > 0) & (body.merged[:, index] == body.merged[:, index - 1])
        if same.any():
            same &= looks_numeric(columns[index - 1])
            columns[index] = pc.if_else(pa.array(same), columns[index - 1], columns[index])
            exact[same, index] = exact[same, index - 1]
    return replace(body, columns=columns, exact=exact)


def _refuse_long_rows(body: Grid, widths: np.ndarray, header_width: int, last_named: int) -> None:
    """A separator inside an unquoted cell shifts the rest of its row past the header."""
    long = widths > max(header_width, widths.min())
    for cells, position in zip(body.columns, body.positions, strict=True):
        if position > last_named:
            long |= filled(cells)
    if long.any():
        row = int(np.argmax(long))
        raise InputError(
            f"{body.source}, row {body.rows[row]}: it has {widths[row]} cells, but the header "
            f"names {last_named}. Name every column, and put quotation marks around a cell that "
            f"contains {body.separator!r}."
        )


def _without(body: Grid, unwanted: np.ndarray, reason: str) -> Grid:
    if not unwanted.any():
        return body
    first, *others = body.rows[unwanted]
    more = f" So are {len(others):,} more such rows." if others[1:] else ""
    more = f" So is row {others[0]}." if len(others) == 1 else more
    note(f"{body.source}, row {first}: left out, as {reason}.{more}")
    return body.take(np.flatnonzero(~unwanted))


def _numbers_the_columns(body: Grid, labels: Sequence[str] | None) -> bool:
    """Whether the first row is `(1) (2) (3)`, or is `1 2 3` and unlike the rows below it."""
    row, following = ([normalize("NFKC", cell) for cell in body.row(index)] for index in (0, 1))
    cells = {index: cell for index, cell in enumerate(row) if cell}
    if len(cells) < 2:
        return False
    marks = {index: cell for index, cell in cells.items() if _BRACKETED.fullmatch(cell)}
    if len(marks) > len(cells) / 2:  # a column may have been added since
        again = any(_BRACKETED.fullmatch(following[index]) for index in marks)
        return len(set(marks.values())) == len(marks) and not again
    first = min(cells)
    lettered = len(cells) > 2 and cells[first] in ("A", "a", "А", "甲")  # as in `A 1 2 3`
    found = [_BARE.fullmatch(cell) for cell in list(cells.values())[lettered:]]
    numbers = [int(each[1]) for each in found if each]
    if len(numbers) < len(found) or numbers[0] > 1 or min(np.diff(numbers)) < 1:
        return False
    counts_up = numbers[-1] - numbers[0] == len(numbers) - 1
    below = [body.columns[index][:_SAMPLE_ROWS] for index in cells]
    below = [column.filter(pc.not_equal(column, column[0])) for column in below]
    words = sum(map(_is_words, below))
    codes = sum(len(x) > 1 and bool(matches(x, r"\d{3,}|").all()) for x in below)
    # One column of names or codes may have a student or a college 1. Where some columns were
    # deleted the numbers have gaps, and more evidence is needed too.
    if labels is None or not counts_up:
        unlike = words > 1
    else:
        unlike = words > 0 or codes > (0 if labels else 1)
    if not lettered and unlike:
        return not _is_only_row_of(body, labels or ())
    if counts_up and len(following[first]) > 1 + lettered:
        note(
            f"{body.source}, row {body.rows[0]}: read as data. If it only numbers the columns, "
            "delete it."
        )
    return False


def _is_only_row_of(body: Grid, labels: Sequence[str]) -> bool:
    """Whether the first row is all that the table has on one of `labels`, such as college 1."""
    known = set(labels)
    first, *below = max(
        (cells.to_pylist() for cells in body.columns), key=lambda x: len(known.intersection(x))
    )
    return first in known and first not in below


def _is_words(cells: pa.Array) -> bool:
    return is_prose(pc.utf8_ltrim(cells, "0123456789")) and not looks_numeric(cells).any()


def _repeats(body: Grid, header_rows: Sequence[Sequence[str]]) -> np.ndarray:
    """Where the header stands again, as at the top of each printed page."""
    found = np.zeros(len(body), dtype=bool)
    previous = found
    for row in header_rows:
        column = next((index for index, cell in enumerate(row) if cell), 0)
        same = pc.equal(body.columns[column], row[column]).to_numpy(zero_copy_only=False)
        for cells, name in zip(body.columns, row, strict=True):
            if same.any():
                same &= pc.equal(cells, name).to_numpy(zero_copy_only=False)
        if not _is_words(pa.array(row[column : column + 1])):
            same &= np.roll(previous, 1)  # numbers alone could be data
        found, previous = found | same, same
    return found


def _banners(body: Grid) -> np.ndarray:
    """Rows whose only content is one cell, merged across most of the columns."""
    if body.merged is None:
        return np.zeros(len(body), dtype=bool)
    used = np.column_stack([filled(cells) for cells in body.columns])
    own = body.merged[np.arange(len(body)), used.argmax(axis=1)]
    width = (body.merged == own[:, None]).sum(axis=1)
    return (used.sum(axis=1) == 1) & (own > 0) & (width > len(body.columns) / 2)


def _is_footnote(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    return len(cells) == 1 and _FOOTNOTE.match(cells[0]) is not None
