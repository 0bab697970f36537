"""A row per student or college, with its list in a column per choice or all in one cell."""

import logging
import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.markets.columns import SAMPLE_ROWS, Columns
from simulation.files.markets.documents import AFTER_RANK, BETWEEN_TIED
from simulation.files.markets.options import column_as
from simulation.files.markets.sides import Lists, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.tables.cells import FAULTS, NO_LABELS
from simulation.files.tables.grid import filled, matches
from simulation.files.tables.labels import key, listing, quoted, tidy
from simulation.files.tables.table import Table

_log = logging.getLogger(__name__)

NO_CHOICE = r"na|n/a|n\.a\.|nan|<na>|null|nil|none|[-–—]+|no (?:choice|preference)|\(blank\)"
_NO_NUMBER = r"0|0\.0|-1|-1\.0"
_SEPARATORS = ("\n", ";", ">", "|", ",", " ")
_NUMBERED = re.compile(r"(\D*)(\d{1,4})(\D*)")


def list_columns(columns: Columns, colleges: Elsewhere, partners: Elsewhere) -> list[int]:
    """Take the columns that hold a list of `partners`, best first, if there are any.

    Columns of numbers may be colleges called `Choice 1`, if `colleges` has those names.
    """
    found = _choice_columns(columns, colleges)
    named = [] if found else columns.candidates("choice")
    if columns.candidates("student") and columns.candidates("college"):
        # In rows of pairs, `choice` is a rank.
        named = [i for i in named if not columns.is_numeric(i) and not is_spelt(columns.table, i)]
    elif "choice" not in columns.mapped and len(columns.header) > 2:
        named = [i for i in named if not columns.is_numeric(i) or columns.header[i] == "choices"]
    column = columns.take(
        "choice", named if found or named else _by_content(columns, colleges, partners)
    )
    found = found if column is None else [column]
    columns.used.update(found)
    return found


def _by_content(columns: Columns, colleges: Elsewhere, partners: Elsewhere) -> list[int]:
    """The columns whose cells are lists of `partners`, under a form's question in any words."""
    free = columns.unclaimed()
    numbers = [columns.header[index] for index in free[1:] if columns.is_numeric(index)]
    if colleges.share(numbers) > 0.5 or (
        columns.candidates("college") and columns.candidates("student")
    ):
        return []

    def holds_lists(index: int) -> bool:
        cells = [re.split(r"\s*[;,>|\n]\s*", cell) for cell in columns.sample(index)]
        items = {item for cell in cells for item in cell if item}
        return any(len(cell) > 1 for cell in cells) and partners.share(list(items)) > 0.75

    return [index for index in free if not columns.is_numeric(index) and holds_lists(index)]


def is_spelt(table: Table, column: int) -> bool:
    """Whether a column holds ranks in words, such as `1st choice` or `Second`."""
    cells = table.grid.columns[column][:SAMPLE_ROWS].unique().to_pylist()
    named = [cell for cell in cells if cell and not re.fullmatch(NO_CHOICE, cell, re.IGNORECASE)]
    return bool(named) and all(headers.choice_number(cell) for cell in named)


def _choice_columns(columns: Columns, colleges: Elsewhere) -> list[int]:
    header = columns.header
    mapped = columns.mapped.get("choice", [])
    numbers = {
        index: number
        for index in ([] if mapped else columns.unclaimed())
        if (number := headers.choice_number(header[index])) is not None
    }
    by_hand = {i: int(x[7:]) for x, found in columns.mapped.items() if " " in x for i in found}
    if mapped:
        spelt = [headers.choice_number(header[i]) or _only_number(header[i]) for i in mapped]
        in_order = None in spelt or len(set(spelt)) < len(spelt)
        return mapped if in_order else [i for _, i in sorted(zip(spelt, mapped, strict=True))]
    numbers = {i: n for i, n in numbers.items() if n not in by_hand.values()} | by_hand
    if numbers and not by_hand and all(is_spelt(columns.table, index) for index in numbers):
        return []
    if numbers and not by_hand and all(map(columns.is_numeric, numbers)):
        names = [header[index] for index in numbers]
        if colleges.share(names) == 1:
            return []
    numbers = numbers or _numbered_words(columns, colleges)
    found = sorted(numbers, key=numbers.__getitem__)
    start = min(1, *numbers.values()) if numbers else 1
    if sorted(numbers.values()) != list(range(start, start + len(found))):
        raise columns.table.error(
            f"the columns {listing([header[index] for index in found])} look like choices, but "
            "do not run 1, 2, 3 with one of each. Name them in order, with "
            f"{column_as('choice')}."
        )
    return found


def _only_number(name: str) -> int | None:
    found = _NUMBERED.fullmatch(name)
    return int(found[2]) if found else None


def _numbered_words(columns: Columns, colleges: Elsewhere) -> dict[int, int]:
    """Columns of words whose headers differ only in a number, such as `Wahl 1` and `Wahl 2`."""
    families: dict[str, dict[int, int]] = {}
    for index in columns.unclaimed():
        if found := _NUMBERED.fullmatch(columns.header[index]):
            stem = re.sub(r"^(?:st|nd|rd|th|er|re|ère|ème|e)\b", "", headers.words(found[3]))
            families.setdefault(f"{headers.words(found[1])}#{stem}", {})[index] = int(found[2])
    lists = [
        family
        for family in families.values()
        if len(family) > 1
        and min(family.values()) <= 1
        and (not any(map(columns.is_numeric, family)) or _names_colleges(columns, family, colleges))
        and any(
            cell and headers.choice_number(cell) is None for cell in columns.sample(min(family))
        )
    ]
    if len(lists) > 1:
        names = [columns.header[min(family)] for family in lists]
        raise columns.table.error(
            f"the choices could begin at any of {listing(names)}. Give the words that their "
            f"headers share, as in {column_as('choice', re.sub(r'[0-9]+', '', names[0]).strip())}."
        )
    others = [index for index in columns.free() if columns.is_numeric(index)]
    about = [
        name for role in ("score", "exam_rank", "rank", "seats") for name in headers.ROLES[role]
    ]
    others = [index for index in others if not any(index in family for family in lists)]
    unexplained = set(others) - set(headers.find(columns.header, about)) - {0}
    # Beside two more columns of numbers, they are rather remarks in a table of values.
    return lists[0] if lists and len(unexplained) < 2 else {}


def _names_colleges(columns: Columns, family: Collection[int], colleges: Elsewhere) -> bool:
    """Whether the numbers in these columns are colleges, and their headers are not."""
    cells = [cell.removesuffix(".0") for index in family for cell in columns.sample(index) if cell]
    return colleges.share(cells) > 0.9 and not colleges.share([columns.header[i] for i in family])


@dataclass(frozen=True)
class _Items:
    """The items of all lists, and the row, the rank and the column of each."""

    text: pa.Array
    row: np.ndarray
    rank: np.ndarray


def read_choices(
    table: Table, found: list[int], owners: Names, side: str, elsewhere: Elsewhere
) -> Lists:
    """The lists of `side` in the columns `found`."""
    if len(found) == 1 and headers.choice_number(table.header[found[0]]) is None:
        items = _split(table, found[0], elsewhere)
    else:
        rows = np.tile(np.arange(len(table), dtype=np.int32), len(found))
        ranks = np.repeat(np.arange(1, len(found) + 1, dtype=np.int32), len(table))
        items = _Items(pa.concat_arrays([table.cells(i) for i in found]), rows, ranks)
    codes, labels = _coded(items.text, table, elsewhere)
    listed = codes >= 0
    owner, partner, rank = items.row[listed], codes[listed], items.rank[listed]
    del items
    if not labels:
        raise table.error("nobody has listed anything. Fill in the choices.", column=found[0])

    def error(label: int, problem: str) -> InputError:
        entries = np.flatnonzero(partner == label)
        entry = entries[np.argmin(owner[entries])]
        return table.error(problem, int(owner[entry]), found[min(rank[entry], len(found)) - 1])

    for pattern, problem in (FAULTS | NO_LABELS).items():
        for label in np.flatnonzero(matches(pa.array(labels), pattern)).tolist():
            raise error(label, f"{quoted(labels[label])} {problem}")
    partners = Names(labels, table.grid.source, error)
    if side == "student":
        return Lists(owners, partners, owner, partner, rank, "rank", typed=True)
    return Lists(partners, owners, partner, owner, rank, "rank", typed=True)


def _coded(text: pa.Array, table: Table, elsewhere: Elsewhere) -> tuple[np.ndarray, list[str]]:
    """A code per item, -1 for no choice, and the distinct names."""
    encoded = text.dictionary_encode()
    spellings = [tidy(item) for item in encoded.dictionary.to_pylist()]
    distinct = pa.array(spellings, pa.string())
    # Where another file numbers the colleges and has no 0, a 0 fills up a short list.
    pattern = f"{NO_CHOICE}|{_NO_NUMBER}" if elsewhere.columns else NO_CHOICE
    doubtful = np.flatnonzero(matches(distinct, pattern))
    if len(doubtful):
        doubtful = doubtful[~elsewhere.has([key(spellings[index]) for index in doubtful])]
    if len(doubtful):
        words = listing([spellings[index] for index in doubtful], 5)
        _log.warning("note: %s: read as no choice: %s.", table.grid.source, words)
    named = filled(distinct)
    named[doubtful] = False
    codes = np.full(len(spellings), -1, dtype=np.int32)
    seen: dict[str, int] = {}
    labels: list[str] = []
    for index in np.flatnonzero(named).tolist():
        codes[index] = code = seen.setdefault(key(spellings[index]), len(seen))
        if code == len(labels):
            labels.append(spellings[index])
    return codes[encoded.indices.to_numpy()], labels


def _split(table: Table, column: int, elsewhere: Elsewhere) -> _Items:
    """Lists in single cells. Brackets hold a tie: `A (B C) D`."""
    cells = table.cells(column)
    if pc.any(pc.match_substring(cells, AFTER_RANK)).as_py():
        tiers = pc.split_pattern(cells, AFTER_RANK)
        row, rank = _places(tiers)
        tied = pc.split_pattern(tiers.flatten(), BETWEEN_TIED)
        tier = pc.list_parent_indices(tied).to_numpy()
        return _Items(tied.flatten(), row[tier], rank[tier])
    as_code = matches(cells, r"\[.*\]|").all()  # as Python and JSON print a list
    if as_code:
        cells = pc.replace_substring_regex(cells, r"^\[|\]$", "")
    lists = _cut(cells, _separator(cells, table, elsewhere))
    text = pc.utf8_trim(lists.flatten(), " '\"" if as_code else " ")
    row, rank = _places(lists)
    opens = matches(text, r"[({\[](?:[^)}\]]*|.*[)}\]])")
    if not opens.any():
        return _Items(text, row, rank)
    names, closes, tie = text.to_pylist(), matches(text, r".*[)}\]]"), None
    for index in range(len(names)):
        if tie is None and opens[index]:
            tie, names[index] = index, names[index][1:]
        if tie is not None:
            if row[index] != row[tie]:
                break
            rank[index] = rank[tie]
            if closes[index]:
                tie, names[index] = None, names[index][:-1]
    if tie is not None:
        raise table.error("a bracket opens a tie and is not closed.", int(row[tie]), column)
    return _Items(pc.utf8_trim(pa.array(names), " '\"" if as_code else " "), row, rank)


def _cut(cells: pa.Array, separator: str) -> pa.Array:
    if separator == " ":
        return pc.utf8_split_whitespace(cells)
    return pc.split_pattern(cells, separator)


def _places(lists: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Each item's list, and its place in that."""
    row = pc.list_parent_indices(lists).to_numpy().astype(np.int32)
    return row, np.arange(1, len(row) + 1, dtype=np.int32) - lists.offsets.to_numpy()[row]


def _separator(cells: pa.Array, table: Table, elsewhere: Elsewhere) -> str:
    """What stands between items: the mark that leaves most names known from other files."""
    present = [x for x in _SEPARATORS if pc.any(pc.match_substring(cells, x)).as_py()]

    def known(separator: str) -> float:
        items = _cut(cells[:SAMPLE_ROWS], separator).flatten()
        names = pc.utf8_trim(items, " '\"(){}[]").unique().to_pylist()
        whole = pc.utf8_trim(items, " ").unique().to_pylist()
        return max(elsewhere.share([name for name in x if name]) for x in (names, whole))

    best = max([*present, AFTER_RANK], key=known)
    if best == " " and not known(best):
        _log.warning(
            "note: %s: lists are split at spaces. If names have spaces, put ';' between them.",
            table.grid.source,
        )
    return best
