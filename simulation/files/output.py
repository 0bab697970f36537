"""Tables for spreadsheets, in which users' text stays text."""

import math
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from simulation.errors import InputError
from simulation.files.atomic import atomic_write

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CELL_CHARACTERS = 32_767
_LARGEST_EXACT = 10**15  # a spreadsheet keeps 15 digits
_MAYBE_FORMULA = re.compile(r"\n[\s=+\-@]")
_FORMULA = re.compile(r"(?![+-]\d+(\.\d+)?$)\s*[=+\-@]")
# What XML cannot hold, and text that would be taken for the escape of such a character.
_TO_ESCAPE = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write xlsx, Parquet or TSV if the extension says so, and otherwise CSV."""
    suffix = path.suffix.lower()
    if suffix == ".xlsx":
        write_workbook(path, {path.stem: table})
        return
    with atomic_write(path) as partial:
        if suffix == ".parquet":
            table.to_parquet(partial, index=False)
        else:
            _write_delimited(partial, table, "\t" if suffix == ".tsv" else ",")


def _write_delimited(path: Path, table: pd.DataFrame, separator: str) -> None:
    safe = table.rename(columns=_defused)
    all_ascii = all(str(name).isascii() for name in safe)
    for name in safe:
        if not pd.api.types.is_numeric_dtype(safe[name]):
            cells = safe[name].to_numpy(dtype=object).tolist()
            text = "\n".join(["", *(cell for cell in cells if isinstance(cell, str))])
            if _MAYBE_FORMULA.search(text):
                cells = list(map(_defused, cells))
            safe[name] = pd.Series(cells, index=safe.index, dtype=object)
            all_ascii &= text.isascii() and all(
                str(x).isascii() for x in cells if not isinstance(x, str)
            )
    # Excel needs the mark to see UTF-8; other programs are better off without it.
    encoding = "ascii" if all_ascii else "utf-8-sig"
    safe.to_csv(path, sep=separator, index=False, encoding=encoding)


def _defused(cell: object) -> object:
    """CSV has no types, so a leading apostrophe is the only way to stop a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_workbook(path: Path, tables: Mapping[str, pd.DataFrame]) -> None:
    """A sheet per table. One that is too long goes on in `name (2)`, `name (3)` and so on."""
    import openpyxl  # slow to import

    for name, table in tables.items():
        for column in table.select_dtypes(exclude=["number", "bool"]):
            if any(len(str(cell)) > _CELL_CHARACTERS for cell in table[column].unique()):
                raise InputError(
                    f"{path}: column {column!r} of {name} has text of over {_CELL_CHARACTERS:,} "
                    "characters, which xlsx cannot hold. Write CSV."
                )
    book = openpyxl.Workbook(write_only=True)
    with atomic_write(path) as partial:
        for name, table in tables.items():
            for title, part in _sheets(name, table):
                sheet = book.create_sheet(title)
                sheet.freeze_panes = "A2"
                sheet.append([_cell(sheet, column) for column in part.columns])
                for row in part.itertuples(index=False, name=None):
                    sheet.append([_cell(sheet, value) for value in row])
        book.save(partial)


def _sheets(name: str, table: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    title = re.sub(r"[\\/?*\[\]:']", "_", name)[:25]
    for number, start in enumerate(range(0, max(len(table), 1), SHEET_ROWS), start=1):
        yield title if number == 1 else f"{title} ({number})", table.iloc[start:][:SHEET_ROWS]


def _cell(sheet: Any, value: Any) -> Any:
    if hasattr(value, "item") and not hasattr(value, "__len__"):
        value = value.item()  # a NumPy scalar
    if isinstance(value, float) and not math.isinf(value):
        return None if math.isnan(value) else value
    if isinstance(value, int) and abs(value) < _LARGEST_EXACT:
        return value
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", str(value)))
    cell.data_type = "s"  # openpyxl would make a formula of "=1+1" and an error of "#N/A"
    return cell
