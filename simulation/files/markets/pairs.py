"""Long rows: a student, a college, and a rank or a value from one side or from both."""

import logging

import numpy as np

from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import column_as
from simulation.files.markets.ranks import (
    Judge,
    dense_ranks,
    first_lists,
    settle_zeros,
    sorting_order,
)
from simulation.files.markets.sides import Kind, Lists, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.markets.value_tables import spelt_ranks
from simulation.files.tables.grid import filled
from simulation.files.tables.labels import listing
from simulation.files.tables.table import Table

_log = logging.getLogger(__name__)

# Headers that do not say which way their numbers run.
_VAGUE = ("preference", "priority")
_NUMBERS = ("student_rank", "college_rank", "student_value", "college_value", "rank", "value")


def has_both_values(columns: Columns) -> bool:
    return all(map(columns.candidates, ("student", "college", "student_value", "college_value")))


def is_long(columns: Columns) -> bool:
    """Whether each row is a pair. A table of values may give each student's present school too."""
    students, colleges = _labels(columns, "student"), _labels(columns, "college")
    if not students or not colleges or students == colleges:
        return False
    named = [columns.header[index] for role in _NUMBERS for index in columns.candidates(role)]
    if has_both_values(columns) or any(len(name) > 1 for name in named):
        return True
    if not columns.candidates("student") or not columns.candidates("college"):
        return False
    cells = columns.sample(students[0])
    if len(set(cells)) < len(cells):
        return True
    merit = columns.candidates("score") + columns.candidates("exam_rank")
    return not any(columns.is_numeric(i) for i in columns.free() if i not in students + merit)


def _labels(columns: Columns, side: str) -> list[int]:
    plain = headers.find(columns.header, headers.LABEL if side == "student" else headers.COURSE)
    return columns.candidates(side) or [index for index in plain if index in columns.unclaimed()]


class Rows:
    """The pairs of a long table. A row with only the name of its `owner` side is an empty list."""

    @classmethod
    def of(cls, columns: Columns, owner: str, elsewhere: Elsewhere) -> "Rows":
        def label(side: str) -> int:
            found = _labels(columns, side)
            if side in columns.mapped:
                return columns.joined(found)
            # Of an ID and a name, the one that the other files use.
            best = max(
                found, key=lambda i: len(found) > 1 and elsewhere.share(columns.sample(i)) > 0.5
            )
            columns.used.add(best)
            return columns.table.index(columns.header[best])  # refuses a name that stands twice

        return cls(columns, label("student"), label("college"), owner)

    def __init__(self, columns: Columns, student: int, college: int, owner: str) -> None:
        self.columns, self._owner, table = columns, owner, columns.table
        mine, theirs = (student, college) if owner == "student" else (college, student)
        self.owner_codes, labels = table.repeating_labels(mine)
        self.all_rows = table
        owners, codes = Names.in_column(table, mine, self.owner_codes, labels), self.owner_codes
        paired = filled(table.grid.columns[theirs])
        if not paired.all():
            for role in (f"{owner}_rank", f"{owner}_value", "rank", "value"):
                for index in columns.candidates(role):
                    paired |= filled(table.grid.columns[index])
            if paired.any():
                columns.keep(np.flatnonzero(paired))
                table, codes = columns.table, codes[paired]
        other_codes, labels = table.repeating_labels(theirs)
        partners = Names.in_column(table, theirs, other_codes, labels)
        sides = [(owners, codes.astype(np.int32)), (partners, other_codes.astype(np.int32))]
        (self.students, self.student), (self.colleges, self.college) = (
            sides if owner == "student" else sides[::-1]
        )
        self.owner_codes = self.owner_codes.astype(np.int32, copy=False)
        pairs = self.student.astype(np.int64) * len(self.colleges.labels) + self.college
        _refuse_repeated_pairs(table, pairs, college)

    def own_lists(self, side: str, judge: Judge, *, alone: bool) -> Lists:
        """The lists of the side whose file this is."""
        columns = self.columns
        if lists := self.lists(side, judge, own_file=True):
            return lists
        if side == "college" and (scores := self.scores_by_pair(judge)):
            return scores
        if side == "college" and (column := columns.take("exam_rank")) is not None:
            return self._from_column(column, side, "exam_rank", judge)
        roles = ["exam_rank", "seats", "group"]
        if alone:
            roles += ["score", "college_rank", "college_value"]
        known = [index for role in roles for index in columns.candidates(role)]
        if others := [i for i in columns.unclaimed() if i not in known and columns.is_numeric(i)]:
            name = columns.header[others[0]]
            raise columns.table.error(
                f"there is no column 'rank' or '{side}_value' among {listing(columns.header)}. "
                f"If it is {name!r}, add {column_as(f'{side}_rank', name)} where 1 is best, or "
                f"{column_as(f'{side}_value', name)} where higher is better."
            )
        _log.warning(
            "note: %s has no column 'rank', so each %s's rows are read as a list, best first.",
            *(columns.table.grid.source, side),
        )
        owner = self.student if side == "student" else self.college
        ranks = dense_ranks(owner, np.arange(len(owner)))
        return Lists(self.students, self.colleges, self.student, self.college, ranks, "rank")

    def lists(self, side: str, judge: Judge, *, own_file: bool) -> Lists | None:
        """The numbers of `side`. In its `own_file`, a plain `rank` or `value` is that side's."""
        columns = self.columns
        roles = [f"{side}_value", f"{side}_rank"][:: -1 if judge.says_ranks(side) else 1]
        if own_file:
            roles += ["rank", "value"]
        roles.sort(key=lambda role: role not in columns.mapped)
        for role in roles:
            if (column := columns.take(role)) is not None:
                return self._from_column(column, side, role, judge)
        return None

    def scores_by_pair(self, judge: Judge) -> Lists | None:
        """Colleges' own scores. In the students' file, one score per student is a merit list."""
        columns = self.columns
        found = columns.candidates("score")
        if found and self._owner == "student":
            cells = columns.table.numbers(found[0], blanks=True, minimum=None)
            given = ~np.isnan(cells)
            each = np.zeros(len(self.students.labels))
            each[self.student[given]] = cells[given]
            if (each[self.student[given]] == cells[given]).all():
                return None
        column = columns.take("score")
        return None if column is None else self._from_column(column, "college", "score", judge)

    def _from_column(self, column: int, side: str, role: str, judge: Judge) -> Lists:
        table = self.columns.table
        spelt = spelt_ranks(table, [column])
        number = table.numbers(column, blanks=True) if spelt is None else spelt[:, 0]
        owner = self.student if side == "student" else self.college
        given = ~np.isnan(number)
        if not given.any():
            raise table.error("it holds no number. Fill it in.", column=column)
        where = f"{table.grid.source}, column {table.header[column]!r}"
        if role.endswith("rank") or spelt is not None:
            kind: Kind = "rank"
            self._check_ranks(column, side, owner, number)
        else:
            kind = (
                "score" if role == "score" else judge.kind(first_lists(owner, number), side, where)
            )
        if kind == "rank" and (number == 0).any():
            given[given] = settle_zeros(owner[given], number[given], where, in_table=False)
        rows = slice(None) if given.all() else given
        student, college = self.student[rows], self.college[rows]
        return Lists(self.students, self.colleges, student, college, number[rows], kind)

    def _check_ranks(self, column: int, side: str, owner: np.ndarray, number: np.ndarray) -> None:
        """Refuse a column whose header leaves open what it ranks, and whose numbers do too."""
        table = self.columns.table
        name = table.header[column]
        if any(column in found for found in self.columns.mapped.values()):
            return
        lists = [x[~np.isnan(x)] for x in first_lists(owner, number)]
        lists = [numbers for numbers in lists if len(numbers)]
        if not lists or np.mean([numbers.min() <= 1 for numbers in lists]) >= 0.75:
            return
        if side == "student" and all(np.ptp(numbers) == 0 for numbers in lists) and len(lists) > 1:
            raise table.error(
                "each student has one number in all her rows, so it does not order her choices. "
                f"If it is her rank in an exam, add {column_as('exam_rank', name)} and a column "
                "'choice' of 1, 2, 3. If she is indifferent, add "
                f"{column_as('student_rank', name)}.",
                column=column,
            )
        if headers.find([name], _VAGUE):
            raise table.error(
                "is a lower or a higher number better? Say so with "
                f"{column_as(f'{side}_rank', name)} or {column_as(f'{side}_value', name)}.",
                column=column,
            )


def _refuse_repeated_pairs(table: Table, pairs: np.ndarray, column: int) -> None:
    if np.diff(np.sort(pairs)).all():
        return
    order = sorting_order(pairs)
    earlier, later = order[np.argmin(np.diff(pairs[order]) != 0) :][:2].tolist()
    raise table.error(
        f"this student and college are a duplicate of row {table.grid.rows[earlier]}. "
        "Delete one of the two rows.",
        later,
        column,
    )
