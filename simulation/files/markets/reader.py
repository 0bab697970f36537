"""A user's own market, from files of preferences and seats in any of their forms."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields

import numpy as np
import pyarrow as pa

from simulation.errors import InputError, argument
from simulation.files.markets.columns import ColumnMap
from simulation.files.markets.detection import colleges_form, students_form
from simulation.files.markets.forms import parse
from simulation.files.markets.merit import read_merit
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.names import (
    align_tables,
    all_colleges,
    share_known,
)
from simulation.files.markets.opening import Files, open_files
from simulation.files.markets.options import MarketOptions
from simulation.files.markets.pairs import has_both_values
from simulation.files.markets.ranks import Judge
from simulation.files.markets.reserves import group_names, reserves_of
from simulation.files.markets.seats import Seats, read_seats, seats_beside
from simulation.files.markets.sides import Lists, Merit, Register
from simulation.files.markets.sources import Elsewhere, Known
from simulation.files.markets.stated import Stated, StatedTables, join
from simulation.files.markets.value_tables import ValueTable
from simulation.files.notes import note
from simulation.files.tables.labels import locate
from simulation.paths import user_path

File = str | os.PathLike[str]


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
    files = open_files(paths, options, ColumnMap(options.columns))
    if options.columns:
        files.mapping.refuse_unmatched([*files.headers(), *other_headers])
    mine, theirs, seats, registers = _read(files, judge)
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
        note(
            "no file says whom colleges prefer, so they take all students as equal. Where that "
            f"decides, earlier rows come first, unless {argument('ties', 'lottery')} draws lots."
        )
    reserves, labels = reserves_of(registers, seats, rows, options), mine.students.labels
    if files.colleges and paths["student"] == paths["college"]:
        files.students.used = files.colleges.used = files.students.used | files.colleges.used
    for columns in filter(None, (files.students, files.colleges)):
        columns.note_unused()
    del files, columns, registers, mine, theirs  # they hold the files' text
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
    files: Files, judge: Judge
) -> tuple[Lists | ValueTable, Lists | ValueTable | Merit | None, Seats | None, list[Register]]:
    """Both sides' preferences, the seats, and the tables whose rows belong to students."""
    first, second, options = files.students, files.colleges, judge.options
    form = students_form(first, second, files.seats, options)
    whole = first if form.name == "pairs" and has_both_values(first) else None
    other = second.table if second else None
    known = Known(Elsewhere.of(other), Elsewhere.of(other, files.seats))
    parsed = [parse(first, form, "student", known, judge, alone=second is None)]
    mine, theirs = parsed[0].preferences, None
    assert not isinstance(mine, Merit)
    students, colleges = mine.students.labels, mine.colleges.labels
    seats_file = files.seats_table(colleges)
    if second and (their_form := colleges_form(second, students, colleges, form)).name != "seats":
        if whole := whole or (second if has_both_values(second) and not form.twin else None):
            raise whole.table.error("this file lists pairs with both sides' values. Give it alone.")
        known = Known(Elsewhere.naming(students), Elsewhere.naming(colleges))
        parsed.append(parse(second, their_form, "college", known, judge))
        theirs = parsed[1].preferences
    elif second and seats_file:
        raise second.table.error(
            "it holds no lists, ranks or scores of students. Leave it out, or name its columns "
            f"with {argument('columns')}."
        )
    elif second:
        seats_file = second
    registers = [x.students for x in parsed if x.students]
    if theirs is None and (pairs := parsed[0].pairs):
        theirs = pairs.lists("college", judge, own_file=False) or pairs.scores_by_pair(judge)
    theirs = theirs or read_merit(registers[0], judge)
    seats, groups = None, group_names(registers)
    if seats_file:
        seats = read_seats(seats_file, colleges, groups, options)
        if seats_file is not second:
            seats_file.note_unused()
    elif rows := parsed[-1].colleges or parsed[0].colleges:
        seats = seats_beside(rows, groups, options)
    return mine, theirs, seats, registers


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
