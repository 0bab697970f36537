"""A workbook on standard input becomes JSON on standard output. The argument caps the memory.

It imports nothing from admitsim, so that it starts at once.
"""

import io
import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from struct import unpack_from
from typing import Any

# Kinds of record and codes of errors, from Microsoft's [MS-XLS].
_FORMULA, _END, _AUTHOR, _SHEET, _BOOLEAN_OR_ERROR, _BEGIN = 0x06, 0x0A, 0x5C, 0x85, 0x205, 0x809
_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 42: "#N/A"}
_EMPTY_TEXT = b"\x17\0"  # the token for "" in a formula


def _cap_memory(size: int) -> None:
    if sys.platform != "win32":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with suppress(ValueError, OSError):  # the cap is lower already, or the system has none
            resource.setrlimit(resource.RLIMIT_AS, (size, size))


def _cells(sheet: Any) -> list[tuple[int, int, Any]]:
    top, left = sheet.start or (0, 0)
    return [
        (row, column, value)
        for row, values in enumerate(sheet.to_python(), start=top + 1)
        for column, value in enumerate(values, start=left + 1)
        if value != ""
    ]


def _xls_faults(data: bytes) -> list[list[tuple[int, int, str]]]:
    """For each sheet of any kind, the row, column and text of each error, or "" for a formula
    that was never calculated. calamine takes both for blanks, and no library tells the second."""
    import olefile

    container = olefile.OleFileIO(io.BytesIO(data))
    stream = container.openstream("workbook" if container.exists("workbook") else "book").read()
    records = list(_records(stream, 0))
    # LibreOffice asks for every formula to be calculated again, even with its result stored.
    calculated = any(
        kind == _AUTHOR and body[1:].lstrip(b"\0")[:4] == b"Calc" for kind, body in records
    )
    found: list[list[tuple[int, int, str]]] = []
    for start in (unpack_from("<I", body)[0] for kind, body in records if kind == _SHEET):
        found.append([])
        for kind, body in _records(stream, start):
            if kind == _BOOLEAN_OR_ERROR and body[7]:
                found[-1].append((*_place(body), _ERRORS.get(body[6], "#NUM!")))
            elif kind == _FORMULA and _stands_in(body):
                found[-1].append((*_place(body), ""))
            elif kind == _FORMULA:
                calculated = True
                if body[12:14] == b"\xff\xff" and body[6] == 2:
                    found[-1].append((*_place(body), _ERRORS.get(body[8], "#NUM!")))
    return [[fault for fault in sheet if fault[2] or not calculated] for sheet in found]


def _place(cell: bytes) -> tuple[int, int]:
    row, column = unpack_from("<2H", cell)
    return row + 1, column + 1


def _stands_in(formula: bytes) -> bool:
    """Whether the result is what programs that cannot calculate store: empty text that the
    formula does not hold, or 0 with a request to calculate."""
    result, request = formula[6:14], formula[14] & 3
    if result[6:] == b"\xff\xff":
        return result[0] == 3 and _EMPTY_TEXT not in formula[22:]
    return not any(result) and request > 0


def _records(stream: bytes, offset: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record of the part at `offset`, without any charts in it."""
    depth = 0
    while offset + 4 <= len(stream):
        kind, size = unpack_from("<2H", stream, offset)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth < 1:
            return
        if depth == 1:
            yield kind, stream[offset + 4 : offset + 4 + size]
        offset += 4 + size
    raise ValueError("a sheet is cut short")


def _main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _cap_memory(int(sys.argv[1]))
    data = sys.stdin.buffer.read()
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    faults = [] if data.startswith(b"PK") else _xls_faults(data)
    pages = {}
    for index, about in enumerate(book.sheets_metadata):
        if about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            pages[about.name] = {
                "index": index,
                "visible": about.visible == SheetVisibleEnum.Visible,
                "cells": _cells(sheet),
                "merged": [[x + 1 for x in (*a, *b)] for a, b in sheet.merged_cell_ranges or ()],
                "faults": faults[index] if faults else [],
            }
    sys.stdout.write(json.dumps(pages, default=str))


if __name__ == "__main__":
    _main()
