"""Cells from xlsx, xls and ods workbooks."""

import io
import zipfile
from collections.abc import Iterator
from pathlib import Path

from simulation.errors import InputError
from simulation.files.tables.grid import Grid
from simulation.files.tables.labels import listing
from simulation.files.tables.limits import check_size
from simulation.files.tables.workbook import calamine, ods
from simulation.files.tables.workbook.sheets import Sheet

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # of zip, and of xls and encrypted xlsx


def read_sheets(data: bytes, path: Path, sheet: str | None) -> dict[str, Grid]:
    """The sheet called `sheet`, or else every visible one, by name."""
    try:
        return {page.title: page.grid() for page in _read(data, path, sheet)}
    except InputError:
        raise
    except MemoryError:
        raise InputError(
            f"{path}: there is too little memory to read it. Save its table as CSV."
        ) from None
    except Exception as error:  # the libraries have no one class for a damaged file
        raise InputError(
            f"{path}: this workbook is damaged or has a password ({error}). "
            "Open it in a spreadsheet and save it as xlsx or CSV, without a password."
        ) from error


def _read(data: bytes, path: Path, sheet: str | None) -> Iterator[Sheet]:
    if not data.startswith(b"PK"):
        return calamine.read(data, path, sheet, len(data))
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        check_size(path, size)
        names = archive.namelist()
        if "content.xml" in names:
            return calamine.read(data, path, sheet, size, ods.marks(archive))
    if "xl/workbook.bin" in names:
        raise InputError(f"{path}: xlsb workbooks are not read. Save it as xlsx or CSV.")
    if "[Content_Types].xml" not in names:
        raise InputError(
            f"{path}: this is a zip archive of {listing(names, 3) or 'nothing'}, or a damaged "
            "workbook. Unpack it, and give the table's own file."
        )
    from simulation.files.tables.workbook import xlsx  # openpyxl is slow to import

    return xlsx.read(data, path, sheet)
