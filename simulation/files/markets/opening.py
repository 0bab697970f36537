"""A command's files as the students' table, the colleges' table and the seats."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simulation.errors import InputError, argument
from simulation.files.markets import column_lists, headers, surveys
from simulation.files.markets.column_lists import ColumnLists, holds_column_lists
from simulation.files.markets.columns import ColumnMap, Columns
from simulation.files.markets.header_rows import below_header
from simulation.files.markets.options import FORMS, MarketOptions, form_for
from simulation.files.markets.preflib import Profile
from simulation.files.markets.seats import seats_header
from simulation.files.markets.sources import Elsewhere, Source, has_seats, open_file
from simulation.files.notes import note
from simulation.files.tables.grid import Grid
from simulation.files.tables.layout import find_header
from simulation.files.tables.options import ReadOptions
from simulation.files.tables.table import Table

_OF_GRIDS = ("headerless", "column-lists", "qualtrics", "moodle")


@dataclass(frozen=True)
class Files:
    """The seats stay as they were read until the colleges' names can show where their header is."""

    students: Columns
    colleges: Columns | None
    seats: Grid | Table | None
    mapping: ColumnMap
    options: ReadOptions
    voters: dict[str, Profile]  # the sides that come without names

    def seats_table(self, colleges: Sequence[str]) -> Columns | None:
        if self.seats is None:
            return None
        return Columns(_below(self.seats, colleges, self.mapping, self.options), self.mapping)

    def headers(self) -> list[str]:
        tables = (self.students, self.colleges, self.seats_table(()))
        names = (name for x in tables if x is not None for name in (*x.header, *x.full_names))
        return list(dict.fromkeys(names))


@contextmanager
def _no_collection() -> Iterator[None]:
    """Parsing makes millions of lists and no cycles, and looking for some would double its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


@_no_collection()
def open_files(paths: dict[str, Path | None], options: MarketOptions, mapping: ColumnMap) -> Files:
    """`paths` has the parts "student", "college" and "seats". A file's own part comes first."""
    sources: dict[str, Source] = {}
    for part, path in paths.items():
        for found, source in (open_file(path, part, options, mapping) if path else {}).items():
            if found == part or found not in sources:
                sources[found] = source
    first, second, seats = map(sources.get, ("student", "college", "seats"))
    if first is None:
        raise InputError(f"{paths['student']}: it has no students. Add the key 'students'.")
    if isinstance(seats, Profile):
        raise InputError(f"{seats.source}: it holds orders, not seats. Give rows of college,seats.")
    if second is None and (form := options.form_of("college")):
        raise InputError(
            f"{argument('form')} names the colleges' as {form!r}, but they have no file."
        )
    if options.sheet and not any(isinstance(x, Grid) and not x.separator for x in sources.values()):
        note(f"{argument('sheet')} changes nothing, as no file is a workbook.")
    voters = {side: x for side, x in sources.items() if isinstance(x, Profile)}
    if isinstance(second, Profile):
        first, second = _with_colleges_profile(first, second, seats, options, mapping)
    elif isinstance(first, Profile):
        first = first.table("student", _by_name(first, Elsewhere.of(second, seats)))
    first, second = _turned_lists(first, second, seats, options, mapping)
    mine = _as_table(first, "student", [second, seats], options, mapping)
    theirs = (
        None if second is None else _as_table(second, "college", [first, seats], options, mapping)
    )
    if options.form_of("student") == "transposed":
        mine, theirs = _numbered(mine), theirs and _numbered(theirs)
    columns = None if theirs is None else _columns(theirs, seats, mapping)
    return Files(_columns(mine, seats, mapping), columns, seats, mapping, options, voters)


def _columns(table: Table, seats: Source | None, mapping: ColumnMap) -> Columns:
    """A later column of numbers does not name the students, if its header has seats."""
    columns = Columns(table, mapping)
    later = (i for i in columns.candidates("student") if i and columns.is_numeric(i))
    columns.colleges = {index for index in later if has_seats(table.header[index], seats)}
    return columns


def _as_table(
    source: Source,
    side: str,
    others: Sequence[Source | None],
    options: MarketOptions,
    mapping: ColumnMap,
) -> Table:
    """The students' or the colleges' table, with one row of plain names above it."""
    form, known = options.form_of(side), [other for other in others if other is not None]
    assert not isinstance(source, Profile)
    if isinstance(source, Table):
        if form in _OF_GRIDS and form != source.layout:
            raise source.error(
                f"it holds {FORMS[source.layout]}, and no table of cells, as "
                f"{form_for(side, form)} needs. Save it as CSV, or leave that out."
            )
        return source
    grid = _below_titles(source)
    if form == "moodle" or (form is None and surveys.moodle_ratings(grid)):
        return replace(surveys.read_moodle(grid), decimal=options.decimal)
    if form == "qualtrics" or (form != "headerless" and surveys.is_qualtrics(grid)):
        table = surveys.read_qualtrics(grid, Elsewhere.of(*known), mapping)
        return replace(table, decimal=options.decimal)
    return below_header(source, side, form, known, options, mapping)


def _below_titles(grid: Grid) -> Grid:
    """From the first wide row on."""
    return grid.take(np.arange(find_header(grid), len(grid)))


def _turned_lists(
    first: Source,
    second: Source | None,
    seats: Grid | Table | None,
    options: MarketOptions,
    mapping: ColumnMap,
) -> tuple[Source, Source | None]:
    """Files with a list down each column become tables. Each may number the other's columns."""

    def lists_in(source: Source | None, side: str, may_be_numbers: bool) -> ColumnLists | None:
        form = options.form_of(side)
        if not isinstance(source, Grid) or form not in (None, "column-lists"):
            return None
        source = _below_titles(source)
        if form is None:
            found = (
                None
                if mapping.roles(source.row(0))
                else holds_column_lists(source, may_be_numbers=may_be_numbers)
            )
            if found is None:
                return None
            column_lists.refuse_unclear(found, side)
        return ColumnLists.of(source)

    mine = lists_in(first, "student", options.says_ranks("student") is not False)
    theirs = lists_in(second, "college", False)
    if mine and not theirs and isinstance(second, Grid) and options.form_of("college") is None:
        alike = not headers.find(second.row(0), headers.STUDENT + headers.COLLEGE + headers.LABEL)
        theirs = found if alike and (found := ColumnLists.of(_below_titles(second))).fit() else None
    if not mine and not theirs:
        return first, second
    colleges = [] if seats is None else _below(seats, (), mapping, options).text(0)
    if theirs:
        colleges = theirs.owners(keep_unnamed=not set(theirs.heads).isdisjoint(colleges))
        second = theirs.table("college", colleges, mine.owners() if mine else [])
    return mine.table("student", mine.owners(), colleges) if mine else first, second


def _numbered(table: Table) -> Table:
    """R numbers a matrix's rows 1, 2, 3, and calls its columns `V1`, `V2`, `V3`."""
    if not column_lists.are_unnamed(table.header[1:]):
        return table
    header = (table.header[0], *map(str, range(1, len(table.header))))
    return replace(table, header=header, titles=())


def _below(
    seats: Grid | Table, colleges: Sequence[str], mapping: ColumnMap, options: ReadOptions
) -> Table:
    if isinstance(seats, Table):
        return seats
    return Table.below(seats, seats_header(seats, colleges, mapping), options, labels=colleges)


def _by_name(profile: Profile, elsewhere: Elsewhere) -> bool:
    """Whether other files call the alternatives by their names, and not by their numbers."""
    return elsewhere.share(profile.labels(True)) > 0 or elsewhere.share(profile.labels(False)) < 1


def _with_colleges_profile(
    first: Source,
    second: Profile,
    seats: Grid | Table | None,
    options: ReadOptions,
    mapping: ColumnMap,
) -> tuple[Source, Table]:
    """PrefLib's voters have no names: voter k of one file is alternative k of the other."""
    if isinstance(first, Profile):
        if (first.voters, second.voters) != (len(second.names), len(first.names)):
            raise InputError(
                f"{second.source}: it has {second.voters:,} voters and {len(second.names):,} "
                f"alternatives, but needs a voter for each of the {len(first.names):,} colleges "
                f"of {first.source}, and an alternative for each of its {first.voters:,} students."
            )
        named = _by_name(first, Elsewhere.of(seats))
        own_names = set(second.labels(True)).isdisjoint(first.labels(True))
        return (
            first.table("student", named, second.labels(own_names)),
            second.table("college", own_names, first.labels(named)),
        )
    colleges = [] if seats is None else _below(seats, (), mapping, options).text(0)
    if len(colleges) != second.voters:
        raise InputError(
            f"{second.source}: its {second.voters:,} voters have no names. Give "
            f"{argument('capacities')} with a row for each, in the same order, and the college in "
            "the first column."
        )
    return first, second.table("college", _by_name(second, Elsewhere.of(first)), colleges)
