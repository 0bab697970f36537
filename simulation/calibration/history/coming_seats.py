"""The seats of the year that is to be forecast."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from simulation.calibration.history.admissions import History
from simulation.calibration.history.layout import detect, shared_names
from simulation.calibration.history.names import KEYS, note_turnover, places_of
from simulation.calibration.history.panel import NAMES, Panel, complete, positions
from simulation.calibration.history.rows import in_words, read_rows
from simulation.errors import InputError
from simulation.files.notes import warn
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.files.tables.table import read_table
from simulation.matching.toolkit import OPEN, Ints, split_all
from simulation.paths import user_path


def read_seats(
    table: str | os.PathLike[str],
    history: History,
    columns: Mapping[str, str] | None = None,
    options: ReadOptions = DETECT,
) -> pd.DataFrame:
    """Read a later year's seats, for `forecast`.

    Returns the checked rows. Their `attrs["reading"]` says what the file was taken for, and
    `attrs["names"]` keeps each programme's own spelling, if the history has that one too.

    Parameters
    ----------
    table
        Rows of `year`, `college` and `seats`, with `programme` if the history has programmes. It
        may also have `category`, and the `field` and `segment` of new programmes. Of a table
        with a column for each year, the year after the history is read.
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
    mapped = columns or {}
    found = read_table(path, options, [mapped.get(ours, ours) for ours in required])
    layout = detect(found, required, optional, shared_names(found, mapped), None)
    years = layout.by_year.get("seats", {})
    if later := {year: index for year, index in years.items() if year > history.years[-1]}:
        layout = replace(layout, by_year={"seats": later})
    found, rows = read_rows(found, layout, known=past)
    first = rows["year"].iloc[0]
    if (others := np.flatnonzero(rows["year"] != first)).size:
        problem = f"it has seats for {rows['year'].iloc[others[0]]} as well as {first}."
        raise found.error(f"{problem} Give the seats of one year.", others[0])
    if "programme" in required and "programme" not in rows:
        found.labels(layout.column["programme"])  # refuses its blanks
    reading = in_words(found, layout, rows)
    if "category" in rows:
        own = locate(rows["category"].tolist(), [history.open_category]) == 0
        rows.loc[own, "category"] = OPEN
    for name in ("category", "field", "segment"):
        if name in rows and name in past:
            known = past[name].unique()
            place = locate(rows[name].tolist(), list(known))
            rows[name] = np.where(place < 0, rows[name], np.asarray(known)[place])
    last = places_of(past[past["year"] == history.years[-1]])
    note_turnover(
        found.grid.source, f"since {history.years[-1]}", [(last, places_of(rows[required]))]
    )
    rows.attrs = {"reading": reading, "names": {}}
    for name in required[1:-1]:
        own = pd.Series(found.text(layout.column[name]))
        shown = own.where(own.isin(history._spellings), rows[name])
        rows.attrs["names"][name] = shown[~rows.duplicated(required[1:-1])].tolist()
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
            warn(
                f"{history.source} has only the categories {listing(panel.categories)} before, so "
                f"the seats of {listing(strange.unique().tolist())} count as open."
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
