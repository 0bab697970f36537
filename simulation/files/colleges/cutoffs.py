"""A column of closing marks or ranks."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.files.notes import note, warn
from simulation.files.tables.grid import matches
from simulation.files.tables.labels import quoted
from simulation.files.tables.table import Table

_SCENARIO_KEY = 'colleges.cutoff_is = "{}"'
_CALLED = {
    "rank": re.compile(
        r"rank(?:s|ing)?\b|\b(?:rang|rango|air|crl|cr|position|posi[cç][aã]o|posici[oó]n|puesto|"
        r"merit (?:no|number)|ранг|место)\b|位次|排名|名次|順位|순위|रैंक|தரவரிசை"
    ),
    "mark": re.compile(r"\b(?:marks?|scores?|points?|grades?|percent(?:age|ile)?|nota)\b|分数"),
}
_BETTER = {"rank": "lower", "mark": "higher"}
_PREPARATORY = r"\d[\d,. ]*P"  # as JoSAA marks a rank on the list for its preparatory course


Remedy = Callable[[str], str]  # how the user would say "mark" or "rank"


def _check_meaning(table: Table, column: int, meaning: str | None, how: Remedy) -> None:
    """Warn where the header goes against `meaning`."""
    called, taken = _called(table, column), meaning or "mark"
    if meaning == "mark" or called is None or called == taken:
        return
    ending = "" if meaning else f" If not, {how(taken)} ends this warning."
    warn(
        f"{table.grid.source}: the column {quoted(table.full_name(column))} is read as a {taken}, "
        f"so the {_BETTER[taken]} figure is the better college. If it is a {called}, set "
        f"{how(called)}.{ending}"
    )


def read_cutoffs(
    table: Table, column: int, meaning: str | None, how: Remedy = _SCENARIO_KEY.format
) -> np.ndarray:
    """Cut-offs, NaN where there is none. A rank on another list counts as none.

    `meaning` is "mark" or "rank", or None if the user did not say.
    """
    _check_meaning(table, column, meaning, how)
    cells = table.grid.columns[column]
    apart = matches(cells, _PREPARATORY)
    if apart.any():
        cause = "is a rank on a separate, preparatory list"
        if (meaning or _called(table, column)) != "rank":
            remedy = f"If the column holds ranks, set {how('rank')}. If not, correct it."
            table.refuse(apart, column, f"is no mark. It looks as if it {cause}. {remedy}")
        row, count = int(np.argmax(apart)), int(apart.sum())
        more = f", as do all {count:,} such ranks" if count > 1 else ""
        cell = quoted(cells[row].as_py())
        note(f"{table.place(row)}: {cell} {cause}, so it counts as blank{more}.")
        columns = list(table.grid.columns)
        columns[column] = pc.if_else(pa.array(apart), "", cells)
        table = replace(table, grid=replace(table.grid, columns=columns))
    cutoffs = table.numbers(column, blanks=True)
    if meaning == "rank" and (cutoffs == 0).any():
        warn(
            f"{table.grid.source}, row {table.grid.rows[np.argmax(cutoffs == 0)]}: a closing rank "
            "of 0 is read as the best of all. If it means that nobody was admitted, leave the cell "
            "blank."
        )
    return cutoffs


def _called(table: Table, column: int) -> str | None:
    """What the header calls the figures. Its last word for them counts, as in "rank score"."""
    words = re.sub(r"[_.\d-]|(?<=[a-z])(?=[A-Z])", " ", table.full_name(column)).casefold()
    ends = {found.end(): kind for kind in _CALLED for found in _CALLED[kind].finditer(words)}
    if not ends:
        return None
    # "Rank by marks" is a rank.
    first_counts = re.search(r"\b(?:by|in|on|of)\b|\(", words[min(ends) :])
    return ends[min(ends) if first_counts else max(ends)]
