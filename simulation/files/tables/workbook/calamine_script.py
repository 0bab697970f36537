"""A workbook on standard input becomes JSON on standard output. The argument caps the memory.

It imports nothing from admitsim, so that it starts at once.
"""

import io
import json
import sys
from contextlib import suppress
from typing import Any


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


def _main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    _cap_memory(int(sys.argv[1]))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    pages = {
        sheet.name: {
            "index": index,
            "visible": sheet.visible == SheetVisibleEnum.Visible,
            "cells": _cells(book.get_sheet_by_name(sheet.name)),
        }
        for index, sheet in enumerate(book.sheets_metadata)
        if sheet.typ == SheetTypeEnum.WorkSheet
    }
    sys.stdout.write(json.dumps(pages, default=str))


if __name__ == "__main__":
    _main()
