"""A user's own market, from files of preferences and seats in any of their forms."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulation.errors import InputError, argument
from simulation.files.markets.columns import ColumnMap
from simulation.files.markets.forms import Reader
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.names import (
    align_tables,
    all_colleges,
    for_each_student,
    share_known,
)
from simulation.files.markets.opening import open_files
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.ranks import Judge
from simulation.files.markets.reserves import reserves_of
from simulation.files.markets.seats import Seats, read_seats, seats_beside
from simulation.files.markets.sides import Lists, Merit, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.markets.stated import Stated, StatedTables, join
from simulation.files.markets.value_tables import ValueTable
from simulation.files.tables.labels import locate
from simulation.matching import Reserves
from simulation.paths import user_path

_log = logging.getLogger(__name__)


File = str | os.PathLike[str]


@dataclass(frozen=True)
class _Contents:
    mine: Lists | ValueTable
    theirs: Lists | ValueTable | Merit | None
    seats: Seats | None
    groups: tuple[Names, np.ndarray] | None


def read_market(
    students: File,
    colleges: File | None = None,
    capacities: File | None = None,
    *,
    ranks: bool = False,
    values: bool = False,
    ranks_in: str | None = None,
    conversion: str = "borda",
    columns: Mapping[str, str | Sequence[str]] | None = None,
    repeats: str | None = None,
    open_category: str | None = None,
    reserve_rule: str | None = None,
    release: Mapping[str, str] | None = None,
    also: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> NamedMarket:
    """Return the `Market` in files of choices, ranks or values, as `admitsim match` reads them.

    It also has `students` and `colleges`, the names in the order and the spelling of the files;
    `floors`, each college's minimum if a file gives one; and `warnings` about the reading.

    Parameters
    ----------
    students
        The students' preferences. The file may hold the colleges' side and the seats too.
    colleges
        The colleges' preferences, or one merit list. Without any, all students are equal.
    capacities
        The seats, perhaps by category. Without any, every college has room for everyone.
    ranks, values, ranks_in
        Whether the numbers in tables are ranks, where 1 is best, or values, where higher is
        better; or the one side, "students" or "colleges", whose numbers are ranks.
    conversion
        How ranks become the values that leximin needs: "borda", "share" or "reciprocal".
    columns
        The files' own headers for our columns, as in `{"student": "Name", "choice": "Wunsch"}`.
    repeats
        Whether the "first" or the "last" row counts if a student answered twice.
    open_category
        Another name for the category of seats that is for anyone.
    reserve_rule, release, also
        As `rule`, `release` and `also` in `Reserves`.
    encoding, decimal, sheet
        As in `ReadOptions`.

    Examples
    --------
    >>> rows = {"student": ["Asha", "Ben"], "score": [80, 90], "choices": ["Art;Law", "Art"]}
    >>> pd.DataFrame(rows).to_csv("form.csv", index=False)
    >>> pd.DataFrame({"college": ["Art", "Law"], "seats": 1}).to_csv("seats.csv", index=False)
    >>> own = read_market("form.csv", capacities="seats.csv")
    >>> own.to_frame(solve(own, "gale-shapley"))["college"].tolist()
    ['Law', 'Art']
    """
    arguments = locals()
    options = MarketOptions(**{x.name: arguments[x.name] for x in fields(MarketOptions)})
    return market_in(students, colleges, capacities, options)


def market_in(
    students: File,
    colleges: File | None,
    capacities: File | None,
    options: MarketOptions,
    other_headers: Sequence[str] = (),
) -> NamedMarket:
    """As `read_market`. `options.columns` may also be aimed at another file's `other_headers`."""
    judge = Judge(options)
    given = {"student": students, "college": colleges, "seats": capacities}
    paths = {part: None if file is None else user_path(file) for part, file in given.items()}
    contents = _read(paths, options, judge, other_headers)
    mine, theirs, seats = contents.mine, contents.theirs, contents.seats
    if isinstance(mine, ValueTable) and isinstance(theirs, ValueTable):
        theirs = align_tables(mine, theirs)
    names, index = all_colleges(
        mine, None if isinstance(theirs, Merit) else theirs, seats.colleges if seats else None
    )
    if isinstance(mine, ValueTable) and (
        seats is None or share_known(names, mine.students.labels) == 1
    ):
        # The labels cannot show which way round the tables are, but their first cells may.
        mine.refuse_college_corner()
        if isinstance(theirs, ValueTable):
            theirs.refuse_college_corner()
    rows = np.arange(len(names)) if seats is None else locate(names, seats.colleges.labels)
    total = None if seats is None else seats.total[rows]
    stated = _stated(mine, theirs, names, index)
    if theirs is None:
        _log.warning(
            "note: no file says whom colleges prefer, so they take all students as equal. Where "
            "that decides, earlier rows come first, unless %s draws lots.",
            argument("ties", "lottery"),
        )
    reserves, labels = _reserves(contents, rows, options), mine.students.labels
    del contents, mine, theirs  # they hold the files' text
    pa.default_memory_pool().release_unused()
    try:
        plain = stated.market(total, options.conversion).with_reserves(reserves)
    except InputError as error:
        source = f"{students} and {colleges}" if colleges else students
        raise InputError(f"{source}: {error}") from None
    market = NamedMarket(plain, labels, names, stated, options.conversion)
    market.warnings = judge.warnings
    if seats is not None and seats.minimum is not None:
        market.floors, market.floors_column = seats.minimum[rows], seats.minimum_column
    return market


def _read(
    paths: dict[str, Path | None],
    options: MarketOptions,
    judge: Judge,
    other_headers: Sequence[str],
) -> _Contents:
    files = open_files(paths, options, ColumnMap(options.columns))
    if options.columns:
        files.mapping.refuse_unmatched([*files.headers(), *other_headers])
    first, second, reader = files.students, files.colleges, Reader(options, judge)
    mine = reader.students(first, second, files.seats)
    theirs = reader.colleges(first, second, mine, Elsewhere.of(first.table, files.seats))
    groups = [name for register in reader.registers for name in register.group_names()]
    third, seats = files.seats_table(mine.colleges.labels), None
    if reader.only_seats and third is not None:
        raise InputError(
            f"{paths['college']}: it holds no lists, ranks or scores of students. Leave it out, or "
            f"name its columns with {argument('columns')}."
        )
    if table := second if reader.only_seats else third:
        seats = read_seats(table, mine.colleges.labels, groups, options)
    elif reader.college_rows is not None:
        seats = seats_beside(*reader.college_rows, groups, options)
    members = reader.groups(seats) if seats and seats.reserved else None
    if second is not None and paths["student"] == paths["college"]:
        first.used = second.used = first.used | second.used
    for columns in (first, second, third):
        if columns is not None:
            columns.note_unused()
    return _Contents(mine, theirs, seats, members)


def _stated(
    mine: Lists | ValueTable,
    theirs: Lists | ValueTable | Merit | None,
    colleges: Sequence[str],
    index: np.ndarray,
) -> Stated | StatedTables:
    tables = isinstance(mine, ValueTable) and isinstance(theirs, ValueTable)
    if tables and theirs is not None and mine.kind == theirs.kind != "rank":
        return StatedTables(mine.number, theirs.number)
    return join(
        mine.lists("student") if isinstance(mine, ValueTable) else mine,
        theirs.lists("college") if isinstance(theirs, ValueTable) else theirs,
        colleges,
        index,
    )


def _reserves(contents: _Contents, rows: np.ndarray, options: MarketOptions) -> Reserves | None:
    if contents.seats is None or contents.groups is None:
        if options.reserve_rule or options.release or options.also:
            raise InputError(
                f"{', '.join(map(argument, ('reserve_rule', 'release', 'also')))} are for reserved "
                f"seats, and there are none. Give {argument('capacities')} with rows of college, "
                "category and seats."
            )
        return None
    listed, groups = contents.groups
    groups = groups[for_each_student(contents.mine.students, listed, "group")]
    seats = {name: counts[rows] for name, counts in contents.seats.reserved.items()}
    return reserves_of(seats, groups, options)
