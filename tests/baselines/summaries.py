"""Result tables as a short CSV that moves if any cell does, and what moved between two such."""

import csv
import io
import math
import zlib

import numpy as np
import pandas as pd

_GOLDEN = (5**0.5 - 1) / 2


def summarise(tables):
    """A line per table, policy and column: its type, its blanks, and an entry for each year."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    years = range(1, tables["years"]["year"].max() + 1)
    writer.writerow(["table", "policy", "column", "type", "blanks", *(f"year {n}" for n in years)])
    for name, table in sorted(tables.items()):
        policy = table["policy"].to_numpy() if "policy" in table else np.full(len(table), "")
        year = table["year"].to_numpy() if "year" in table else np.ones(len(table))
        columns = {
            key: (_type(column), column.to_numpy(), column.isna().to_numpy())
            for key, column in table.items()
            if key not in ("policy", "year")
        }
        for world in dict.fromkeys(policy):
            own = policy == world
            groups = [np.flatnonzero(own & (year == n)) for n in years]
            writer.writerow([name, world, "(rows)", "", "", *map(len, groups)])
            for key, (kind, cells, blank) in columns.items():
                entries = (_entry(kind, cells, rows[~blank[rows]], rows) for rows in groups)
                writer.writerow([name, world, key, kind, blank[own].sum(), *entries])
    return text.getvalue()


def _type(column):
    numeric = pd.api.types.is_numeric_dtype(column)
    return {"b": "flag", "f": "real"}.get(column.dtype.kind, "whole") if numeric else "text"


def _entry(kind, cells, filled, rows):
    """Numbers give a mean whose weights differ by row, so that exchanging two cells moves it.

    Text gives itself if it is all the same, and otherwise a checksum.
    """
    if not len(filled):
        return ""
    if kind == "text":
        words = [str(cell) for cell in cells[filled]]
        return words[0] if len(set(words)) == 1 else f"#{zlib.crc32('|'.join(words).encode()):x}"
    weights = 1 + rows.searchsorted(filled) * _GOLDEN % 1
    return f"{np.average(cells[filled].astype(float), weights=weights):.10g}"


def moved(stored, found):
    """A line for each column that differs, with the first year in which it does."""
    before, after = _lines(stored), _lines(found)
    changes = [f"{key} is gone" for key in before if key not in after]
    changes += [f"{key} is new" for key in after if key not in before]
    if not changes and list(before) != list(after):
        changes.append("the columns or policies are in another order")
    for key in (key for key in before if key in after):
        for heading in before[key] | after[key]:
            old, new = before[key].get(heading, ""), after[key].get(heading, "")
            if not _same(old, new):
                changes.append(f"{key}, {heading}: was {old or 'blank'}, is {new or 'blank'}")
                break
    return changes


def _lines(text):
    rows = csv.DictReader(io.StringIO(text))
    return {f"{row['table']}.{row['column']} ({row['policy'] or 'all'})": row for row in rows}


def _same(old, new):
    try:
        return old == new or math.isclose(float(old), float(new), rel_tol=2e-9, abs_tol=1e-12)
    except ValueError:
        return False
