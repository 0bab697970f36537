"""The merged cells, errors and uncalculated formulas of an ods workbook."""

import re
from itertools import product
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from simulation.files.tables.cells import ERROR, uncalculated
from simulation.files.tables.workbook.sheets import Marks

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_PARAGRAPH = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}p"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_MARKS = 5_000_000  # a few bytes can repeat a cell any number of times


def marks(archive: ZipFile) -> list[Marks]:
    """For each sheet, in order."""
    found = []
    current, row, count = Marks(), 1, 0
    with archive.open("content.xml") as content:
        for _, element in iterparse(content):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                count += _mark_row(element, rows, current, _MOST_MARKS - count)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                found.append(current)
                current, row = Marks(), 1
    return found


def _mark_row(element: Element, rows: range, marks: Marks, room: int) -> int:
    """Add the marks of these equal rows, and count them."""
    column, count = 1, 0
    for cell in element:
        columns = range(column, column + _count(cell, "columns-repeated"))
        column = columns.stop
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        fault = _fault(cell)
        if not fault and height == width == 1:
            continue
        count += len(rows) * len(columns)
        if count > room:
            raise ValueError(f"it has over {_MOST_MARKS:,} merged or faulty cells")
        for top, left in product(rows, columns):
            if fault:
                marks.faults[top, left] = fault
            if height * width > 1:
                marks.merged.add((top, left, top + height - 1, left + width - 1))
    return count


def _count(element: Element, name: str) -> int:
    if (count := int(element.get(f"{_TABLE}number-{name}", 1))) < 1:
        raise ValueError(f"number-{name} is {count}")
    return count


def _fault(cell: Element) -> str | None:
    formula = cell.get(f"{_TABLE}formula")
    paragraph = cell.find(_PARAGRAPH)
    shown = "" if paragraph is None else "".join(paragraph.itertext())
    if formula is not None and re.fullmatch(ERROR, shown):
        return shown
    if cell.get(_CALC_TYPE) == "error":
        return "#ERROR!"  # it is shown in the user's language
    if cell.get(_TYPE) is None and shown:
        return shown  # text that does not declare its type
    if formula is not None and paragraph is None and not _has_result(cell):
        return uncalculated(formula.partition("=")[2])
    return None


def _has_result(cell: Element) -> bool:
    """A spreadsheet also stores the text of a result. A bare 0 stands in for one."""
    values = [value for name, value in cell.items() if name.endswith(("}value", "-value"))]
    return any(value not in ("0", "0.0") for value in values)
