"""A column of closing marks or ranks."""

import re
from collections.abc import Callable, Sequence

import numpy as np
import pyarrow.compute as pc

from simulation.files.colleges.footnotes import with_cells, without_marks
from simulation.files.notes import note, warn
from simulation.files.tables.cells import ERROR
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
_WORDS = r"\PN+"  # such as Ireland's AQA, for "all qualified applicants"
_NO_REMARK = rf"{ERROR}|#\pL+[!?]|#NV|=.*|[+-]?inf(?:inity)?|n[/.]?a\.?|nan|null|none|[-–—]+"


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
    table: Table, columns: Sequence[int], meaning: str | None, how: Remedy = _SCENARIO_KEY.format
) -> np.ndarray:
    """Cut-offs by row and column, NaN where there is none.

    `meaning` is "mark" or "rank", or None if the user did not say.
    """
    _check_meaning(table, columns[0], meaning, how)
    table = without_marks(table, columns)
    apart = _matching(table, columns, _PREPARATORY)
    cause = "is a rank on a separate, preparatory list"
    if apart.any() and (meaning or _called(table, columns[0])) != "rank":
        remedy = f"If the column holds ranks, set {how('rank')}. If not, correct it."
        for column, wrong in zip(columns, apart.T, strict=True):
            table.refuse(wrong, column, f"is no mark. It looks as if it {cause}. {remedy}")
    table = _blanked(table, columns, apart, cause)
    words = _matching(table, columns, _WORDS) & ~_matching(table, columns, _NO_REMARK)
    if words.sum() <= _matching(table, columns, r".*\pN.*").sum():  # or it is the wrong column
        table = _blanked(table, columns, words, "is no figure")
    cutoffs = table.matrix(columns, blanks=True)
    if meaning == "rank" and (zero := (cutoffs == 0).any(axis=1)).any():
        warn(
            f"{table.place(int(np.argmax(zero)))}: a closing rank of 0 is read as the best of all. "
            "If it means that nobody was admitted, leave the cell blank."
        )
    return cutoffs


def _matching(table: Table, columns: Sequence[int], pattern: str) -> np.ndarray:
    return np.column_stack([matches(table.grid.columns[column], pattern) for column in columns])


def _blanked(table: Table, columns: Sequence[int], chosen: np.ndarray, cause: str) -> Table:
    """The table with blanks for the chosen cells of these columns, and a note."""
    if not chosen.any():
        return table
    row, index = np.argwhere(chosen)[0]
    cell = quoted(table.grid.columns[columns[index]][row].as_py())
    more = f", as do all {chosen.sum():,} such cells" if chosen.sum() > 1 else ""
    note(f"{table.place(row)}: {cell} {cause}, so it counts as blank{more}.")
    for column, blank in zip(columns, chosen.T, strict=True):
        table = with_cells(table, column, pc.if_else(blank, "", table.grid.columns[column]))
    return table


def _called(table: Table, column: int) -> str | None:
    """What the header calls the figures. Its last word for them counts, as in "rank score"."""
    words = re.sub(r"[_.\d-]|(?<=[a-z])(?=[A-Z])", " ", table.full_name(column)).casefold()
    ends = {found.end(): kind for kind in _CALLED for found in _CALLED[kind].finditer(words)}
    if not ends:
        return None
    # "Rank by marks" is a rank.
    first_counts = re.search(r"\b(?:by|in|on|of)\b|\(", words[min(ends) :])
    return ends[min(ends) if first_counts else max(ends)]
