"""Sheets of an xlsx workbook. openpyxl reads them, as it tells errors and formulas from blanks."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

from simulation.files.tables.cells import LINE_BREAK, uncalculated
from simulation.files.tables.workbook.sheets import Sheet, chosen_sheets

_ESCAPES = re.compile(r"(?:_x[0-9A-Fa-f]{4}_)+")
_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr\b[^>]*>")
_LEFT_TO_THE_READER = re.compile(rb"""fullCalcOnLoad=["'](?:1|true)|calcOnSave=["'](?:0|false)""")
_XLSXWRITER = b'calcId="124519"'


class _Parser(WorkSheetParser):
    """openpyxl's parser, used directly. Its streaming worksheets drop merged cells, give either
    formulas or results, and pad every gap between cells."""

    def parse_cell(self, element: Any) -> dict[str, Any]:
        cell = super().parse_cell(element)
        if (formula := element.find(FORMULA_TAG)) is not None:
            cell["formula"] = formula.text or ""
        return cell


def read(data: bytes, path: Path, name: str | None) -> Iterator[Sheet]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl warns of styles that it would not save
        reader = ExcelReader(io.BytesIO(data), read_only=True, keep_links=False)
        reader.read()
    found = _CALCULATION.search(reader.archive.read(reader.parser.workbook_part_name))
    with closing(reader.wb) as book:
        visible = {page.title: page.sheet_state == "visible" for page in book.worksheets}
        for sheet in chosen_sheets(path, visible, name):
            with book[sheet.title]._get_source() as source, warnings.catch_warnings():
                warnings.simplefilter("ignore")
                parser = _Parser(
                    source,
                    reader.shared_strings,
                    data_only=True,
                    epoch=book.epoch,
                    date_formats=book._date_formats,
                    timedelta_formats=book._timedelta_formats,
                )
                _fill(sheet, parser, found.group() if found else b"")
            yield sheet


def _fill(sheet: Sheet, parser: _Parser, calculation: bytes) -> None:
    zeros, other_results = [], False
    for _, cells in parser.parse():
        for cell in cells:
            value = cell["value"]
            if "formula" in cell:
                if value is None and cell["data_type"] == "n":
                    value = uncalculated(cell["formula"])
                elif value == 0 and cell["data_type"] == "n":
                    zeros.append(cell)
                    continue
                else:
                    other_results = True
            if isinstance(value, str) and "_x" in value:
                value = re.sub(LINE_BREAK, " ", _ESCAPES.sub(_unescaped, value))
            if value is not None:
                sheet.put(cell["row"], cell["column"], value)
    # Programs that cannot calculate store 0, and ask the spreadsheet that opens the file to do it.
    stand_ins = _LEFT_TO_THE_READER.search(calculation) and (
        _XLSXWRITER in calculation or not other_results
    )
    for cell in zeros:
        sheet.put(cell["row"], cell["column"], uncalculated(cell["formula"]) if stand_ins else 0)
    for merged in parser.merged_cells.mergeCell if parser.merged_cells else ():
        left, top, right, bottom = range_boundaries(merged.ref)
        sheet.merged.add((top, left, bottom, right))


def _unescaped(escapes: re.Match[str]) -> str:
    """`_x0020_` is a space. Each escape is one unit of UTF-16."""
    return bytes.fromhex(re.sub("[_x]", "", escapes.group())).decode("utf-16-be", "replace")
