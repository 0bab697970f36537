"""What really happened: seats, enrolment and cut-offs by year, college, programme and category."""

import logging
import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from simulation.calibration.history.common import (
    KEYS,
    keyed_rows,
    naming,
    open_table,
    with_kinds,
    with_open_category,
)
from simulation.errors import InputError, argument, suggestion
from simulation.files.colleges.cutoffs import read_cutoffs
from simulation.files.tables.fields import read_fields
from simulation.files.tables.labels import locate, quoted
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.matching.toolkit import OPEN
from simulation.paths import user_path

_log = logging.getLogger(__name__)

REQUIRED = ("year", "college", "seats", "enrolled", "cutoff")
OPTIONAL = ("region", "founded", "programme", "category", "field", "segment", "name")
_FEWEST_COLLEGES = 5
_MOST_EXTRA = 1.25  # students per seat over a whole table, past which the columns must be wrong


@dataclass(frozen=True, eq=False)
class History:
    """Real admissions. Make one with `read_history`.

    Attributes
    ----------
    source
        The name of the table's file.
    admissions
        The table's rows, with the columns that were read. `enrolled` is at most `seats`, `extra`
        has the students beyond them, and `standing` the cut-off's percentile within its year,
        field and category, 1 for the best. The category that is for anyone is called "open".
    standing
        The percentile of each college's cut-off within its year, by college and year.
    open_category
        The table's own name for the open category.

    Examples
    --------
    >>> history.source
    'admissions.csv'
    """

    source: str
    admissions: pd.DataFrame
    standing: pd.DataFrame
    open_category: str = OPEN

    @property
    def years(self) -> list[int]:
        """The years that have seats and enrolment."""
        return sorted(self.admissions["year"].unique().tolist())

    def _names(self) -> dict[str, str]:
        """Each college's last name by its code, with the code too where that is needed."""
        if "name" not in self.admissions:
            return {}
        rows = self.admissions[self.admissions["name"] != ""].sort_values("year", kind="stable")
        names = rows.groupby("college")["name"].last()
        is_code = names.isin(self.admissions["college"]) & (names != names.index)
        shared = names.duplicated(keep=False) | is_code
        return names.where(~shared, names + " (" + names.index + ")").to_dict()

    def before(self, year: int) -> "History":
        """What was known before that year's admission.

        Returns a shorter history.

        Parameters
        ----------
        year
            The first year to leave out.

        Examples
        --------
        >>> len(history.before(2023).admissions)
        10
        """
        if year <= self.years[0]:
            raise InputError(
                f"{self.source}: its first year is {self.years[0]}, which leaves nothing before "
                f"{year} to fit. Hold out a later year."
            )
        earlier = self.standing.loc[:, self.standing.columns < year].dropna(how="all")
        return replace(
            self, admissions=self.admissions[self.admissions["year"] < year], standing=earlier
        )

    def colleges(self, year: int) -> pd.DataFrame:
        """That year's colleges that have seats, by name, with their `fill`.

        Returns a row per college.

        Parameters
        ----------
        year
            A year of the history.

        Examples
        --------
        >>> history.colleges(2023)["fill"].tolist()
        [1.0, 0.8, 0.6, 0.5, 0.1]
        """
        if year not in self.years:
            raise InputError(
                f"{self.source}: there is no year {year}. "
                f"Choose from {', '.join(map(str, self.years))}."
            )
        rows = self.admissions[(self.admissions["year"] == year) & (self.admissions["seats"] > 0)]
        places = len(rows.drop_duplicates(rows.columns.intersection(KEYS[:2])))
        if rows["college"].duplicated().any():
            how = dict.fromkeys(rows.columns.intersection(["year", "region", "founded"]), "first")
            how |= {"seats": "sum", "enrolled": "sum", "cutoff": "median"}
            rows = rows.groupby("college", sort=False, as_index=False).agg(how)
        if places < _FEWEST_COLLEGES or not rows["enrolled"].any():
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
    open_category: str | None = None,
    fields: str | os.PathLike[str] | None = None,
) -> History:
    """Read a table of real admissions.

    Returns the checked rows.

    Parameters
    ----------
    table
        Rows of `year`, `college`, `seats`, `enrolled` and `cutoff`, which may be blank. It may also
        have `programme`, `category`, `field`, `segment`, `region` and `founded`.
    columns
        The file's own name for any of these. Where `college` is a code, `name` may give a column
        of names, which need not be spelt alike each year. The fitted colleges get their last.
    cutoffs
        A second table of `year`, `college` and `cutoff`, for the years that the first lacks.
    cutoff_is
        A higher "mark" is better, and a lower "rank". By default it is a mark, with a warning if
        its column is called a rank.
    options
        The file's encoding, decimal mark and sheet, where they cannot be detected.
    open_category
        The table's name for the seats that anyone may take.
    fields
        A table of `programme` and `field`, if the first has no fields.

    Examples
    --------
    >>> len(read_history("admissions.csv").admissions)
    15
    """
    mapped = dict(columns or {})
    for ours in mapped:
        if ours not in REQUIRED + OPTIONAL:
            raise InputError(
                f"{argument('columns', {ours: '...'})}: calibration has no {ours!r} (the file's "
                f"own name goes on the right). {suggestion(ours, REQUIRED + OPTIONAL)}"
            )
    if cutoff_is not in ("mark", "rank", None):
        raise InputError(f"a cut-off is a 'mark' or a 'rank', not {cutoff_is!r}")
    source, ascending = Path(table).name, cutoff_is != "rank"
    rows = _admissions(user_path(table), mapped, options, cutoff_is, fields is None)
    if fields is not None:
        rows["field"] = _fields(user_path(fields), rows, mapped, options)
    rows, open_name = with_open_category(rows, source, open_category)
    _warn_of_turnover(rows, source)
    peers = [rows[name] for name in ("year", "field", "category") if name in rows]
    taken = rows["cutoff"].where(rows["seats"] > 0)
    rows["standing"] = taken.groupby(peers).rank(pct=True, ascending=ascending)
    is_open = rows["category"] == OPEN if "category" in rows else slice(None)
    marks = rows[is_open].groupby(["college", "year"])["standing"].median().unstack()
    if cutoffs is not None:
        known = rows["college"].unique()
        more = _more_cutoffs(user_path(cutoffs), mapped, options, cutoff_is, known)
        more = more[~more["year"].isin(rows["year"])]
        by_year = more.pivot(index="college", columns="year", values="cutoff")
        marks = marks.join(by_year.rank(ascending=ascending), how="outer").sort_index(axis=1)
    return History(source, rows, marks.rank(pct=True).dropna(axis=1, how="all"), open_name)


def _admissions(
    path: Path, mapped: Mapping[str, str], options: ReadOptions, cutoff_is: str | None, fields: bool
) -> pd.DataFrame:
    optional = [name for name in OPTIONAL if fields or name != "field"]
    if "name" not in mapped:  # such a column may as well name the programme
        optional.remove("name")
    table, column = open_table(path, REQUIRED, mapped, options, optional)
    rows = keyed_rows(table, column)
    rows["cutoff"] = read_cutoffs(
        table, column["cutoff"], cutoff_is, partial(argument, "cutoff_is")
    )
    seats, enrolled = (table.whole_numbers(column[name]) for name in ("seats", "enrolled"))
    if enrolled.sum() > _MOST_EXTRA * seats.sum():
        table.refuse(
            enrolled > seats,
            column["enrolled"],
            f"is more than the college's seats, and in all {enrolled.sum():,} students have "
            f"{seats.sum():,} seats. Check that the columns are those of seats and enrolment.",
        )
    rows = rows.assign(seats=seats, enrolled=np.minimum(enrolled, seats))
    rows["extra"] = enrolled - rows["enrolled"]
    if rows["extra"].any():
        _log.warning(
            "note: %s: %s rows, from row %d, place more students than they have seats. They count "
            "as full, and their %s extra students are left out.",
            *(table.grid.source, f"{(enrolled > seats).sum():,}"),
            *(table.grid.rows[np.argmax(enrolled > seats)], f"{rows['extra'].sum():,}"),
        )
    if "region" in column:
        rows["region"] = table.groups(column["region"])
    if "name" in column:
        rows["name"] = table.text(column["name"])
    if "founded" in column:
        rows["founded"] = table.matrix([column["founded"]], blanks=True, whole=True)[:, 0]
    return with_kinds(rows, table, column)


def _warn_of_turnover(rows: pd.DataFrame, source: str) -> None:
    """Names that are spelt anew each year would pass for closures."""
    keys = rows.columns.intersection(KEYS[:2]).tolist()
    places = {year: {*own[keys].itertuples(index=False)} for year, own in rows.groupby("year")}
    for (year, before), (later, after) in pairwise(places.items()):
        if len(before & after) < len(before) / 2:
            _log.warning(
                "warning: %s: only %d of the %d %ss of %d are there in %d, so the rest count as "
                "closed. If their names changed, use codes with %s.",
                *(source, len(before & after), len(before), keys[-1], year, later),
                naming(keys[-1]),
            )


def _fields(
    path: Path, rows: pd.DataFrame, mapped: Mapping[str, str], options: ReadOptions
) -> np.ndarray:
    if "programme" not in rows:
        raise InputError(
            f"{path.name} gives the fields of programmes, but the main table has none. "
            f"Say which column has them with {naming('programme')}."
        )
    listed = read_fields(path, {ours: [theirs] for ours, theirs in mapped.items()}, options)
    codes, names = pd.factorize(rows["programme"])
    found = listed.of(list(names))
    listed.note_missing(list(names[found == ""]))
    return found[codes]


def _more_cutoffs(
    path: Path,
    mapped: Mapping[str, str],
    options: ReadOptions,
    cutoff_is: str | None,
    known: np.ndarray,
) -> pd.DataFrame:
    """The second table, with its colleges spelt as in the first."""
    table, column = open_table(path, ("year", "college", "cutoff"), mapped, options)
    rows = keyed_rows(table, column)
    rows["cutoff"] = read_cutoffs(
        table, column["cutoff"], cutoff_is, partial(argument, "cutoff_is")
    )
    found = locate(rows["college"].tolist(), list(known))
    if (found < 0).all():
        raise table.error(
            f"none of its colleges is in the main table, which has {quoted(known[0])} and so on. "
            "Use the same names or codes in both.",
            column=column["college"],
        )
    return rows.assign(college=np.where(found < 0, rows["college"], np.asarray(known)[found]))
