"""A row per student or college, with its list in a column per choice or all in one cell."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.errors import InputError
from simulation.files.markets.columns import NO_CHOICE, SAMPLE_ROWS
from simulation.files.markets.detection import Form
from simulation.files.markets.documents import AFTER_RANK, BETWEEN_TIED
from simulation.files.markets.sides import Lists, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.notes import note
from simulation.files.tables.cells import FAULTS, NO_LABELS
from simulation.files.tables.grid import filled, matches
from simulation.files.tables.labels import are_plain, key, listing, quoted, tidy
from simulation.files.tables.table import Table

_NO_NUMBER = r"0|0\.0|-1|-1\.0"
_ITEMS_JUDGED = 10_000  # a college may list a million students
_SEPARATORS = ("\n", ";", ">", "|", ",", " ")
_BRACKETS = "({["


@dataclass(frozen=True)
class _Items:
    """The items of all lists, and the row, the rank and the column of each."""

    text: pa.Array
    row: np.ndarray
    rank: np.ndarray


def read_choices(table: Table, form: Form, owners: Names, side: str, elsewhere: Elsewhere) -> Lists:
    """The lists of `side`, in a table whose form is "choices" or "lists"."""
    found = form.columns
    if form.name == "lists":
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
    spellings, plain = encoded.dictionary.to_pylist(), are_plain(encoded.dictionary)
    spellings = spellings if plain else list(map(tidy, spellings))
    distinct = pa.array(spellings, pa.string())
    # Where another file numbers the colleges and has no 0, a 0 fills up a short list.
    pattern = f"{NO_CHOICE}|{_NO_NUMBER}" if elsewhere.columns else NO_CHOICE
    doubtful = np.flatnonzero(matches(distinct, pattern))
    if len(doubtful):
        doubtful = doubtful[~elsewhere.has([key(spellings[index]) for index in doubtful])]
    if len(doubtful):
        words = listing([spellings[index] for index in doubtful], 5)
        note(f"{table.grid.source}: read as no choice: {words}.")
    named = filled(distinct)
    named[doubtful] = False
    codes = np.full(len(spellings), -1, dtype=np.int32)
    if plain:  # no two spellings are one name
        codes[named] = np.arange(named.sum())
        return codes[encoded.indices.to_numpy()], list(compress(spellings, named))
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
    marks = _marks_in(cells)
    if AFTER_RANK in marks:
        tiers = pc.split_pattern(cells, AFTER_RANK)
        row, rank = _places(tiers)
        tied = pc.split_pattern(tiers.flatten(), BETWEEN_TIED)
        tier = pc.list_parent_indices(tied).to_numpy()
        return _Items(tied.flatten(), row[tier], rank[tier])
    as_code = matches(cells, r"\[.*\]|").all()  # as Python and JSON print a list
    if as_code:
        cells = pc.replace_substring_regex(cells, r"^\[|\]$", "")
    lists = _cut(cells, _separator(cells, marks, table, elsewhere))
    text = pc.utf8_trim(lists.flatten(), " '\"" if as_code else " ")
    row, rank = _places(lists)
    opens = None if marks.isdisjoint(_BRACKETS) else matches(text, r"[({\[](?:[^)}\]]*|.*[)}\]])")
    if opens is None or not opens.any():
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


def _marks_in(cells: pa.Array) -> set[str]:
    """Those that may part or tie items. One long text is searched far faster than its cells."""
    text = "".join(cells.to_pylist())
    return {mark for mark in (AFTER_RANK, *_SEPARATORS, *_BRACKETS) if mark in text}


def _cut(cells: pa.Array, separator: str) -> pa.Array:
    if separator == " ":
        return pc.utf8_split_whitespace(cells)
    return pc.split_pattern(cells, separator)


def _places(lists: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Each item's list, and its place in that."""
    row = pc.list_parent_indices(lists).to_numpy().astype(np.int32)
    return row, np.arange(1, len(row) + 1, dtype=np.int32) - lists.offsets.to_numpy()[row]


def _separator(cells: pa.Array, marks: set[str], table: Table, elsewhere: Elsewhere) -> str:
    """What stands between items: the mark that leaves most names known from other files."""
    present = [x for x in _SEPARATORS if x in marks]

    def known(separator: str) -> float:
        items = _cut(cells[:SAMPLE_ROWS], separator).flatten()[:_ITEMS_JUDGED]
        names = pc.utf8_trim(items, " '\"(){}[]").unique().to_pylist()
        whole = pc.utf8_trim(items, " ").unique().to_pylist()
        readings = [names] if names == whole else [names, whole]
        return max(elsewhere.share([name for name in x if name]) for x in readings)

    best = max([*present, AFTER_RANK], key=known)
    if best == " " and not known(best):
        note(
            f"{table.grid.source}: lists are split at spaces. If names have spaces, put ';' "
            "between them."
        )
    return best
