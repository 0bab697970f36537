"""Text with a line per student or college, and only spaces or a colon after its name.

Matching packages keep a whole market in one such file: the counts, a line per student, and a line
per college with any seats before its list.
"""

import re
from dataclasses import replace
from pathlib import Path

from simulation.errors import InputError, argument
from simulation.files.markets import headers
from simulation.files.markets.columns import ColumnMap
from simulation.files.markets.documents import plain_table
from simulation.files.notes import note
from simulation.files.tables.table import Table

# The forms of a whole market, by the numbers that stand before each college's list.
INSTANCES = {
    "one-to-one": (),
    "hospitals-residents": ("seats",),
    "lower-quotas": ("min_seats", "seats"),
}
_COLON = re.compile(r"([^:,;|\t\"]+):\s*(?!\d\d:)(.*)")
_COUNTS = re.compile(r"\d{1,9}(?:\s+\d{1,9}){0,2}")
_PARAMETERS = re.compile("instance generation", re.IGNORECASE)
_LINES_JUDGED, _COLLEGES_JUDGED = 200, 20

_Lines = list[tuple[int, str]]


def _lines(text: str) -> _Lines:
    stripped = enumerate(map(str.strip, text.split("\n")), start=1)
    return [(number, line) for number, line in stripped if line and not line.startswith("#")]


def is_spaced(head: str) -> bool:
    """Whether text that begins with `head` has this form."""
    lines = [line for _, line in _lines(head)[:_LINES_JUDGED]]
    if lines and (all(map(_COLON.fullmatch, lines[:-1] or lines)) or lines[0] == "@PartitionA"):
        return True
    if len(lines) > 2 and _COUNTS.fullmatch(lines[0]) and " " in lines[0]:
        return not re.search(r"[,;|\"]", lines[1])
    return any(" " in line for line in lines) and not re.search(r"[,;|\t\"]", "".join(lines))


def read_spaced(
    text: str, path: Path, part: str, form: str | None, mapping: ColumnMap
) -> dict[str, Table]:
    """The file's own `part`, or both sides of a whole market."""
    lines, source = _lines(text), str(path)
    if not lines or lines[0][1] == "@PartitionA":
        raise InputError(
            f"{path}: it is empty, or in the layout with '@PartitionA', which is not read. Give "
            "each side a file with lines such as 'a1: b2, b1'."
        )
    if form != "lines" and (instance := _instance(lines, source, form)):
        return instance
    owner = "student" if part == "student" else "college"
    header = [owner, "seats" if part == "seats" else "choices"]
    if _COLON.fullmatch(lines[0][1]):
        for number, line in lines:
            if ":" not in line:
                raise InputError(f"{path}, row {number}: there is no colon after the name. Add it.")
        rows = [line.split(":", 1) for _, line in lines]
        if _is_header(rows[0], mapping):
            header, rows, lines = rows[0], rows[1:], lines[1:]
        return {part: plain_table(source, header, rows, [n for n, _ in lines], "lines")}
    if _is_header(lines[0][1].split(), mapping):
        header, lines = lines[0][1].split(), lines[1:]
    return {part: _split(source, header, lines, "lines")}


def _is_header(cells: list[str], mapping: ColumnMap) -> bool:
    names = headers.STUDENT + headers.COLLEGE + headers.LABEL
    return bool(headers.find(cells[:1], names) or mapping.roles(cells))


def _split(source: str, header: list[str], lines: _Lines, layout: str) -> Table:
    """The last column takes the rest of each line."""
    rows = [line.split(maxsplit=len(header) - 1) for _, line in lines]
    return plain_table(source, header, rows, [number for number, _ in lines], layout)


def _name(line: str) -> str:
    return line.split(maxsplit=1)[0].partition(":")[0]


def _words(line: str) -> list[str]:
    return line.replace("(", " ").replace(")", " ").replace(":", " ").split()


def _instance(lines: _Lines, source: str, form: str | None) -> dict[str, Table] | None:
    """Both sides' tables, if the lines are a whole market."""
    blocks = _blocks(lines, source)
    if blocks is None:
        _refuse_other_blocks(lines, source, form)
        return None
    _refuse_nameless(blocks, source, form)
    form = form if form in INSTANCES else _form_of(*blocks, source)
    students, colleges = (
        [(n, x.replace(":", " ").expandtabs(1)) for n, x in block] for block in blocks
    )
    if not INSTANCES[form]:
        colleges = [(n, f"{_name(x)} 1 {x.removeprefix(_name(x))}") for n, x in colleges]
    numbers = INSTANCES[form] or ("seats",)
    theirs = _split(source, ["college", *numbers, "choices"], colleges, form)
    mine = _split(source, ["student", "choices"], students, form)
    if all(len(line.split()) <= 1 + len(numbers) for _, line in colleges):  # they list nobody
        grid = theirs.grid.select(range(len(theirs.header) - 1))
        return {"student": mine, "seats": replace(theirs, header=theirs.header[:-1], grid=grid)}
    return {"student": mine, "college": theirs}


def _blocks(lines: _Lines, source: str) -> tuple[_Lines, _Lines] | None:
    """The students' lines and the colleges', if counts on one line or several announce them."""
    names = [_name(line) for _, line in lines]
    if len(set(names)) == len(names) and all(map(str.isdecimal, names)) and ":" not in lines[-1][1]:
        return None  # students and colleges do not share numbers, so the first line is a student's
    # A generator may add its parameters in words.
    end = next((i for i, (_, x) in enumerate(lines) if _PARAMETERS.match(x)), len(lines))
    for top in range(1, min(4, len(lines))):
        head = " ".join(line for _, line in lines[:top])
        if not _COUNTS.fullmatch(head):
            return None
        counts = list(map(int, head.split()))
        counts = [counts[0], counts[0]] if len(counts) == 1 else counts
        if sum(counts) != end - top:
            continue
        if len(counts := [count for count in counts if count]) == 3:
            raise InputError(
                f"{source}: its three counts make it a student-project allocation with lecturers "
                "(SPA), or a market with couples. admitsim matches neither, as it cannot hold "
                "lecturers' capacities or place couples together."
            )
        if len(counts) == 2:
            if end < len(lines):
                note(f"{source}, row {lines[end][0]}: the parameters from here on are not used.")
            return lines[top : top + counts[0]], lines[top + counts[0] : end]
    return None


def _refuse_nameless(blocks: tuple[_Lines, _Lines], source: str, form: str | None) -> None:
    """In two square blocks of orders, each first choice would pass for a name."""
    repeats = any(len({_name(line) for _, line in block}) < len(block) for block in blocks)
    rows = (line.split() for block in blocks for _, line in block[:_COLLEGES_JUDGED])
    square = form is None and all(len(set(row)) == len(row) == len(blocks[0]) > 1 for row in rows)
    if repeats or (square and len(blocks[0]) == len(blocks[1])):
        raise InputError(
            f"{source}: each line after the counts must begin with its own student's or college's "
            "name, and these seem not to. Number the lines of each side or, if they are numbered "
            f"and no number repeats, name the form, as in {argument('form', 'one-to-one')}."
        )


def _refuse_other_blocks(lines: _Lines, source: str, form: str | None) -> None:
    """Counts, or numbers that start again, would pass for a student who answered twice."""
    names = [_name(line) for _, line in lines]
    repeats = all(map(str.isdecimal, names)) and len(set(names)) < len(names)
    counted = bool(_COUNTS.fullmatch(lines[0][1])) and (repeats or not names[-1].isdecimal())
    again = names.index(names[0], 1) if repeats and names[0] in names[1:] else 0
    if form in INSTANCES or counted or (again > 1 and names[again + 1 : again + 2] == names[1:2]):
        raise InputError(
            f"{source}: it looks like a matching package's instance, but not one with two sides, "
            "whose first line counts the students and the colleges, each of whom then has a line. "
            "Roommates and markets with lecturers or couples are not matched. Correct the counts "
            f"or, if every line is one student's list, add {argument('form', 'lines')}."
        )


def _form_of(students: _Lines, colleges: _Lines, source: str) -> str:
    """The form under which each college lists just those who list it, or else none but those, or
    else the only one possible."""
    colons = {line.count(":") for _, line in colleges}
    if colons in ({2}, {3}):
        return "hospitals-residents" if colons == {2} else "lower-quotas"
    rows = [_words(line) for _, line in colleges[:_COLLEGES_JUDGED]]
    applicants: dict[str, set[str]] = {row[0]: set() for row in rows if row}
    judged, names = set(applicants), set()
    for _, line in students:
        name, *listed = _words(line) or [""]
        names.add(name)
        for college in judged.intersection(listed):
            applicants[college].add(name)
    possible, mutual, within = [], [], []
    for form, numbers in INSTANCES.items():
        parts = [(x[0], x[1 : 1 + len(numbers)], x[1 + len(numbers) :]) for x in rows if x]
        counts = all(len(x) == len(numbers) and all(map(str.isdecimal, x)) for _, x, _ in parts)
        seats = not numbers or any(x[-1:] != ["0"] for _, x, _ in parts)
        if counts and seats and all(len(names.intersection(x)) == len(x) for *_, x in parts):
            possible.append(form)
            if all(applicants[name] == set(listed) for name, _, listed in parts):
                mutual.append(form)
            if all(applicants[name] >= set(listed) for name, _, listed in parts):
                within.append(form)
    if "hospitals-residents" in possible:  # its first student could always pass for a number
        possible = [form for form in possible if form != "lower-quotas"]
    within = [form for form in within if form in possible]
    if len(found := mutual or within or possible or ["hospitals-residents"]) == 1:
        return found[0]
    raise InputError(
        f"{source}, row {colleges[0][0]}: what follows a college's name could be its seats or its "
        f"first student. Add {argument('form', 'hospitals-residents')} if it is the seats, "
        f"{argument('form', 'one-to-one')} if each college has one seat, or "
        f"{argument('form', 'lower-quotas')} if a minimum stands before the seats."
    )
