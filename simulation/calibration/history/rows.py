"""A table of admissions, seats or cut-offs as a row per place and year, whatever its layout."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa

from simulation.calibration.history.layout import FIGURES, FORMS, Layout, naming
from simulation.calibration.history.names import KEYS, spelt_alike
from simulation.errors import InputError, argument
from simulation.files.colleges.cutoffs import read_cutoffs
from simulation.files.colleges.footnotes import split_year, with_cells, without_marks
from simulation.files.notes import note
from simulation.files.tables.fields import agreed
from simulation.files.tables.labels import header_key, listing, look_alikes, quoted
from simulation.files.tables.table import Table
from simulation.matching.toolkit import OPEN

MOST_STUDENTS = 100_000_000  # as in a scenario
_OPEN_NAMES = (OPEN, "oc", "general", "gen", "ur", "unreserved")
_COUNTS = ("seats", "enrolled", "extra")
_NEAR = 5  # years; further off, a year with few rows is more likely a slip than a record
_FAR = 50  # years; further off, any year is


def read_rows(
    table: Table, layout: Layout, cutoff_is: str | None = None, known: pd.DataFrame | None = None
) -> tuple[Table, pd.DataFrame]:
    """The year, names, figures, field and segment of each place and year, with the table's row
    for each. Names take their spelling in `known`."""
    column = layout.column
    counts = [column[name] for name in ("year", "seats", "enrolled") if name in column]
    counts += [x for name in _COUNTS for x in layout.by_year.get(name, {}).values()]
    table = without_marks(table, counts)
    if layout.by_year:
        table, rows = _from_columns(table, layout, cutoff_is)
    else:
        rows = pd.DataFrame({"year": _years(table, column["year"])})
        for name in (name for name in FIGURES if name in column):
            rows[name] = _figures(table, name, [column[name]], cutoff_is, blanks=False)[:, 0]
    _refuse_far_years(table, rows["year"])
    rows = rows.astype({name: np.int64 for name in _COUNTS if name in rows})
    if "seats" in rows and (totals := rows.groupby("year")["seats"].sum()).max() > MOST_STUDENTS:
        raise table.error(
            f"{totals.idxmax()} has {totals.max():,} seats, past the limit of {MOST_STUDENTS:,}. "
            "Check this row, which has most, and that the column is that of seats.",
            int(rows["seats"].argmax()),
        )
    rows = _with_names(rows, table, column, known)
    return table, _with_kinds(rows, table, column)


def _years(table: Table, column: int) -> np.ndarray:
    """A column of years, in which an academic year counts as the one in which it starts."""
    cells = table.text(column)
    starts = {cell: str(found[0]) for cell in dict.fromkeys(cells) if (found := split_year(cell))}
    if spans := [cell for cell, year in starts.items() if cell.removesuffix(".0") != year]:
        note(f"{table.grid.source}: years such as {quoted(spans[0])} count as {starts[spans[0]]}.")
        table = with_cells(table, column, pa.array([starts.get(cell, cell) for cell in cells]))
    return table.whole_numbers(column, shared=True)


def _figures(
    table: Table, name: str, columns: Sequence[int], cutoff_is: str | None, blanks: bool
) -> np.ndarray:
    if name == "cutoff":
        return read_cutoffs(table, columns, cutoff_is, partial(argument, "cutoff_is"))
    table.refuse_shared(columns)
    return np.rint(table.matrix(columns, blanks=blanks, whole=True))


def _from_columns(
    table: Table, layout: Layout, cutoff_is: str | None
) -> tuple[Table, pd.DataFrame]:
    """From the wide form, where a place is not on offer in a year whose figures are all blank."""
    by_year = layout.by_year
    figures = {
        name: pd.DataFrame(_figures(table, name, [*own.values()], cutoff_is, True), columns=[*own])
        for name, own in by_year.items()
    }
    rows = pd.DataFrame({name: own.unstack() for name, own in figures.items()}).sort_index()
    rows = rows.dropna(how="all").rename_axis(["year", "row"]).reset_index()
    counts = [name for name in _COUNTS if name in by_year]
    for name in counts:
        given = rows[name].notna().groupby(rows["year"]).transform("any")
        if not given.all():
            years = ", ".join(map(str, rows.loc[~given, "year"].unique()))
            note(f"{table.grid.source}: {years} left out, for lack of {quoted(name)}.")
        rows = rows[given]
    for name in counts:
        for year, row in rows.loc[rows[name].isna(), ["year", "row"]].to_numpy():
            problem = f"it has no figure, though the row has others for {year}. Fill it in."
            raise table.error(problem, row, by_year[name][year])
    if rows.empty:
        raise table.error(f"no year has figures for {listing(list(by_year))}. Fill them in.")
    if "seats" in layout.column:
        note(f"{table.grid.source}: its one column of seats serves for every year.")
        rows["seats"] = table.whole_numbers(layout.column["seats"])[rows["row"]]
    return table.take(rows["row"].to_numpy()), rows.drop(columns="row").reset_index(drop=True)


def _refuse_far_years(table: Table, years: pd.Series) -> None:
    """A slip in a year would open and close a place, and stretch the fit over the gap."""
    sizes = years.value_counts().sort_index()
    runs = (sizes.index.to_series().diff() > _NEAR).cumsum()
    usual = runs.index[runs == sizes.groupby(runs).sum().idxmax()]
    for year, size in sizes.drop(usual).items():
        if np.abs(usual - year).min() > _FAR or size < sizes.max() / 4:
            raise table.error(
                f"the year {year} is far from the others ({_span(usual)}). Correct it, or delete "
                "its figures.",
                int(np.argmax(years == year)),
            )


def _with_names(
    rows: pd.DataFrame, table: Table, column: Mapping[str, int], known: pd.DataFrame | None
) -> pd.DataFrame:
    """Add the college, programme and category, which no other row of the year may share."""
    names = rows[["year"]].copy()
    for name in (name for name in KEYS if name in column):
        if name != "college" and not names.duplicated().any() and "" in table.text(column[name]):
            continue  # it tells no rows apart, so it is only a remark
        names[name] = table.labels(column[name])
    names = spelt_alike(names, table.grid.source, known)
    keys = list(names)[1:]
    table.refuse(
        names.duplicated().to_numpy(),
        column[keys[-1]],
        f"is a duplicate within its year. Keep one row per {', '.join(keys)} and year; if two "
        f"colleges share a name, use their codes with {naming('college')}. Rows by programme or "
        f"category need {naming('programme')} or {naming('category')}.",
    )
    for name in (name for name in keys if name != "programme"):
        if alike := look_alikes(labels := names[name].unique().tolist()):
            table.refuse(
                (names[name] == labels[alike[1]]).to_numpy(),
                column[name],
                f"is nearly {quoted(labels[alike[0]])}, and a year has a row for each. Delete "
                "one, or spell them more differently.",
            )
    return names.join(rows.filter(FIGURES))


def _with_kinds(rows: pd.DataFrame, table: Table, column: Mapping[str, int]) -> pd.DataFrame:
    """Add each row's field and segment, on which a programme's rows must agree within a year."""
    keys = rows.filter(["year", *KEYS[:2]])
    for name in ("field", "segment"):
        if name in column:
            codes = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
            owners = [quoted(label) for label in keys.drop_duplicates().iloc[:, -1]]
            cells = np.array(table.groups(column[name]), dtype=object)
            rows[name] = agreed(table, column[name], cells, codes, owners)[codes]
    return rows


def in_words(table: Table, layout: Layout, rows: pd.DataFrame) -> str:
    """What the file was taken for, with its first row, so that a wrong reading shows at once."""
    counts = [f"{rows['college'].nunique():,} colleges"]
    if "programme" in rows:
        counts.append(f"{len(rows.drop_duplicates(list(KEYS[:2]))):,} programmes")
    if "category" in rows:
        counts.append(f"{rows['category'].nunique():,} categories")
    first = rows.iloc[0]
    figures = [f"{first[name]:,} {name}" for name in ("seats", "enrolled") if name in rows]
    if "cutoff" in rows and pd.notna(first["cutoff"]):
        figures.append(f"a cut-off of {first['cutoff']:.10g}")
    named = f" ({argument('form', layout.form)})" if "enrolled" in rows else ""
    return (
        f"Read {table.grid.source} as {FORMS[layout.form]}{named}: "
        f"{_span(rows['year'])}, {', '.join(counts)}. First is "
        f"{listing(first.filter(KEYS).tolist())} in {first['year']}, with "
        f"{', '.join(figures) or 'no cut-off'}."
    )


def _span(years: pd.Index | pd.Series) -> str:
    return " to ".join(map(str, sorted({years.min(), years.max()})))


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
        note(
            f"{source}: none of {listing(categories)} is known to be for anyone, so the categories "
            f"are added up. To keep them apart, name that one with {argument('open_category')}."
        )
        return without_categories(rows), OPEN
    if not name and header_key(found[0]) != OPEN:
        note(
            f"{source}: the category {quoted(found[0])} is taken to be for anyone. If not, set "
            f"{argument('open_category')}."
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
