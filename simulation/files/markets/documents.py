"""JSON and YAML as tables: dicts of lists, dicts of dicts, or lists of records."""

import json
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.notes import note
from simulation.files.tables.grid import make_grid, to_columns
from simulation.files.tables.labels import listing, quoted
from simulation.files.tables.numbers import looks_numeric
from simulation.files.tables.table import Table

# A list in a cell. No name holds these marks, so no separator has to be guessed.
AFTER_RANK, BETWEEN_TIED = "\x1f", "\x1e"

_WORDS = r"\w+(?:, \w+)*"
_SIMPLE_LINE = re.compile(rf"(\w+): (?:\[({_WORDS})\]|- ({_WORDS}))")
_DEEPEST = 8
_MOST_ITEMS = 50_000_000  # YAML's aliases let a short file stand for a huge one
_PARTS = {
    "student": r"(student|applicant|candidate|resident|pupil)s?( ?(pref\w*|lists?|choices))?",
    "college": r"(college|school|project|hospital)s?( ?(pref\w*|lists?|priorities))?|priorities",
    "seats": r"((college|school|project|hospital)s? ?)?(capacit(y|ies)|seats|quotas)",
}


class _Entries(list[tuple[str, Any]]):
    """A mapping in its file's order, which keeps a key that stands twice."""


class _Merge(str):
    """YAML's merge key, as against the same two characters in quotation marks."""


_MERGE = _Merge("<<")


def plain_table(
    source: str,
    header: Sequence[str],
    rows: Sequence[Sequence[str]],
    numbers: Iterable[int],
    layout: str = "",
) -> Table:
    """A table from rows of text and their numbers, with nothing left to detect."""
    grid = make_grid(source, to_columns([header, *rows]), np.array([0, *numbers]))
    if len(grid) < 2:
        raise InputError(f"{source}: it lists nobody. Save or export it again.")
    body, short_rows = grid.take(np.arange(1, len(grid))), np.empty(0, dtype=np.int64)
    return Table(tuple(grid.row(0)), body, ".", short_rows, layout=layout)


def list_cell(tiers: Iterable[Iterable[str]]) -> str:
    return "".join(BETWEEN_TIED.join(tier) + AFTER_RANK for tier in tiers) or AFTER_RANK


def read_json(text: str, path: Path, part: str) -> dict[str, Table]:
    try:
        content = json.loads(
            text, object_pairs_hook=_Entries, parse_int=str, parse_float=str, parse_constant=str
        )
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: this is not valid JSON "
            f"({error.msg}). Mend it there."
        ) from None
    except RecursionError:
        raise InputError(f"{path}: its lists are nested too deeply to be preferences.") from None
    return _parts(content, str(path), part)


def read_yaml(text: str, path: Path, part: str) -> dict[str, Table]:
    import yaml

    if simple := _simple_lists(text):
        return _parts(simple, str(path), part)
    try:
        content = _composed(yaml.parse(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader)), path)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        raise InputError(
            f"{path}{f', line {mark.line + 1}' if mark else ''}: this is not valid YAML "
            f"({getattr(error, 'problem', None) or error}). Mend it there."
        ) from None
    return _parts(content, str(path), part)


def _simple_lists(text: str) -> _Entries | None:
    """The quick way, for YAML that has only a list of plain words under each key."""
    if ": - " in text or (", " in text and "\n- " in text):
        return None  # the marks that blocks are joined with would be ambiguous
    entries = _Entries()
    for line in text.replace(":\n- ", ": - ").replace("\n- ", ", ").splitlines():
        if not (found := _SIMPLE_LINE.fullmatch(line)) or "null" in line:
            return None
        entries.append((found[1], (found[2] or found[3]).split(", ")))
    return entries


def _composed(events: Iterable[Any], path: Path) -> Any:
    """YAML with every scalar as text, so that `NO` and `007` stay names. Tags run no code."""
    import yaml

    open_lists: list[tuple[Any, list[Any], int]] = [(None, [], 0)]
    anchors: dict[str | None, tuple[Any, int]] = {}
    count = 0
    for event in events:
        node: Any = None
        problem, size = "", 1
        if isinstance(event, yaml.CollectionStartEvent):
            open_lists.append((event, [], count))
            if len(open_lists) <= _DEEPEST:
                continue
            problem = "its lists are nested too deeply to be preferences"
        elif isinstance(event, yaml.CollectionEndEvent):
            start, node, before = open_lists.pop()
            if isinstance(start, yaml.MappingStartEvent):
                node = _merged(list(zip(node[::2], node[1::2], strict=True)), path)
            anchors[start.anchor] = node, count - before + 1
        elif isinstance(event, yaml.ScalarEvent):
            node = None if event.value in ("", "~", "null") and not event.style else event.value
            node = _MERGE if node == _MERGE and not event.style else node
            anchors[event.anchor] = node, 1
        elif isinstance(event, yaml.AliasEvent):
            node, size = anchors.get(event.anchor, (None, 0))
            problem = "" if size else f"the alias {event.anchor!r} is not defined above it"
        else:
            continue
        count += size
        if problem or count > _MOST_ITEMS:
            problem = problem or f"it stands for over {_MOST_ITEMS:,} items"
            raise InputError(f"{path}, line {event.start_mark.line + 1}: {problem}.")
        open_lists[-1][1].append(node)
    documents = [document for document in open_lists[0][1] if document is not None]
    if len(documents) > 1:
        raise InputError(f"{path}: it holds several YAML documents. Give each its own file.")
    return documents[0] if documents else None


def _merged(entries: list[tuple[Any, Any]], path: Path) -> _Entries:
    """A mapping with what its merge keys bring. Its own keys come first, then earlier merges."""
    found, taken = _Entries(), {str(name) for name, _ in entries}
    for name, inner in entries:
        if name is not _MERGE:
            found.append((name, inner))
            continue
        for merged in inner if type(inner) is list else [inner]:
            if not isinstance(merged, _Entries):
                raise InputError(f"{path}: the merge key '<<' needs a mapping, or a list of them.")
            found += [entry for entry in merged if str(entry[0]) not in taken]
            taken.update(str(entry[0]) for entry in merged)
    return found


def _parts(content: Any, source: str, part: str) -> dict[str, Table]:
    """The file's table, or a table for each of its students, colleges and seats."""
    tables, others = {}, []
    for name, inner in content if isinstance(content, _Entries) else ():
        found = None
        if isinstance(inner, _Entries) or _is_records(inner):
            words = headers.words(str(name))
            found = next((x for x, pattern in _PARTS.items() if re.fullmatch(pattern, words)), None)
        if found in tables:
            raise InputError(f"{source}: {quoted(name)} repeats an earlier key. Keep one.")
        if found:
            tables[found] = _table(inner, f"{source}, {quoted(name)}", found)
        else:
            others.append(str(name))
    if not tables:
        return {part: _table(content, source, part)}
    if others:
        note(
            f"{source}: keys not used: {listing(others)}. If one is a constraint, the matching may "
            "break it."
        )
    return tables


def _is_records(content: Any) -> bool:
    return type(content) is list and bool(content) and all(type(x) is _Entries for x in content)


def _table(content: Any, source: str, part: str) -> Table:
    """Rows are numbered as the entries are."""
    owner = "student" if part == "student" else "college"
    if _is_records(content):
        return _records(content, source)
    if not isinstance(content, _Entries):
        raise InputError(
            f"{source}: it needs a key for each {owner}, as in "
            + ('{"A": 2}.' if part == "seats" else '{"s1": ["A", "B"]} or {"A": ["s2", "s1"]}.')
        )
    numbers = range(1, len(content) + 1)
    if not content or not all(isinstance(inner, _Entries) for _, inner in content):
        rows = [(_name(name, source), _cell(inner, name, source)) for name, inner in content]
        names = (owner, "seats" if part == "seats" else "choices")
        if part == "college" and rows and looks_numeric(pa.array([x for _, x in rows])).all():
            names = ("student", "value")  # a merit list
        return plain_table(source, names, rows, numbers)
    keys = list({str(name) for _, inner in content for name, _ in inner})
    if part == "seats" or headers.find(keys, headers.ROLES["choice"] + ("score", "exam_rank")):
        return _records([_Entries([(owner, name), *inner]) for name, inner in content], source)
    pairs = [
        (number, [_name(cell, source) for cell in (name, *entry)])
        for number, (name, inner) in zip(numbers, content, strict=True)
        for entry in inner or [(None, None)]
    ]
    header = (owner, "college" if owner == "student" else "student", "value")
    return plain_table(source, header, [row for _, row in pairs], [number for number, _ in pairs])


def _records(records: list[_Entries], source: str) -> Table:
    header = list(dict.fromkeys(_name(name, source) for record in records for name, _ in record))
    rows = []
    for number, record in enumerate(records, start=1):
        cells = {_name(name, source): _cell(inner, name, source) for name, inner in record}
        if len(cells) < len(record):
            raise InputError(f"{source}, row {number}: a key stands twice in it. Keep one.")
        rows.append([cells.get(name, "") for name in header])
    return plain_table(source, header, rows, range(1, len(rows) + 1))


def _cell(content: Any, key: Any, source: str) -> str:
    if type(content) is not list:
        return _name(content, source, key)
    with suppress(TypeError):  # the quick way, for a list of plain names
        if "".join(content).isprintable():
            return AFTER_RANK.join(content) + AFTER_RANK
    tiers = (tier if type(tier) is list else (tier,) for tier in content)
    return list_cell([_name(name, source, key) for name in tier] for tier in tiers)


def _name(content: Any, source: str, key: Any = None) -> str:
    if isinstance(content, list):
        place = f"{source}, under {quoted(key)}" if isinstance(key, str) else source
        raise InputError(
            f"{place}: a list or a dict stands where a name or a number should. "
            "Give each key a list of names, best first, in which an inner list is a tie."
        )
    text = "" if content is None else str(content)
    return text if text.isprintable() else " ".join(text.encode(errors="replace").decode().split())
