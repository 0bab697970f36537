"""What really happened: seats, enrolment and cut-offs by year, college, programme and category."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from simulation.calibration.history.layout import detect, naming, shared_names
from simulation.calibration.history.names import KEYS, name_key, note_turnover, places_of
from simulation.calibration.history.rows import in_words, read_rows, with_open_category
from simulation.errors import InputError, argument, suggestion
from simulation.files.notes import note, warn
from simulation.files.tables.fields import read_fields
from simulation.files.tables.labels import quoted
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.files.tables.table import read_table
from simulation.matching.toolkit import OPEN
from simulation.paths import user_path

REQUIRED = ("year", "college", "seats", "enrolled", "cutoff")
OPTIONAL = ("region", "founded", "programme", "category", "field", "segment", "name")
_FEWEST_COLLEGES = 5
_MOST_EXTRA = 1.25  # students per seat over a whole table, past which the columns must be wrong
_NEARLY_FULL = 0.9  # above this, fill says little of demand
_AGAINST = -0.3  # a rank correlation of cut-offs with fill; real tables have one above 0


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
    reading
        What the files were taken for, in words, as the commands print it.

    Examples
    --------
    >>> history.source
    'admissions.csv'
    """

    source: str
    admissions: pd.DataFrame
    standing: pd.DataFrame
    open_category: str = OPEN
    reading: str = ""
    _spellings: frozenset[str] = frozenset()  # of the names, as the table has them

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
    form: str | None = None,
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
    form
        "long" for a column of years, or "wide" for columns such as `seats 2024`. By default it is
        the one that fits.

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
    rows, reading, spellings = _admissions(
        user_path(table), mapped, options, cutoff_is, fields is None, form
    )
    reading += f" A {'higher' if ascending else 'lower'} cut-off is better."
    if fields is not None:
        rows["field"] = _fields(user_path(fields), rows, mapped, options)
    rows, open_name = with_open_category(rows, source, open_category)
    _tell_of_turnover(rows, source)
    peers = [rows[name] for name in ("year", "field", "category") if name in rows]
    taken = rows["cutoff"].where(rows["seats"] > 0)
    rows["standing"] = taken.groupby(peers).rank(pct=True, ascending=ascending)
    is_open = rows["category"] == OPEN if "category" in rows else slice(None)
    marks = rows[is_open].groupby(["college", "year"])["standing"].median().unstack()
    fills = rows[is_open].eval("fill = enrolled / seats")
    _warn_of_direction(fills, source, ascending, is_main=True)
    if cutoffs is not None:
        more, said = _more_cutoffs(user_path(cutoffs), mapped, options, cutoff_is, rows)
        more = more[~more["year"].isin(rows["year"])]
        more["standing"] = more.groupby("year")["cutoff"].rank(ascending=ascending)
        fill = more["college"].map(fills.groupby("college")["fill"].mean())
        _warn_of_direction(more.assign(fill=fill), Path(cutoffs).name, ascending, is_main=False)
        by_year = more.pivot(index="college", columns="year", values="standing")
        marks, reading = marks.join(by_year, how="outer").sort_index(axis=1), f"{reading}\n{said}"
    standing = marks.rank(pct=True).dropna(axis=1, how="all")
    return History(source, rows, standing, open_name, reading, spellings)


def _admissions(
    path: Path,
    mapped: Mapping[str, str],
    options: ReadOptions,
    cutoff_is: str | None,
    fields: bool,
    form: str | None,
) -> tuple[pd.DataFrame, str, frozenset[str]]:
    """The main table's rows, what it was taken for, and each spelling of its names."""
    optional = [name for name in OPTIONAL if fields or name != "field"]
    if "name" not in mapped:  # such a column may as well name the programme
        optional.remove("name")
    table = read_table(path, options, [mapped.get(ours, ours) for ours in (*REQUIRED, *KEYS)])
    layout = detect(table, REQUIRED, optional, mapped, form)
    table, rows = read_rows(table, layout, cutoff_is)
    column, reading = layout.column, in_words(table, layout, rows)
    seats, enrolled = rows["seats"].to_numpy(), rows["enrolled"].to_numpy()
    over = int(np.argmax(enrolled > seats))
    if enrolled.sum() > _MOST_EXTRA * seats.sum():
        raise table.error(
            f"{enrolled[over]:,} is more than the college's seats, and in all {enrolled.sum():,} "
            f"students have {seats.sum():,} seats. Check that the columns are those of seats and "
            "enrolment.",
            over,
            column.get("enrolled"),
        )
    rows["enrolled"] = np.minimum(enrolled, seats)
    rows["extra"] = enrolled - rows["enrolled"]
    if rows["extra"].any():
        note(
            f"{table.grid.source}: {(enrolled > seats).sum():,} rows, from row "
            f"{table.grid.rows[over]}, place more students than they have seats. They count as "
            f"full, and their {rows['extra'].sum():,} extra students are left out."
        )
    if "region" in column:
        rows["region"] = table.groups(column["region"])
    if "name" in column:
        rows["name"] = table.text(column["name"])
    if "founded" in column:
        rows["founded"] = table.matrix([column["founded"]], blanks=True, whole=True)[:, 0]
    spellings = [table.text(column[name]) for name in KEYS[:2] if name in rows]
    return rows, reading, frozenset().union(*spellings)


def _tell_of_turnover(rows: pd.DataFrame, source: str) -> None:
    """Names that are spelt anew each year would pass for closures."""
    kind = "programme" if "programme" in rows else "college"
    places = {year: places_of(own) for year, own in rows.groupby("year")}
    note_turnover(source, "from year to year", pairwise(places.values()))
    for (year, before), (later, after) in pairwise(places.items()):
        if len(before & after) < len(before) / 2:
            warn(
                f"{source}: only {len(before & after)} of the {len(before)} {kind}s of {year} are "
                f"there in {later}, so the rest count as closed. If their names changed, use codes "
                f"with {naming(kind)}."
            )


def _warn_of_direction(rows: pd.DataFrame, source: str, are_marks: bool, is_main: bool) -> None:
    """Fuller places have better cut-offs, unless ranks were read as marks, or marks as ranks."""
    rows = rows.assign(fill=rows["fill"].clip(upper=_NEARLY_FULL)).dropna(
        subset=["standing", "fill"]
    )
    agreement = {
        year: own["standing"].corr(own["fill"], method="spearman")
        for year, own in rows.groupby("year")
        if len(own) >= _FEWEST_COLLEGES and own[["standing", "fill"]].nunique().min() > 1
    }
    against = [str(year) for year, value in agreement.items() if value < _AGAINST]
    if not against:
        return
    taken, other = ("mark", "rank") if are_marks else ("rank", "mark")
    remedy = f"If they are {other}s, set {argument('cutoff_is', other)}."
    if not is_main or max(agreement.values()) > -_AGAINST:
        remedy = "The cut-offs of all years must be of one kind, so convert these or clear them."
    warn(
        f"{source}: read as {taken}s, the cut-offs of {', '.join(against)} run against fill: "
        f"emptier places have the better ones. {remedy}"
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
    by_key = pd.Series(listed.fields).groupby([name_key(name) for name in listed.programmes])
    sure = by_key.first()[by_key.nunique() == 1]
    found = np.where(found == "", [sure.get(name_key(name), "") for name in names], found)
    listed.note_missing(list(names[found == ""]))
    return found[codes]


def _more_cutoffs(
    path: Path,
    mapped: Mapping[str, str],
    options: ReadOptions,
    cutoff_is: str | None,
    known: pd.DataFrame,
) -> tuple[pd.DataFrame, str]:
    """The second table, with its colleges spelt as in the first, and what it was taken for."""
    required = ("year", "college", "cutoff")
    table = read_table(path, options, [mapped.get(ours, ours) for ours in required])
    layout = detect(table, required, (), shared_names(table, mapped), None)
    table, rows = read_rows(table, layout, cutoff_is, known)
    if not rows["college"].isin(known["college"]).any():
        raise table.error(
            f"none of its colleges is in the main table, which has {quoted(known['college'][0])} "
            "and so on. Use the same names or codes in both.",
            column=layout.column["college"],
        )
    main, own = (places_of(each[["college"]]) for each in (known, rows))
    note_turnover(table.grid.source, "beside the main table", [(main, own)])
    return rows, in_words(table, layout, rows)
