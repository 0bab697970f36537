"""Which column of a history is which, and whether its years are in rows or in columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simulation.errors import InputError, argument, known
from simulation.files.colleges.footnotes import split_year
from simulation.files.tables.labels import header_key, listing, quoted
from simulation.files.tables.table import Table

FIGURES = ("seats", "enrolled", "cutoff")
FORMS = {"long": "a row for each year", "wide": "a column for each year"}


@dataclass(frozen=True)
class Layout:
    """Where a table has each of our columns."""

    column: dict[str, int]
    by_year: dict[str, dict[int, int]]  # the figures that have a column for each year

    @property
    def form(self) -> str:
        return "wide" if self.by_year else "long"


def naming(column: str) -> str:
    """How the user says which of her columns is this one of ours."""
    return argument("columns", {column: "NAME"})


def detect(
    table: Table,
    required: Sequence[str],
    optional: Sequence[str],
    mapped: Mapping[str, str],
    form: str | None,
) -> Layout:
    """The layout that `form` names, or else the only one that fits. Only the header is read."""
    figures = {ours: mapped.get(ours, ours) for ours in required if ours in FIGURES}
    if form is not None:
        known(form, "form of history", FORMS)
    if "year" in mapped and form == "wide":
        raise InputError(
            f"{argument('form', 'wide')} takes the years from the header, and "
            f"{argument('columns', {'year': mapped['year']})} from a column. Give one of the two."
        )
    dated = _dated(table)
    if form == "long" and not table.has(mapped.get("year", "year")) and dated:
        raise table.error(
            f"{argument('form', 'long')} needs a column of years. Name it with {naming('year')} "
            f"or, if the years are those in the header, give {argument('form', 'wide')} instead."
        )
    if form == "long" or "year" in mapped:
        return Layout(_columns(table, required, optional, mapped), {})
    is_long = table.has("year") and all(map(table.has, figures.values()))
    by_year = {
        ours: dated[key] for ours, theirs in figures.items() if (key := _stem(theirs)) in dated
    }
    if len(figures) == 1 and not by_year and not is_long and "" in dated:
        by_year = dict.fromkeys(figures, dated[""])  # bare years can only be that one figure
    if form is None and is_long:
        if all(len(by_year.get(ours, ())) > 1 for ours in ("seats", "enrolled")):
            raise table.error(
                "it has a column of years, and also figures in a column for each year. Say which "
                f"to read with {argument('form', 'long')} or {argument('form', 'wide')}."
            )
        by_year = {}
    elif form or by_year or (dated and not table.has("year")):
        _refuse_missing(table, figures, by_year, dated)
        _refuse_odd_years(table, figures, by_year)
    rest = [ours for ours in required if not (by_year and ours in ("year", *by_year))]
    return Layout(_columns(table, rest, optional, mapped), by_year)


def shared_names(table: Table, mapped: Mapping[str, str]) -> dict[str, str]:
    """Those of the main table's names for columns that a further table has too."""
    stems = _dated(table)
    return {
        ours: theirs
        for ours, theirs in mapped.items()
        if table.has(theirs) or (ours in FIGURES and _stem(theirs) in stems)
    }


def _stem(name: str) -> str:
    """A header's words, without the brackets and marks that stood round its year."""
    words = re.sub(r"\b(?:in|AY|FY)\b|\([a-z]\)|[†‡]", "", name.replace("_", " "))
    return re.sub(r"[()\[\].,:/*]", "", header_key(words))


def _dated(table: Table) -> dict[str, dict[int, int]]:
    """The columns whose headers hold a year, by the rest of the header and by that year.

    A second column of one name and year is given as -1.
    """
    found: dict[str, dict[int, int]] = {}
    for index in range(len(table.header)):
        if dated := split_year(table.full_name(index)):
            years = found.setdefault(_stem(dated[1]), {})
            years[dated[0]] = -1 if dated[0] in years else index
    return found


def _refuse_missing(
    table: Table,
    figures: Mapping[str, str],
    by_year: Mapping[str, Mapping[int, int]],
    dated: Mapping[str, Mapping[int, int]],
) -> None:
    """In the wide form every figure needs its columns, but one column of seats may serve all."""
    for ours, theirs in figures.items():
        if twice := [year for year, index in by_year.get(ours, {}).items() if index < 0]:
            raise table.error(f"two columns are {quoted(theirs)} of {twice[0]}. Rename one.")
        if ours in by_year or (ours == "seats" and by_year and table.has(theirs)):
            continue
        example = f"{theirs} {max(map(max, dated.values()), default=2024)}"
        remedy = f"Head them as in {quoted(example)}"
        if stems := [stem for stem in dated if stem]:
            remedy += f", or say which of {listing(stems)} they are with {naming(ours)}"
        if not by_year:
            remedy += f". If one column holds the years, give {naming('year')}"
        raise table.error(f"there are no columns of {quoted(theirs)} by year. {remedy}.")


def _refuse_odd_years(
    table: Table, figures: Mapping[str, str], by_year: Mapping[str, Mapping[int, int]]
) -> None:
    """A header such as `seats 202` or `seats 2024 (draft)` would lose its year."""
    for ours, years in by_year.items():
        stem = _stem(figures[ours])
        for index in sorted(set(range(len(table.header))) - set(years.values())):
            name = table.full_name(index)
            rest, dated = _stem(re.sub(r"\d[\d/–-]{2,}", "", name)), split_year(name)
            has_remark = dated is not None and stem in rest and dated[0] not in years
            has_slip = dated is None and stem == rest != _stem(name)
            if has_remark or has_slip:
                like = quoted(table.full_name(years[max(years)]))
                raise table.error(f"head it like {like}, or delete it.", column=index)


def _columns(
    table: Table, required: Sequence[str], optional: Sequence[str], mapped: Mapping[str, str]
) -> dict[str, int]:
    """The index of each of our columns that the table has."""
    names = {ours: mapped.get(ours, ours) for ours in (*required, *optional)}
    if "programme" not in mapped and "programme" in names and not table.has("programme"):
        names["programme"] = "program"
    column: dict[str, int] = {}
    for ours, name in names.items():
        if ours not in required and ours not in mapped and not table.has(name):
            continue
        index = table.index(name, f"Say which it is with {naming(ours)}.")
        first = next((other for other in column if column[other] == index), None)
        if first is None or (first, ours) in (("programme", "field"), ("region", "segment")):
            column[ours] = index
        elif ours in required or ours in mapped:
            cause = f"it cannot be both {first} and {ours}. Mend {argument('columns')}."
            raise table.error(cause, None, index)
    return column
