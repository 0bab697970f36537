"""A user's own market, from files of preferences and seats in any of their forms."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace

import numpy as np
import pyarrow as pa

from simulation.errors import InputError, argument
from simulation.files.markets.column_lists import are_unnamed
from simulation.files.markets.columns import ColumnMap, Columns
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
from simulation.files.markets.reading import describe, taken_for
from simulation.files.markets.reserves import group_names, reserves_of
from simulation.files.markets.seats import Seats, read_seats, seats_beside
from simulation.files.markets.sides import Lists, Merit, Register
from simulation.files.markets.sources import Elsewhere, Known
from simulation.files.markets.stated import Stated, StatedTables, join
from simulation.files.markets.tie_breaks import refuse_unused_priority, student_order
from simulation.files.markets.value_tables import ValueTable
from simulation.files.notes import note
from simulation.files.tables.labels import locate, quoted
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
    form: str | Sequence[str] | None = None,
    tie_break: str | None = None,
    seats_each: int | None = None,
) -> NamedMarket:
    """Return the `Market` in files of choices, ranks or values, as `admitsim match` reads them.

    It also has `students` and `colleges`, the names in the order and the spelling of the files;
    `floors`, each college's minimum if a file gives one; `reading`, two lines on what the
    files were taken for; and `warnings` about that. `book.xlsx::Sheet` names a file's sheet.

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
    form
        The form of the students' file, such as "table", or a pair with that of the colleges'.
        By default, and for "auto", it is detected.
    tie_break
        A column, such as lottery numbers, whose lower number wins where a college ties students.
    seats_each
        The seats of every college, in place of a file.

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
    *,
    by_lot: bool = False,
    taken: Mapping[str, Sequence[str]] | None = None,
) -> NamedMarket:
    """As `read_market`. `options.columns` may also be aimed at another file's `other_headers`.

    `by_lot` says that the caller settles all ties by a lottery. `taken` is as in `ColumnMap`.
    """
    if capacities is not None and options.seats_each is not None:
        raise InputError(f"give only one of {argument('capacities')} and {argument('seats_each')}.")
    given = {"student": students, "college": colleges, "seats": capacities}
    paths = {part: None if file is None else user_path(file) for part, file in given.items()}
    roles = {**(options.columns or {})} | (
        {"tie_break": options.tie_break} if options.tie_break else {}
    )
    files, judge = open_files(paths, options, ColumnMap(roles, taken)), Judge(options)
    if roles:
        files.mapping.refuse_unmatched([*files.headers(), *other_headers])
    sides = _sides(files, judge)
    seats = _seats(files, sides, options)
    mine, theirs, names, index = _aligned(sides, seats)
    labels, words = sides.mine.students.labels, sides.words
    rows = np.arange(len(names)) if seats is None else locate(names, seats.colleges.labels)
    reserves = reserves_of(sides.registers, seats, rows, options)
    order = None
    if options.tie_break:
        if sides.theirs is None:
            refuse_unused_priority(files.students)
        order = student_order(sides.registers, options.tie_break)
    elif sides.theirs is None:
        rule = f"earlier rows come first, unless {argument('ties', 'lottery')} draws lots"
        note(
            "no file says whom colleges prefer, so they take all students as equal. Where that "
            f"decides, {'lots are drawn' if by_lot else rule}."
        )
    _say_doubts(files, sides, seats, judge, same_file=paths["student"] == paths["college"])
    del files, sides  # they hold the files' text
    pa.default_memory_pool().release_unused()
    stated = replace(_stated(mine, theirs, names, index), order=order)
    del mine, theirs
    pa.default_memory_pool().release_unused()
    total = None if seats is None else seats.total[rows]
    if options.seats_each is not None:
        total = np.full(len(names), options.seats_each)
    try:
        plain = stated.market(total, options.conversion).with_reserves(reserves)
    except InputError as error:
        source = f"{students} and {colleges}" if colleges else students
        raise InputError(f"{source}: {error}") from None
    market = NamedMarket(plain, labels, names, stated, options.conversion)
    market.warnings, market.reading = judge.warnings, describe(market, words, seats, options)
    market._tie_break = quoted(options.tie_break) if options.tie_break else ""
    if seats is not None and seats.minimum is not None:
        market.floors, market.floors_column = seats.minimum[rows], seats.minimum_column
    return market


@dataclass(frozen=True)
class _Sides:
    """Both sides' preferences, and where else their files may speak of students and colleges."""

    mine: Lists | ValueTable
    theirs: Lists | ValueTable | Merit | None
    words: list[str]  # what each side's file was taken for
    registers: list[Register]  # the tables whose rows belong to students
    college_rows: Register | None
    only_seats: Columns | None  # the second file, if it holds nothing but seats


def _sides(files: Files, judge: Judge) -> _Sides:
    """Detect each file's form, and then parse it."""
    first, second, options = files.students, files.colleges, judge.options
    form = students_form(first, second, files.seats, options)
    whole = first if form.name == "pairs" and has_both_values(first) else None
    other = second.table if second else None
    known = Known(Elsewhere.of(other), Elsewhere.of(other, files.seats), Elsewhere.of(files.seats))
    own = parse(first, form, "student", known, judge, alone=second is None)
    mine = own.preferences
    assert not isinstance(mine, Merit)
    words, registers = (
        [taken_for(first.table, form.name, mine)],
        [own.students] if own.students else [],
    )
    students, colleges = mine.students.labels, mine.colleges.labels
    named = options.form_of("college")
    if second and (its := colleges_form(second, students, colleges, form, named)).name != "seats":
        if whole := whole or (second if its.name == "pairs" and has_both_values(second) else None):
            raise whole.table.error("this file lists pairs with both sides' values. Give it alone.")
        known = Known(Elsewhere.naming(students), Elsewhere.naming(colleges))
        found = parse(second, its, "college", known, judge)
        for side, profile in files.voters.items():
            voters = (first if side == "student" else second).table.text(0)
            profile.check_voters(side, voters, judge)
        words.append(taken_for(second.table, its.name, found.preferences))
        registers += [found.students] if found.students else []
        return _Sides(
            mine, found.preferences, words, registers, found.colleges or own.colleges, None
        )
    theirs: Lists | Merit | None = None
    if own.pairs:
        theirs = own.pairs.lists("college", judge, own_file=False)
        theirs = theirs or own.pairs.scores_by_pair(judge)
    if theirs := theirs or (read_merit(own.students, judge) if own.students else None):
        name = "merit" if isinstance(theirs, Merit) else "pairs"
        words.append(taken_for(replace(first.table, layout=""), name, theirs))
    return _Sides(mine, theirs, words, registers, own.colleges, second)


def _seats(files: Files, sides: _Sides, options: MarketOptions) -> Seats | None:
    """From their own file, or else from beside the colleges' names."""
    colleges, groups = sides.mine.colleges.labels, group_names(sides.registers)
    table = files.seats_table(colleges)
    if sides.only_seats and (table or options.seats_each is not None):
        raise sides.only_seats.table.error(
            "it holds no lists, ranks or scores of students. Leave it out, or name its columns "
            f"with {argument('columns')}."
        )
    if options.seats_each is not None:
        if table:
            note(f"{table.table.place()}: {argument('seats_each')} replaces its seats.")
        return None
    if sides.only_seats:
        return read_seats(sides.only_seats, colleges, groups, options)
    if table is None:
        return seats_beside(sides.college_rows, groups, options) if sides.college_rows else None
    seats = read_seats(table, colleges, groups, options)
    table.note_unused()
    return seats


def _aligned(
    sides: _Sides, seats: Seats | None
) -> tuple[Lists | ValueTable, Lists | ValueTable | Merit | None, list[str], np.ndarray]:
    """Both sides, the market's colleges, and the index among them of each that students name."""
    mine, theirs = sides.mine, sides.theirs
    if isinstance(mine, ValueTable) and isinstance(theirs, ValueTable):
        theirs = align_tables(mine, theirs)
    names, index = all_colleges(
        mine, None if isinstance(theirs, Merit) else theirs, seats.colleges if seats else None
    )
    if isinstance(mine, ValueTable) and (
        seats is None or share_known(names, mine.students.labels) == 1
    ):
        # The labels cannot show which way round the tables are, but their first cells may.
        mine.refuse_college_corner("student")
        if isinstance(theirs, ValueTable):
            theirs.refuse_college_corner("college")
    return mine, theirs, names, index


def _say_doubts(
    files: Files, sides: _Sides, seats: Seats | None, judge: Judge, *, same_file: bool
) -> None:
    """Name each option and each column that found no use."""
    mine, options = sides.mine, judge.options
    numbers = {"student": mine, "college": sides.theirs}
    judge.check_flags(
        {side: x for side, x in numbers.items() if x and not getattr(x, "typed", False)}
    )
    if options.open_category and not (seats and seats.reserved):
        note(f"{argument('open_category')} changes nothing, as no seats are reserved.")
    names = mine.colleges.labels
    if isinstance(mine, ValueTable) and not options.forms and are_unnamed(names):
        judge.warn(
            f"{mine.students.source}: each row is read as a student. If each column is, as in R's "
            f"matching packages, add {argument('form', 'transposed')}."
        )
    alone = sides.theirs is None and seats is None and not names[0].isdecimal()
    if alone and share_known(names, mine.students.labels) == 1:
        judge.warn(
            f"{mine.students.source}: all who are listed have a list too, as in a file of "
            "roommates or of both sides. If it has both sides, give each its own file."
        )
    if files.colleges and same_file:
        files.students.used = files.colleges.used = files.students.used | files.colleges.used
    for columns in filter(None, (files.students, files.colleges)):
        columns.note_unused()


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
