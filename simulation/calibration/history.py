"""What really happened: seats, enrolment and cut-offs by college and year."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from simulation.errors import InputError, suggestion
from simulation.files.cutoffs import read_cutoffs
from simulation.files.labels import locate, quoted
from simulation.files.options import DETECT, ReadOptions
from simulation.files.table import Table, read_table
from simulation.paths import user_path

REQUIRED = ("year", "college", "seats", "enrolled", "cutoff")
OPTIONAL = ("region", "founded")
_FEWEST_COLLEGES = 5


@dataclass(frozen=True, eq=False)
class History:
    """Real admissions. Make one with `read_history`.

    Attributes
    ----------
    source
        The name of the table's file.
    admissions
        A row per college and year, with the columns that were read.
    standing
        The percentile of each cut-off within its year, 1 for the best, by college and year.
    """

    source: str
    admissions: pd.DataFrame
    standing: pd.DataFrame

    @property
    def years(self) -> list[int]:
        """The years that have seats and enrolment."""
        return sorted(self.admissions["year"].unique().tolist())

    def before(self, year: int) -> "History":
        """What was known before that year's admission."""
        if year <= self.years[0]:
            raise InputError(
                f"{self.source}: its first year is {self.years[0]}, which leaves nothing before "
                f"{year} to fit. Hold out a later year."
            )
        earlier = self.standing.loc[:, self.standing.columns < year].dropna(how="all")
        return History(self.source, self.admissions[self.admissions["year"] < year], earlier)

    def colleges(self, year: int) -> pd.DataFrame:
        """That year's colleges that have seats, by name, with their `fill`."""
        if year not in self.years:
            raise InputError(
                f"{self.source}: there is no year {year}. "
                f"Choose from {', '.join(map(str, self.years))}."
            )
        rows = self.admissions[(self.admissions["year"] == year) & (self.admissions["seats"] > 0)]
        if len(rows) < _FEWEST_COLLEGES or not rows["enrolled"].any():
            raise InputError(
                f"{self.source}: {year} has {len(rows)} colleges with seats and "
                f"{rows['enrolled'].sum()} students. Give at least {_FEWEST_COLLEGES} colleges, "
                "and their enrolment."
            )
        return rows.set_index("college").assign(fill=lambda rows: rows["enrolled"] / rows["seats"])


def read_history(
    table: str | os.PathLike[str],
    columns: Mapping[str, str] | None = None,
    *,
    cutoffs: str | os.PathLike[str] | None = None,
    cutoff_is: Literal["mark", "rank"] | None = None,
    options: ReadOptions = DETECT,
) -> History:
    """Read a row per college and year: `year`, `college`, `seats`, `enrolled` and `cutoff`.

    `columns` maps these names, and the optional `region` and `founded`, to the file's own.
    `cutoffs` is a second table of `year`, `college` and `cutoff`, for the years that the first
    lacks. A cut-off may be blank. It is a mark (higher is better) or a rank (lower is better).
    Without `cutoff_is` it is a mark, with a warning if its column is called a rank.
    """
    mapped = dict(columns or {})
    for ours in mapped:
        if ours not in REQUIRED + OPTIONAL:
            raise InputError(
                f"--column {ours}=...: calibration has no {ours!r} (the file's own name goes on "
                f"the right). {suggestion(ours, REQUIRED + OPTIONAL)}"
            )
    if cutoff_is not in ("mark", "rank", None):
        raise InputError(f"a cut-off is a 'mark' or a 'rank', not {cutoff_is!r}")
    admissions = marks = _admissions(user_path(table), mapped, options, cutoff_is)
    if cutoffs is not None:
        known = admissions["college"].unique()
        more = _more_cutoffs(user_path(cutoffs), mapped, options, cutoff_is, known)
        marks = pd.concat([admissions, more[~more["year"].isin(admissions["year"])]])
    by_year = marks.pivot(index="college", columns="year", values="cutoff")
    standing = by_year.rank(pct=True, ascending=cutoff_is != "rank").dropna(axis=1, how="all")
    return History(Path(table).name, admissions, standing)


def _admissions(
    path: Path, mapped: Mapping[str, str], options: ReadOptions, cutoff_is: str | None
) -> pd.DataFrame:
    table, column = _open(path, REQUIRED, mapped, options)
    rows = _cutoff_rows(table, column, cutoff_is)
    for name in ("seats", "enrolled"):
        rows[name] = table.whole_numbers(column[name])
    table.refuse(
        (rows["enrolled"] > rows["seats"]).to_numpy(),
        column["enrolled"],
        "is more than the college's seats. Count any extra seats among its seats.",
    )
    if "region" in mapped or table.has("region"):
        rows["region"] = table.groups(_find(table, "region", mapped))
    if "founded" in mapped or table.has("founded"):
        founded = [_find(table, "founded", mapped)]
        rows["founded"] = table.matrix(founded, blanks=True, whole=True)[:, 0]
    return rows


def _more_cutoffs(
    path: Path,
    mapped: Mapping[str, str],
    options: ReadOptions,
    cutoff_is: str | None,
    known: np.ndarray,
) -> pd.DataFrame:
    """The second table, with its colleges spelt as in the first."""
    table, column = _open(path, ("year", "college", "cutoff"), mapped, options)
    rows = _cutoff_rows(table, column, cutoff_is)
    found = locate(rows["college"].tolist(), list(known))
    if (found < 0).all():
        raise table.error(
            f"none of its colleges is in the main table, which has {quoted(known[0])} and so on. "
            "Use the same names or codes in both.",
            column=column["college"],
        )
    return rows.assign(college=np.where(found < 0, rows["college"], np.asarray(known)[found]))


def _open(
    path: Path, names: tuple[str, ...], mapped: Mapping[str, str], options: ReadOptions
) -> tuple[Table, dict[str, int]]:
    table = read_table(path, options, [mapped.get(ours, ours) for ours in names])
    column = {ours: _find(table, ours, mapped) for ours in names}
    for ours, index in column.items():
        if (first := next(name for name in names if column[name] == index)) != ours:
            raise table.error(f"it cannot be both {first} and {ours}. Mend --column.", None, index)
    return table, column


def _find(table: Table, ours: str, mapped: Mapping[str, str]) -> int:
    return table.index(mapped.get(ours, ours), f"Say which it is with --column {ours}=NAME.")


def _cutoff_rows(table: Table, column: Mapping[str, int], cutoff_is: str | None) -> pd.DataFrame:
    codes, colleges = table.repeating_labels(column["college"])
    rows = pd.DataFrame(
        {
            "year": table.whole_numbers(column["year"], shared=True),
            "college": [colleges[code] for code in codes],
            "cutoff": read_cutoffs(table, column["cutoff"], cutoff_is, "--cutoff-is {}"),
        }
    )
    table.refuse(
        rows.duplicated(["year", "college"]).to_numpy(),
        column["college"],
        "is a duplicate within its year. Keep one row per college and year; if two colleges "
        "share a name, use their codes with --column college=NAME.",
    )
    return rows
