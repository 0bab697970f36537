"""A command's files as the students' table, the colleges' table and the seats."""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from simulation.errors import InputError, argument
from simulation.files.markets.columns import ColumnMap, Columns
from simulation.files.markets.preflib import Profile
from simulation.files.markets.seats import seats_header
from simulation.files.markets.sources import Elsewhere, Source, as_table, open_file
from simulation.files.tables.grid import Grid
from simulation.files.tables.options import ReadOptions
from simulation.files.tables.table import Table


@dataclass(frozen=True)
class Files:
    """The seats stay as they were read until the colleges' names can show where their header is."""

    students: Columns
    colleges: Columns | None
    seats: Grid | Table | None
    mapping: ColumnMap
    options: ReadOptions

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
def open_files(paths: dict[str, Path | None], options: ReadOptions, mapping: ColumnMap) -> Files:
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
    if isinstance(second, Profile):
        first, second = _with_colleges_profile(first, second, seats, options, mapping)
    elif isinstance(first, Profile):
        first = first.table("student", _by_name(first, Elsewhere.of(second, seats)))
    return Files(
        Columns(as_table(first, "student", options, mapping), mapping),
        None if second is None else Columns(as_table(second, "college", options, mapping), mapping),
        seats,
        mapping,
        options,
    )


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
