"""A market's files, in any format, as up to three tables: students', colleges' and seats."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.files.markets import documents, headers, preflib, text_lists
from simulation.files.markets.columns import SAMPLE_ROWS, ColumnMap
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.preflib import Profile
from simulation.files.tables.grid import Grid, filled
from simulation.files.tables.layout import parse_grid, read_named
from simulation.files.tables.numbers import looks_numeric
from simulation.files.tables.table import Table
from simulation.files.tables.text import decode

Source = Grid | Table | Profile  # a grid's header is not yet found

_TEXT_FORMS = {name: name for name in ("json", "yaml", "preflib", "lines")}
_TEXT_FORMS |= {"preflib-imbued": "preflib"} | dict.fromkeys(text_lists.INSTANCES, "lines")
_HEAD_BYTES = 65_536
_JSON = re.compile(r"\s*(?:\{(?!\s*')|\[\s*(?:[\[{\]]|\"))")  # a dict as Python prints it is YAML
_YAML = re.compile(r"(?:\s*#.*\n)*\s*(?:---|%YAML|[^\n,;\t]+:(?: +[\[{&]|\s*\n(?:\s*- | +\S+:)))")


def open_file(
    path: Path, part: str, options: MarketOptions, mapping: ColumnMap
) -> dict[str, Source]:
    """The file as `part`: "student", "college" or "seats". Some files hold the other parts too."""
    data, path, reading = read_named(path, options)
    form = options.form_of(part)
    kind = _TEXT_FORMS.get(form or "") or _kind_of_text(_head(data), path.suffix.lower())
    if kind is None:
        names = {"seats": (*headers.COLLEGE, "name", *headers.SEATS)}.get(part, ())
        return {part: parse_grid(data, path, reading, names or _pair_names(mapping))}
    text = decode(data, path, options.encoding)
    del data
    if kind == "preflib":
        return {part: preflib.read_preflib(text, path, part, form)}
    if kind == "lines":
        tables = text_lists.read_spaced(text, path, part, form, mapping)
        return {name: replace(x, decimal=options.decimal) for name, x in tables.items()}
    tables = (documents.read_json if kind == "json" else documents.read_yaml)(text, path, part)
    return {name: replace(table, layout=kind) for name, table in tables.items()}


def _kind_of_text(head: str, suffix: str) -> str | None:
    """Which reader a file needs, if it holds no grid of cells."""
    if not head.strip():
        return None
    is_json = suffix == ".json" or _JSON.match(head)
    if preflib.SIGN.search(head) or suffix in preflib.SUFFIXES:
        return "preflib"
    if suffix in (".yaml", ".yml") or (_YAML.match(head) and not is_json):
        return "yaml"
    return "json" if is_json else "lines" if text_lists.is_spaced(head) else None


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


def has_seats(name: str, seats: Source | None) -> bool:
    """Whether the file of seats has a row, below any header, for a college of this name."""
    grid = seats.grid if isinstance(seats, Table) else seats
    if not isinstance(grid, Grid):
        return False
    top = grid.row(0)
    headed = headers.heads_colleges(top[0]) or not looks_numeric(pa.array(top)).any()
    return Elsewhere([grid.columns[0][int(headed) :]]).share([name]) > 0


@dataclass(frozen=True)
class Known:
    """Where else the students' names stand, and where the colleges'."""

    students: Elsewhere
    colleges: Elsewhere
    seats: Elsewhere = Elsewhere([])  # their file names colleges, and no students
