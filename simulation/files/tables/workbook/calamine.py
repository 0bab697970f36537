"""Sheets of an xls or ods workbook, read by calamine in a process of its own.

calamine holds the whole rectangle around a sheet's cells, and aborts its process if that does not
fit in memory. One stray cell or one damaged byte is enough.
"""

import json
import subprocess
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from simulation.errors import InputError
from simulation.files.tables.cells import uncalculated
from simulation.files.tables.limits import MEMORY_PER_BYTE
from simulation.files.tables.workbook.sheets import Marks, Sheet, chosen_sheets

_SCRIPT = Path(__file__).with_name("calamine_script.py")
_SPARE_BYTES = 1_500_000_000  # room for the largest rectangle that xls allows
_SPARE_SECONDS = 60
_BYTES_PER_SECOND = 200_000  # far slower than any sound file is read


def read(
    data: bytes, path: Path, name: str | None, size: int, marks: Sequence[Marks] = ()
) -> Iterator[Sheet]:
    """`size` is that of `data` when unpacked. An ods file has `marks` for each sheet, in order."""
    pages = _run(data, path, size)
    for sheet in chosen_sheets(path, {title: pages[title]["visible"] for title in pages}, name):
        page = pages[sheet.title]
        faults = {(row, column): text or uncalculated() for row, column, text in page["faults"]}
        its = marks[page["index"]] if marks else Marks(set(map(tuple, page["merged"])), faults)
        sheet.merged = its.merged
        for row, column, value in page["cells"]:
            if (row, column) not in its.faults:
                sheet.put(row, column, value)
        for (row, column), fault in its.faults.items():
            sheet.put(row, column, fault)
        yield sheet


def _run(data: bytes, path: Path, size: int) -> dict[str, Any]:
    command = [sys.executable, "-P", str(_SCRIPT), str(_SPARE_BYTES + MEMORY_PER_BYTE * size)]
    seconds = _SPARE_SECONDS + size // _BYTES_PER_SECOND
    try:
        done = subprocess.run(command, input=data, capture_output=True, timeout=seconds)
    except subprocess.TimeoutExpired:
        raise ValueError(f"it was not read in {seconds} seconds") from None
    if done.returncode == 0:
        return json.loads(done.stdout)
    lines = done.stderr.decode(errors="replace").strip().splitlines() or ["the reader stopped"]
    if any(line.startswith(("memory allocation", "MemoryError")) for line in lines):
        raise InputError(
            f"{path}: its cells span more rows and columns than can be read, or it is damaged. "
            "Delete any cells far outside the table, or save it as xlsx or CSV."
        )
    if lines[-1].startswith(("ModuleNotFoundError", "ImportError")):
        raise InputError(f"{path}: a library for xls and ods is missing. Install it ({lines[-1]}).")
    raise ValueError(lines[-1].partition(": ")[2] or lines[-1])
