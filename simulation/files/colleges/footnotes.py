"""Figures as official tables print them: with footnote marks, and with academic years."""

import re
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.files.notes import note
from simulation.files.tables.labels import listing
from simulation.files.tables.table import Table

_SIGNS = "[*#†‡§]+"
_MARK = rf"{_SIGNS}|[⁽⁾⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉ]+|\([a-z1-9*]\)|\[[a-z1-9*]\]| [a-z]\)"
_MARKED = rf"^(?:{_SIGNS} ?)?(\d(?:[\d,.' ]*\d)?)(?: ?(?:{_MARK}))*$"
_ACADEMIC = r"(?:(19|20)(\d\d) ?[-–—/_]? ?|(\d\d) ?[-–—/] ?)(?:19|20)?(\d\d)"
_YEAR = re.compile(rf"(?<!\d)(?:{_ACADEMIC}|((?:19|20)\d\d))(?!\d)")


def with_cells(table: Table, column: int, cells: pa.Array) -> Table:
    """The table with other text in one column."""
    columns = list(table.grid.columns)
    columns[column] = cells
    return replace(table, grid=replace(table.grid, columns=columns))


def without_marks(table: Table, columns: Iterable[int]) -> Table:
    """The table with `702` for `#702`, `702*` or `702 (a)` in these columns, and a note."""
    marked: list[tuple[int, str]] = []
    for column in columns:
        cells = table.grid.columns[column]
        bare = pc.replace_substring_regex(cells, _MARKED, r"\1")
        for row in np.flatnonzero(pc.not_equal(cells, bare)).tolist():
            marked.append((table.grid.rows[row], cells[row].as_py()))
        table = with_cells(table, column, bare)
    if marked:
        rows, examples = zip(*sorted(marked), strict=True)
        note(
            f"{table.grid.source}, row {rows[0]}: figures are read without their footnote marks: "
            f"{listing(examples, 3)}."
        )
    return table


def split_year(text: str) -> tuple[int, str] | None:
    """The one year in a text, and the rest of the text. `2020-21` and `20/21` are 2020."""
    found = _YEAR.search(text)
    if found is None or re.search(r"\d", rest := text[: found.start()] + text[found.end() :]):
        return None
    century, long, short, end, plain = found.groups()
    if plain:
        return int(plain), rest
    year = int(century + long) if century else 1970 + (int(short) + 30) % 100
    return (year, rest) if (year + 1) % 100 == int(end) else None
