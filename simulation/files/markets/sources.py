"""A market's files, in any format, as up to three tables: students', colleges' and seats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.errors import InputError
from simulation.files.markets import documents, headers, preflib, text_lists
from simulation.files.markets.columns import SAMPLE_ROWS, ColumnMap
from simulation.files.markets.preflib import Profile
from simulation.files.notes import note
from simulation.files.tables.grid import Grid, filled
from simulation.files.tables.header import header_goes_on
from simulation.files.tables.layout import HEAD_ROWS, find_header, parse_grid
from simulation.files.tables.numbers import looks_numeric
from simulation.files.tables.options import ReadOptions
from simulation.files.tables.table import Table
from simulation.files.tables.text import decode, read_bytes

Source = Grid | Table | Profile  # a grid's header is not yet found

_HEAD_BYTES = 65_536
_JSON = re.compile(r"\s*(?:\{(?!\s*')|\[\s*(?:[\[{\]]|\"))")  # a dict as Python prints it is YAML
_YAML = re.compile(r"(?:\s*#.*\n)*\s*(?:---|%YAML|[^\n,;\t]+:(?: +[\[{&]|\s*\n(?:\s*- | +\S+:)))")
_LABELS = headers.STUDENT + headers.COLLEGE + headers.LABEL
_NAMES = tuple(name for names in headers.ROLES.values() for name in names)


def open_file(path: Path, part: str, options: ReadOptions, mapping: ColumnMap) -> dict[str, Source]:
    """The file as `part`: "student", "college" or "seats". Some files hold the other parts too."""
    data = read_bytes(path)
    head, suffix = _head(data), path.suffix.lower()
    if head.strip():
        is_json = suffix == ".json" or _JSON.match(head)
        if preflib.SIGN.search(head) or suffix in preflib.SUFFIXES:
            return {part: preflib.read_preflib(decode(data, path, options.encoding), path)}
        if suffix in (".yaml", ".yml") or (_YAML.match(head) and not is_json):
            return dict(documents.read_yaml(decode(data, path, options.encoding), path, part))
        if is_json:
            return dict(documents.read_json(decode(data, path, options.encoding), path, part))
        if text_lists.is_spaced(head):
            text = decode(data, path, options.encoding)
            tables = text_lists.read_spaced(text, path, part, mapping)
            return {name: replace(x, decimal=options.decimal) for name, x in tables.items()}
    names = {"seats": (*headers.COLLEGE, "name", *headers.SEATS)}.get(part, ())
    return {part: parse_grid(data, path, options, names or _pair_names(mapping))}


def _pair_names(mapping: ColumnMap) -> tuple[str, ...]:
    """Names that show which sheet of a workbook holds preferences."""
    roles = ("student_value", "college_value", "student_rank", "college_rank")
    ours = [name for role in roles for name in headers.ROLES[role]]
    choices = ("choice 1", "choice 2", "1st choice", "2nd choice")
    return *ours, *choices, *dict(mapping.pairs).values()


def _head(data: bytes) -> str:
    """The start of a text file, decoded well enough to tell its format. "" for any other."""
    head = data[:_HEAD_BYTES]
    if head.startswith((b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0")):
        return ""
    text = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff").decode("latin-1")
    return text.replace("\r\n", "\n").replace("\r", "\n")


@dataclass(frozen=True)
class Elsewhere:
    """The text of other files, which shows what is a name where one file leaves that open."""

    columns: Sequence[pa.Array]
    depth: int = 200 * SAMPLE_ROWS  # how far down each column is read

    @classmethod
    def of(cls, *sources: Source | None) -> "Elsewhere":
        columns: list[pa.Array] = []
        for source in sources:
            if isinstance(source, Profile):
                columns.append(pa.array(source.labels(True)))
            elif isinstance(source, Table):
                columns += [pa.array(source.header), *source.grid.columns]
            elif source is not None:
                columns += source.columns
        return cls(columns)

    @classmethod
    def naming(cls, labels: Sequence[str]) -> "Elsewhere":
        return cls([pa.array(labels, pa.string())], len(labels))

    def has(self, labels: Sequence[str]) -> np.ndarray:
        """Which of `labels` fill a cell there, or are an item of a list in one."""
        wanted = pc.utf8_lower(pa.array(labels, pa.string()))
        found = np.zeros(len(labels), dtype=bool)
        for cells in self.columns:
            head = pc.utf8_lower(cells[: self.depth])
            if pc.any(pc.match_substring(head[:1], documents.AFTER_RANK)).as_py():
                head = pc.split_pattern_regex(head[: 10 * SAMPLE_ROWS], "[\x1e\x1f]").flatten()
            found |= pc.is_in(wanted, value_set=head).to_numpy(zero_copy_only=False)
        return found & filled(wanted)

    def share(self, labels: Sequence[str]) -> float:
        return float(self.has(labels).mean()) if labels else 0.0


@dataclass(frozen=True)
class Known:
    """Where else the students' names stand, and where the colleges'."""

    students: Elsewhere
    colleges: Elsewhere


def as_table(source: Source, part: str, options: ReadOptions, mapping: ColumnMap) -> Table:
    """The students' or the colleges' table, below its header."""
    if isinstance(source, Profile):
        return source.table(part, by_name=True)
    if isinstance(source, Table):
        return source
    if len(source) > 2 and source.row(2)[0].startswith('{"ImportId":'):
        source = source.take(np.delete(np.arange(len(source)), [0, 2]))  # Qualtrics' own codes
    named = _named_header(source, mapping)
    if named is None and _is_bare_lists(source):
        note(
            f"{source.source} has no header, so each row is read as a {part} and a list, best "
            "first."
        )
        return _with_choices(source, [part], options)
    index = _wide_header(source) if named is None else named
    names = source.row(index)
    last = max(position for position, name in enumerate(names) if name)
    runs_on = last + 1 < len(names) and headers.find([names[last]], headers.ROLES["choice"])
    if runs_on and not header_goes_on(source, index):
        body = source.take(np.arange(index + 1, len(source)))  # the list runs on to the right
        return _with_choices(body, names[:last], options)
    return Table.below(source, index, options)


def _named_header(grid: Grid, mapping: ColumnMap) -> int | None:
    """The first row that names the students or colleges, and something about them."""
    for index in range(min(len(grid), HEAD_ROWS)):
        row = grid.row(index)[:SAMPLE_ROWS]
        mapped = {column for columns in mapping.roles(row).values() for column in columns}
        labels = mapped.union(headers.find(row, _LABELS))
        if labels:
            choices = [i for i, name in enumerate(row) if headers.choice_number(name) is not None]
            if len(labels.union(headers.find(row, _NAMES), choices)) > 1:
                return index
        if looks_numeric(pa.array(row)).sum() > 1:
            break  # the data have begun
    return None


def _wide_header(grid: Grid) -> int:
    """A header that lacks some names is narrow like a title, but it heads the students."""
    wide = find_header(grid)
    corner = grid.row(wide)[0]
    if wide and corner and not headers.find([corner], (*headers.STUDENT, "id", "name")):
        above = grid.row(wide - 1)
        if headers.find(above[:1], ("student", "student_id")) and any(above[1:]):
            return wide - 1
    return wide


def _is_bare_lists(grid: Grid) -> bool:
    """Whether the first row is a list like the rest: words, which other rows have too."""
    first = grid.row(0)
    listed = [cell for cell in first[1:] if cell]
    if not listed or not first[0] or len(grid) < 2 or headers.find(first[:1], _LABELS):
        return False
    if looks_numeric(pa.array(listed)).any() or any(map(headers.choice_number, listed)):
        return False
    return Elsewhere([cells[1:] for cells in grid.columns[1:]]).share(listed) >= 0.5


def _with_choices(body: Grid, names: list[str], options: ReadOptions) -> Table:
    """Rows whose columns after `names` are choices."""
    if not len(body):
        raise InputError(f"{body.source}: there are no rows of data below the header.")
    choices = [f"choice {number + 1}" for number in range(len(body.columns) - len(names))]
    return Table((*names, *choices), body, options.decimal, np.empty(0, dtype=np.int64))
