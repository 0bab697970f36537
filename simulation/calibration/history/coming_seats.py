"""The seats of the year that is to be forecast."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.calibration.history.admissions import History
from simulation.calibration.history.common import KEYS, keyed_rows, open_table, with_kinds
from simulation.calibration.history.panel import NAMES, Panel, complete, positions
from simulation.errors import InputError
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.matching.toolkit import OPEN, Ints, split_all
from simulation.paths import user_path

_log = logging.getLogger(__name__)


def read_seats(
    table: str | os.PathLike[str],
    history: History,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions = DETECT,
) -> pd.DataFrame:
    """Read a later year's seats, for `forecast`.

    Returns the checked rows.

    Parameters
    ----------
    table
        Rows of `year`, `college` and `seats`, with `programme` if the history has programmes. It
        may also have `category`, and the `field` and `segment` of new programmes.
    history
        The years before. Names take its spelling.
    columns
        The file's own name for any of these, as for `read_history`. Ours are read too.
    options
        The file's encoding, decimal mark and sheet, where they cannot be detected.

    Examples
    --------
    >>> coming = pd.DataFrame({"year": 2024, "college": list("ABCDE"), "seats": 50})
    >>> coming.to_csv("seats.csv", index=False)
    >>> seats = read_seats("seats.csv", history)
    """
    path, past = user_path(table), history.admissions
    required = _needed(history)
    optional = [
        name for name in ("programme", "category", "field", "segment") if name not in required
    ]
    found, column = open_table(path, required, columns or {}, options, optional, lenient=True)
    rows = with_kinds(keyed_rows(found, column), found, column)
    rows["seats"] = found.whole_numbers(column["seats"])
    first = rows["year"].iloc[0]
    found.refuse(
        (rows["year"] != first).to_numpy(),
        column["year"],
        f"is not {first}, as in the first row. Give the seats of one year.",
    )
    if "category" in rows:
        own = locate(rows["category"].tolist(), [history.open_category]) == 0
        rows.loc[own, "category"] = OPEN
    for name in (*KEYS, "field", "segment"):
        if name in rows and name in past:
            known = past[name].unique()
            place = locate(rows[name].tolist(), list(known))
            rows[name] = np.where(place < 0, rows[name], np.asarray(known)[place])
    return rows


@dataclass(frozen=True, eq=False)
class Coming:
    year: int
    programmes: pd.DataFrame  # in the order given
    seats: Ints  # by the history's categories

    @classmethod
    def of(cls, rows: pd.DataFrame, history: History, panel: Panel) -> "Coming":
        _check(rows, history)
        by_category = "category" in rows and "category" in history.admissions
        if "programme" not in history.admissions:
            rows = rows.drop(columns="programme", errors="ignore")
        rows = complete(rows.astype({name: str for name in KEYS if name in rows}))
        programmes = rows.drop_duplicates(NAMES)[[*NAMES, "field", "segment"]].fillna("")
        known = positions(panel.programmes, programmes)
        if (known < 0).all():
            example = " ".join(
                panel.programmes.iloc[0][NAMES[: 1 + ("programme" in history.admissions)]]
            )
            raise InputError(
                f"none of the seats is at a place of {history.source}, which has {quoted(example)} "
                "and so on. Use the same names or codes in both."
            )
        seats = np.zeros((len(programmes), len(panel.categories)), dtype=np.int64)
        category = pd.Index(panel.categories).get_indexer(pd.Index(rows["category"])) * by_category
        if (strange := rows["category"][(category < 0) & (rows["seats"] > 0)]).size:
            _log.warning(
                "warning: %s has only the categories %s before, so the seats of %s count as open.",
                *(history.source, listing(panel.categories), listing(strange.unique().tolist())),
            )
        category = category.clip(min=0)
        np.add.at(seats, (positions(programmes, rows), category), rows["seats"].to_numpy(np.int64))
        if not by_category:
            seats = _shared_out(seats[:, 0], panel.seats_by_category[-1], known)
        return cls(int(rows["year"].iloc[0]), programmes.reset_index(drop=True), seats)


def _needed(history: History) -> list[str]:
    if "programme" in history.admissions:
        return ["year", "college", "programme", "seats"]
    return ["year", "college", "seats"]


def _check(rows: pd.DataFrame, history: History) -> None:
    needed = _needed(history)
    if missing := [name for name in needed if name not in rows]:
        raise InputError(f"the seats need the columns {listing(needed)}, but lack {missing[0]!r}")
    seats = pd.to_numeric(rows["seats"], errors="coerce")
    if not ((seats >= 0) & (seats % 1 == 0)).all() or not seats.any():
        raise InputError("the seats must be whole numbers of at least 0, and not all 0")
    if rows.duplicated(rows.columns.intersection(KEYS)).any() or rows["year"].nunique() != 1:
        raise InputError("the seats must be those of one year, with no programme listed twice")
    if (year := rows["year"].iloc[0]) <= history.years[-1]:
        raise InputError(
            f"the seats are for {year}, but {history.source} goes up to {history.years[-1]}. "
            "Forecast a later year, or test on past years with admitsim backtest."
        )
    if year > history.years[-1] + 100:
        raise InputError(f"the seats are for {year}, over a century after {history.years[-1]}")


def _shared_out(totals: Ints, last: Ints, known: Ints) -> Ints:
    """Among the categories, as at the same programme last year, or else as in the whole market."""
    mix = np.where(((known >= 0) & last[known].any(axis=1))[:, None], last[known], last.sum(axis=0))
    rounds, rest = np.divmod(totals, mix.sum(axis=1))
    return rounds[:, None] * mix + split_all(mix, rest)
