"""A user's own market, from files of preferences and seats in any of their forms."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from simulation.errors import InputError
from simulation.files.markets.aligning import (
    align_tables,
    all_colleges,
    for_each_student,
    share_known,
)
from simulation.files.markets.capacities import Seats, read_seats, seats_beside
from simulation.files.markets.columns import ColumnMap
from simulation.files.markets.forms import Reader
from simulation.files.markets.groups import reserves_of
from simulation.files.markets.meaning import UNSAID, Meaning
from simulation.files.markets.opening import open_files
from simulation.files.markets.ranks import Judge
from simulation.files.markets.sides import Lists, Merit, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.markets.stated import Stated, join
from simulation.files.markets.values import ValueTable
from simulation.files.tables.labels import locate
from simulation.files.tables.options import DETECT, ReadOptions
from simulation.matching import Market, Reserves

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class LabelledMarket:
    """A market, what its files call each student and each college, and what they state."""

    market: Market
    students: tuple[str, ...]
    colleges: tuple[str, ...]
    stated: Callable[[], Stated]  # two tables of values are turned into pairs only on demand
    converted: tuple[str, ...] = ()  # the sides, "students" and "colleges", that gave ranks
    conversion: str = UNSAID.conversion
    minimum: np.ndarray | None = None  # the fewest students that each college should have
    minimum_column: str = ""
    warnings: list[str] = field(default_factory=list)

    def placements(self, assignment: np.ndarray) -> dict[str, str | None]:
        """Each student's college by name, None if she is unplaced."""
        names = (*self.colleges, None)  # -1 picks the last
        return dict(zip(self.students, map(names.__getitem__, assignment.tolist()), strict=True))

    def converted_by(self, conversion: str) -> Market:
        """The market with other values for the same ranks."""
        market = self.stated().market(self.market.capacities, conversion)
        return market.with_reserves(self.market.reserves)


@dataclass(frozen=True)
class _Contents:
    mine: Lists | ValueTable
    theirs: Lists | ValueTable | Merit | None
    seats: Seats | None
    groups: tuple[Names, np.ndarray] | None


def read_market(
    students: Path,
    colleges: Path | None = None,
    capacities: Path | None = None,
    options: ReadOptions = DETECT,
    meaning: Meaning = UNSAID,
    other_headers: Sequence[str] = (),
) -> LabelledMarket:
    """Read a market in any of the forms of docs/match.md.

    Students keep the order and the spelling that they have in `students`. Without seats, every
    college has room for everyone. `other_headers` are those of the command's other files, at
    which a `--column` may be aimed.
    """
    judge = Judge(meaning)
    paths = {"student": students, "college": colleges, "seats": capacities}
    contents = _read(paths, options, meaning, judge, other_headers)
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
    stated: Callable[[], Stated]
    converted: tuple[str, ...] = ()
    if (
        isinstance(mine, ValueTable)
        and isinstance(theirs, ValueTable)
        and mine.kind == theirs.kind != "rank"
    ):
        stated = cache(partial(_stated, mine.without_text(), theirs.without_text(), names, index))
        build = partial(Market, mine.number, theirs.number, total)
    else:
        pairs = _stated(mine, theirs, names, index)
        stated, build = lambda: pairs, partial(pairs.market, total, meaning.conversion)
        sides = {"students": pairs.students, "colleges": pairs.colleges}
        converted = tuple(name for name, side in sides.items() if side and side.rank is not None)
    if theirs is None:
        _log.warning(
            "note: no file says whom colleges prefer, so they take all students as equal. Where "
            "that decides, earlier rows come first, unless --ties lottery draws lots."
        )
    reserves, labels = _reserves(contents, rows, meaning), tuple(mine.students.labels)
    del contents, mine, theirs  # they hold the files' text
    pa.default_memory_pool().release_unused()
    try:
        market = build().with_reserves(reserves)
    except InputError as error:
        source = f"{students} and {colleges}" if colleges else students
        raise InputError(f"{source}: {error}") from None
    labelled = LabelledMarket(
        market, labels, tuple(names), stated, converted, meaning.conversion, warnings=judge.warnings
    )
    if seats is None or seats.minimum is None:
        return labelled
    return replace(labelled, minimum=seats.minimum[rows], minimum_column=seats.minimum_column)


def _read(
    paths: dict[str, Path | None],
    options: ReadOptions,
    meaning: Meaning,
    judge: Judge,
    other_headers: Sequence[str],
) -> _Contents:
    files = open_files(paths, options, ColumnMap(meaning.columns))
    if meaning.columns:
        files.mapping.refuse_unmatched([*files.headers(), *other_headers])
    first, second, reader = files.students, files.colleges, Reader(meaning, judge)
    mine = reader.students(first, second, files.seats)
    theirs = reader.colleges(first, second, mine, Elsewhere.of(first.table, files.seats))
    groups = [name for register in reader.registers for name in register.group_names()]
    third, seats = files.seats_table(mine.colleges.labels), None
    if reader.only_seats and third is not None:
        raise InputError(
            f"{paths['college']}: it holds no lists, ranks or scores of students. Leave it out, or "
            "name its columns with --column."
        )
    if table := second if reader.only_seats else third:
        seats = read_seats(table, mine.colleges.labels, groups, meaning)
    elif reader.college_rows is not None:
        seats = seats_beside(*reader.college_rows, groups, meaning)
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
) -> Stated:
    return join(
        mine.lists("student") if isinstance(mine, ValueTable) else mine,
        theirs.lists("college") if isinstance(theirs, ValueTable) else theirs,
        colleges,
        index,
    )


def _reserves(contents: _Contents, rows: np.ndarray, meaning: Meaning) -> Reserves | None:
    if contents.seats is None or contents.groups is None:
        if meaning.reserve_rule or meaning.release or meaning.also:
            raise InputError(
                "--reserve-rule, --release and --also are for reserved seats, and there are none. "
                "Give --capacities with rows of college, category and seats."
            )
        return None
    listed, groups = contents.groups
    groups = groups[for_each_student(contents.mine.students, listed, "group")]
    seats = {name: counts[rows] for name, counts in contents.seats.reserved.items()}
    return reserves_of(seats, groups, meaning)
