"""What tables of past admissions and of coming seats have in common."""

import logging
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from simulation.errors import InputError, argument
from simulation.files.tables.fields import agreed
from simulation.files.tables.labels import header_key, listing, quoted
from simulation.files.tables.options import ReadOptions
from simulation.files.tables.table import Table, read_table
from simulation.matching.toolkit import OPEN

_log = logging.getLogger(__name__)

KEYS = ("college", "programme", "category")
_OPEN_NAMES = (OPEN, "oc", "general", "gen", "ur", "unreserved")
_COUNTS = ("seats", "enrolled", "extra")


def naming(column: str) -> str:
    """How the user says which of her columns is this one of ours."""
    return argument("columns", {column: "NAME"})


def open_table(
    path: Path,
    required: Sequence[str],
    mapped: Mapping[str, str],
    options: ReadOptions,
    optional: Sequence[str] = (),
    lenient: bool = False,
) -> tuple[Table, dict[str, int]]:
    """The table, and the index of each of our columns that it has.

    If `lenient`, the names in `mapped` are another table's, which this one need not share.
    """
    table = read_table(path, options, [mapped.get(ours, ours) for ours in required])
    if lenient:
        mapped = {ours: theirs for ours, theirs in mapped.items() if table.has(theirs)}
    names = {ours: mapped.get(ours, ours) for ours in (*required, *optional)}
    if "programme" not in mapped and "programme" in names and not table.has("programme"):
        names["programme"] = "program"
    column: dict[str, int] = {}
    for ours, name in names.items():
        if ours not in required and ours not in mapped and not table.has(name):
            continue
        index = table.index(name, f"Say which it is with {naming(ours)}.")
        first = next((other for other in column if column[other] == index), None)
        if first is None or (first, ours) in (("programme", "field"), ("region", "segment")):
            column[ours] = index
        elif ours in required or ours in mapped:
            cause = f"it cannot be both {first} and {ours}. Mend {argument('columns')}."
            raise table.error(cause, None, index)
    return table, column


def keyed_rows(table: Table, column: Mapping[str, int]) -> pd.DataFrame:
    """The year, college, programme and category of each row, which no other row may share."""
    rows = pd.DataFrame({"year": table.whole_numbers(column["year"], shared=True)})
    for name in (name for name in KEYS if name in column):
        # Programmes of different colleges may be spelt almost alike without being a slip.
        read = table.coded_labels if name == "programme" else table.repeating_labels
        if name != "college" and not rows.duplicated().any() and "" in table.text(column[name]):
            continue  # it tells no rows apart, so it is only a remark
        codes, labels = read(column[name])
        rows[name] = np.array(labels, dtype=object)[codes]
    keys = list(rows)[1:]
    table.refuse(
        rows.duplicated().to_numpy(),
        column[keys[-1]],
        f"is a duplicate within its year. Keep one row per {', '.join(keys)} and year; if two "
        f"colleges share a name, use their codes with {naming('college')}. Rows by programme or "
        f"category need {naming('programme')} or {naming('category')}.",
    )
    return rows


def with_kinds(rows: pd.DataFrame, table: Table, column: Mapping[str, int]) -> pd.DataFrame:
    """Add each row's field and segment, on which a programme's rows must agree within a year."""
    keys = rows.filter(["year", *KEYS[:2]])
    for name in ("field", "segment"):
        if name in column:
            codes = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
            owners = [quoted(label) for label in keys.drop_duplicates().iloc[:, -1]]
            cells = np.array(table.groups(column[name]), dtype=object)
            rows[name] = agreed(table, column[name], cells, codes, owners)[codes]
    return rows


def with_open_category(
    rows: pd.DataFrame, source: str, name: str | None
) -> tuple[pd.DataFrame, str]:
    """The rows with the open category called "open", and the table's own name for it."""
    if "category" not in rows:
        if name:
            raise InputError(
                f"{source}: {argument('open_category')} needs a column of categories. "
                f"Say which it is with {naming('category')}."
            )
        return rows, OPEN
    if not name and not rows.duplicated(rows.columns.intersection(["year", *KEYS[:2]])).any():
        return rows.drop(columns="category"), OPEN  # it only labels whole programmes
    categories = rows["category"].unique().tolist()
    wanted = [header_key(name)] if name else _OPEN_NAMES
    found = [own for key in wanted for own in categories if header_key(own) == key]
    if name and (not found or (OPEN in categories and found[0] != OPEN)):
        raise InputError(
            f"{source}: {quoted(name)} cannot be the open category. "
            f"Give {argument('open_category')} one of {listing(categories)}."
        )
    if not found:
        _log.warning(
            "note: %s: none of %s is known to be for anyone, so the categories are added up. "
            "To keep them apart, name that one with %s.",
            *(source, listing(categories), argument("open_category")),
        )
        return without_categories(rows), OPEN
    if not name and header_key(found[0]) != OPEN:
        _log.warning(
            "note: %s: the category %s is taken to be for anyone. If not, set %s.",
            *(source, quoted(found[0]), argument("open_category")),
        )
    return rows.assign(category=rows["category"].replace(found[0], OPEN)), found[0]


def without_categories(rows: pd.DataFrame) -> pd.DataFrame:
    """A row per programme and year."""
    keys = [name for name in ("year", *KEYS[:2]) if name in rows]
    how = {
        name: "sum" if name in _COUNTS else "median" if name == "cutoff" else "first"
        for name in rows.columns.drop([*keys, "category"], errors="ignore")
    }
    return rows.groupby(keys, sort=False, as_index=False).agg(how)
