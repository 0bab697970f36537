"""Text with a line per student or college, and only spaces or a colon after its name."""

import re
from pathlib import Path

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.markets.columns import ColumnMap
from simulation.files.markets.documents import plain_table
from simulation.files.tables.table import Table

_COLON = re.compile(r"([^:,;|\t\"]+):\s*(?!\d\d:)(.*)")
_LINES_JUDGED = 200

_Lines = list[tuple[int, str]]


def _lines(text: str) -> _Lines:
    stripped = enumerate(map(str.strip, text.split("\n")), start=1)
    return [(number, line) for number, line in stripped if line and not line.startswith("#")]


def is_spaced(head: str) -> bool:
    """Whether text that begins with `head` has this form."""
    lines = [line for _, line in _lines(head)[:_LINES_JUDGED]]
    if lines and all(map(_COLON.fullmatch, lines[:-1] or lines)):
        return True
    return any(" " in line for line in lines) and not re.search(r"[,;|\t\"]", "".join(lines))


def read_spaced(text: str, path: Path, part: str, mapping: ColumnMap) -> dict[str, Table]:
    lines, source = _lines(text), str(path)
    owner = "student" if part == "student" else "college"
    header = [owner, "seats" if part == "seats" else "choices"]
    if _COLON.fullmatch(lines[0][1]):
        for number, line in lines:
            if ":" not in line:
                raise InputError(f"{path}, row {number}: there is no colon after the name. Add it.")
        rows = [line.split(":", 1) for _, line in lines]
        if _is_header(rows[0], mapping):
            header, rows, lines = rows[0], rows[1:], lines[1:]
        return {part: plain_table(source, header, rows, [number for number, _ in lines])}
    if instance := _instance(lines, source):
        return instance
    if _is_header(lines[0][1].split(), mapping):
        header, lines = lines[0][1].split(), lines[1:]
    return {part: _split(source, header, lines)}


def _is_header(cells: list[str], mapping: ColumnMap) -> bool:
    names = headers.STUDENT + headers.COLLEGE + headers.LABEL
    return bool(headers.find(cells[:1], names) or mapping.roles(cells))


def _split(source: str, header: list[str], lines: _Lines) -> Table:
    """The last column takes the rest of each line."""
    rows = [line.split(maxsplit=len(header) - 1) for _, line in lines]
    return plain_table(source, header, rows, [number for number, _ in lines])


def _instance(lines: _Lines, source: str) -> dict[str, Table] | None:
    """A whole market: the two counts, a line per student, and one per college with its seats."""
    counts = re.fullmatch(r"(\d{1,9})\s+(\d{1,9})", lines[0][1])
    if not counts or len(lines) != 1 + int(counts[1]) + int(counts[2]):
        return None
    names = [line.split(maxsplit=1)[0] for _, line in lines]
    if len(set(names)) == len(names) and all(map(str.isdecimal, names)):
        return None  # students and colleges do not share numbers, so the first line is a student's
    middle = 1 + int(counts[1])
    lines = [(number, line.replace(":", " ")) for number, line in lines]
    return {
        "student": _split(source, ["student", "choices"], lines[1:middle]),
        "college": _split(source, ["college", "seats", "choices"], lines[middle:]),
    }
