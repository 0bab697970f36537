"""The rows of a table that have a given value."""

import logging
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from simulation.files.tables.grid import matches
from simulation.files.tables.labels import listing, loose_key, tidy
from simulation.files.tables.numbers import looks_numeric

if TYPE_CHECKING:
    from simulation.files.tables.table import Table

_log = logging.getLogger(__name__)


def rows_with(table: "Table", name: str, wanted: str | int | float | bool) -> np.ndarray:
    """The indices of the rows whose column `name` has `wanted`. There is at least one."""
    cells = table.text(name)
    spelt = tidy(str(wanted))
    if isinstance(wanted, bool):
        words = "true|yes|y|1|1.0" if wanted else "false|no|n|0|0.0"
        keep = matches(pa.array(cells), words)
    elif isinstance(wanted, str):
        keep = np.array([loose_key(cell) == loose_key(spelt) for cell in cells])
    else:
        numeric = np.flatnonzero(looks_numeric(pa.array(cells)))
        keep = np.zeros(len(cells), dtype=bool)
        keep[numeric] = table.take(numeric).numbers(name, minimum=None) == wanted
    if not keep.any():
        raise table.error(
            f"no row has the value {spelt!r}. "
            f"Filter on one of {listing(list(dict.fromkeys(cells)))}.",
            column=name,
        )
    if not isinstance(wanted, bool):
        _check_blanks(table, name, keep, cells)
    return np.flatnonzero(keep)


def _check_blanks(table: "Table", name: str, keep: np.ndarray, cells: list[str]) -> None:
    """A merged cell that is saved as CSV keeps its value in its first row alone."""
    blank = np.array(cells) == ""
    doubtful = blank & ~keep & np.append(False, keep[:-1])
    if not doubtful.any():
        return
    given = [cell for cell in cells if cell]
    once_each = not blank[0] and len(set(given)) == len(given)
    if once_each and (len(given) > 1 or len(given[0]) > 3):  # a lone "x" or "yes" is a tick
        table.refuse(
            doubtful,
            name,
            "may stand for the value above it, as where cells were merged. Write the value in "
            "every row that has it, and a dash in the others.",
        )
    _log.warning(
        "note: %s, row %d: rows like this one are left out, as their %r is blank. If a blank "
        "stands for the value above it, write that value in every row.",
        *(table.grid.source, table.grid.rows[np.argmax(doubtful)], name),
    )
