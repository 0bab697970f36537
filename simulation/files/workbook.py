"""Cells from an xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl

from simulation.errors import InputError
from simulation.files.grid import Grid, make_grid, to_columns
from simulation.files.labels import listing, loose_key
from simulation.files.limits import check_size
from simulation.files.options import option


def read_sheets(data: bytes, path: Path, sheet: str | None) -> dict[str, Grid]:
    """The sheet called `sheet`, or else every visible one, by name."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            check_size(path, sum(entry.file_size for entry in archive.infolist()))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles that it would not save
            return dict(_read(data, path, sheet))
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl has no one class for a damaged file
        raise InputError(
            f"{path}: this is not an xlsx workbook, or it is damaged ({error}). "
            "Open it in a spreadsheet and save it as xlsx or CSV."
        ) from error


def _open(data: bytes, results: bool) -> closing[Any]:
    return closing(openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=results))


def _read(data: bytes, path: Path, sheet: str | None) -> Iterator[tuple[str, Grid]]:
    with _open(data, results=False) as book:
        titles = [page.title for page in book.worksheets]
        if sheet is None:
            chosen = [title for title in titles if book[title].sheet_state == "visible"]
        elif not (chosen := [title for title in titles if loose_key(title) == loose_key(sheet)]):
            raise InputError(
                f"{path}: there is no sheet {sheet!r}. "
                f"Give {option('sheet')} one of {listing(titles)}."
            )
        for title in chosen:
            source = f"{path}, sheet {title!r}" if len(titles) > 1 else str(path)
            values, formulas = [], set()
            for row in _rows(book[title]):
                values.append([cell.value for cell in row])
                formulas |= {(cell.row, cell.column) for cell in row if cell.data_type == "f"}
            if formulas:
                with _open(data, results=True) as results:
                    _put_results(values, formulas, results[title])
            yield title, _grid(source, values)


def _rows(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # some programs declare a size that would cut the table short
    return page.iter_rows()


def _put_results(values: list[list[Any]], formulas: set[tuple[int, int]], page: Any) -> None:
    """Replace formulas by their stored results. One with none stays, and is no number."""
    for row, cells in enumerate(_rows(page), start=1):
        for column, cell in enumerate(cells, start=1):
            if (row, column) in formulas and (cell.value is not None or cell.data_type != "n"):
                values[row - 1][column - 1] = cell.value


def _grid(source: str, values: list[list[Any]]) -> Grid:
    columns = to_columns([["" if cell is None else str(cell) for cell in row] for row in values])
    exact = np.zeros((len(values), len(columns)), dtype=bool)
    for index, row in enumerate(values):
        exact[index, : len(row)] = [isinstance(cell, int | float) for cell in row]
    return make_grid(source, columns, np.arange(1, len(values) + 1), exact)
