"""Long rows: a student, a college, and a rank or a value from one side or from both."""

from dataclasses import replace

import numpy as np

from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import column_as
from simulation.files.markets.ranks import (
    Judge,
    dense_ranks,
    first_lists,
    settle_zeros,
)
from simulation.files.markets.sides import Kind, Lists, Names
from simulation.files.markets.sources import Elsewhere, Known
from simulation.files.markets.tie_breaks import TieBreak
from simulation.files.markets.value_tables import spelt_ranks
from simulation.files.notes import note
from simulation.files.tables.grid import filled
from simulation.files.tables.labels import listing

# Headers that do not say which way their numbers run.
_VAGUE = ("preference", "priority")


def has_both_values(columns: Columns) -> bool:
    return all(map(columns.candidates, ("student", "college", "student_value", "college_value")))


def label_columns(columns: Columns, side: str) -> list[int]:
    """The columns that could name each pair's student, or its college."""
    plain = headers.find(columns.header, headers.LABEL if side == "student" else headers.COURSE)
    return columns.candidates(side) or [index for index in plain if index in columns.unclaimed()]


def _label(columns: Columns, side: str, elsewhere: Elsewhere) -> int:
    """Of an ID and a name, the one that the other files use."""
    found = label_columns(columns, side)
    if side in columns.mapped:
        return columns.joined(found)
    best = max(found, key=lambda i: len(found) > 1 and elsewhere.share(columns.sample(i)) > 0.5)
    columns.used.add(best)
    return columns.table.index(columns.header[best])  # refuses a name that stands twice


class Rows:
    """The pairs of a long table. A row with only the name of its `owner` side is an empty list."""

    def __init__(self, columns: Columns, owner: str, known: Known) -> None:
        student = _label(columns, "student", known.students)
        college = _label(columns, "college", known.colleges)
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
        table.refuse_repeats(pairs, college, "Delete one of the two rows.", lambda _: "this pair")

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
        note(
            f"{columns.table.grid.source} has no column 'rank', so each {side}'s rows are read as "
            "a list, best first."
        )
        owner = self.student if side == "student" else self.college
        ranks = dense_ranks(owner, np.arange(len(owner)))
        return Lists(self.students, self.colleges, self.student, self.college, ranks, "rank")

    def lists(self, side: str, judge: Judge, *, own_file: bool) -> Lists | None:
        """The numbers of `side`. In its `own_file`, a plain `rank` or `value` is that side's."""
        columns = self.columns
        roles = [f"{side}_value", f"{side}_rank"][:: -1 if judge.options.says_ranks(side) else 1]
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
            if self._one_each(cells):
                return None
        column = columns.take("score")
        return None if column is None else self._from_column(column, "college", "score", judge)

    def _from_column(self, column: int, side: str, role: str, judge: Judge) -> Lists:
        table = self.columns.table
        spelt = spelt_ranks(self.columns, [column])
        number = table.numbers(column, blanks=True) if spelt is None else spelt[:, 0]
        owner = self.student if side == "student" else self.college
        given = ~np.isnan(number)
        if not given.any():
            raise table.error("it holds no number. Fill it in.", column=column)
        where = table.place(column=column)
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
        name = table.header[column]
        lists = Lists(
            self.students, self.colleges, student, college, number[rows], kind, column=name
        )
        return self._without_ties(lists, rows) if side == "college" else lists

    def _without_ties(self, lists: Lists, rows: slice | np.ndarray) -> Lists:
        """Ranks that follow the tie-break, if each college has drawn its own numbers."""
        found = TieBreak.of(self.columns, self.columns.table)
        if found is None or self._one_each(found.number):
            return lists
        self.columns.used.add(found.column)
        falling = lists.number if lists.kind == "rank" else -lists.number
        order = np.lexsort((found.number[rows], falling, lists.college))
        ranks = dense_ranks(lists.college, np.argsort(order))
        return replace(
            lists, number=ranks, kind="rank", column=lists.column if lists.kind == "rank" else ""
        )

    def _one_each(self, cells: np.ndarray) -> bool:
        """Whether all of each student's rows that have a number have the same."""
        given = ~np.isnan(cells)
        each = np.zeros(len(self.students.labels))
        each[self.student[given]] = cells[given]
        return bool((each[self.student[given]] == cells[given]).all())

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
