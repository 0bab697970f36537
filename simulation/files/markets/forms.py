"""Which form the students' and the colleges' files have, and what each of them says."""

from dataclasses import dataclass, field

import numpy as np

from simulation.errors import argument
from simulation.files.markets import headers
from simulation.files.markets.choices import list_columns, read_choices
from simulation.files.markets.columns import Columns
from simulation.files.markets.detect_value_tables import are_twins
from simulation.files.markets.merit import merit_columns, read_merit
from simulation.files.markets.names import share_known
from simulation.files.markets.options import MarketOptions, column_as
from simulation.files.markets.owners import owners_of
from simulation.files.markets.pairs import Rows, has_both_values, is_long
from simulation.files.markets.ranks import Judge
from simulation.files.markets.reserves import Register
from simulation.files.markets.seats import Seats
from simulation.files.markets.sides import Lists, Merit, Names
from simulation.files.markets.sources import Elsewhere, Source
from simulation.files.markets.value_tables import (
    TRANSPOSED,
    ValueTable,
    label_column,
    number_columns,
    read_values,
)
from simulation.files.tables.labels import listing, quoted

_GIVE_ALONE = "this file lists pairs with both sides' values. Give it alone."


@dataclass
class Reader:
    """Reads the students' file and then the colleges', and keeps what the seats will need."""

    options: MarketOptions
    judge: Judge
    registers: list[Register] = field(default_factory=list)
    college_rows: tuple[Columns, Names, np.ndarray] | None = None  # seats may stand beside these
    only_seats: bool = False  # whether the colleges' file turned out to be a file of seats
    _rows: Rows | None = None
    _twins: bool = False

    def students(
        self, columns: Columns, second: Columns | None, seats: Source | None
    ) -> Lists | ValueTable:
        """`second` is the colleges' file. It and the `seats` show what this one leaves open."""
        theirs = second.table if second else None
        others, elsewhere = Elsewhere.of(theirs), Elsewhere.of(theirs, seats)
        said = self.options.says_ranks("student")
        self._twins = twins = second is not None and are_twins(columns, second)
        plain = twins or has_both_values(columns)
        found = [] if plain else list_columns(columns, Elsewhere.of(seats), elsewhere)
        if found:
            owners = owners_of(columns, "student", others, self.options.repeats)
            self._register(columns, owners)
            return read_choices(columns.table, found, owners, "student", elsewhere)
        if not twins and is_long(columns):
            self._rows = rows = Rows.of(columns, "student", elsewhere)
            self.registers.append(Register(columns, rows.all_rows, rows.students, rows.owner_codes))
            if "seats" in columns.mapped:
                self.college_rows = columns, rows.colleges, rows.college
            return rows.own_lists("student", self.judge, alone=second is None)
        label = label_column(columns, others)
        found = number_columns(columns)
        # A column `score` or `group` is a college if the other table has all the same columns.
        if second is None or share_known([columns.header[i] for i in found], second.header) < 1:
            about = merit_columns(columns) + columns.candidates("group")
            found = [index for index in found if index not in about]
        if self.options.repeats is None:
            _ask_for_pairs(columns, label, found, elsewhere)
        table = read_values(columns, label, found, elsewhere, self.options.repeats)
        if second is None and table.kind == "value" and said is None and not merit_columns(columns):
            raise columns.table.error(
                f"there is no column 'college' or 'choice 1' among {listing(columns.header)}. A "
                "file given alone needs the columns student, college, student_value and "
                f"college_value, or students' choices; {argument('columns')} maps your headers to "
                "these. If this is the students' table with a column per college, give the "
                "colleges' table after it or, if colleges have no preferences, add "
                f"{argument('ranks', True)} or {argument('values', True)}."
            )
        self._register(columns, table.students)
        return table.judged("student", self.judge)

    def colleges(
        self,
        first: Columns,
        columns: Columns | None,
        mine: Lists | ValueTable,
        elsewhere: Elsewhere,
    ) -> Lists | ValueTable | Merit | None:
        """The colleges' side: from their file or, if that has none, from the students' `first`."""
        if columns is not None and (found := self._second(columns, mine, elsewhere)) is not None:
            if self._rows is not None and has_both_values(first):
                raise first.table.error(_GIVE_ALONE)
            return found
        if self._rows and (lists := self._rows.lists("college", self.judge, own_file=False)):
            return lists
        if self._rows and (scores := self._rows.scores_by_pair(self.judge)):
            return scores
        return read_merit(self.registers[0], self.judge)

    def groups(self, seats: Seats) -> tuple[Names, np.ndarray]:
        """The students of the first file that gives groups, and the number of each one's."""
        source, categories = seats.colleges.source, list(seats.reserved)
        for register in self.registers:
            if (groups := register.groups(categories, source, self.options)) is not None:
                return register.students, groups
        raise self.registers[0].table.error(
            f"{source} reserves seats for {listing(categories)}, but there is no column 'group' "
            f"here to say who may take them. Add it, or name yours with {column_as('group')}."
        )

    def _second(
        self, columns: Columns, mine: Lists | ValueTable, elsewhere: Elsewhere
    ) -> Lists | ValueTable | Merit | None:
        if self._twins:
            return self._table(columns, mine, by_student=False)
        if has_both_values(columns) and is_long(columns):
            raise columns.table.error(_GIVE_ALONE)
        students, colleges = mine.students.labels, mine.colleges.labels
        if found := list_columns(columns, Elsewhere.naming(colleges), Elsewhere.naming(students)):
            owners = owners_of(columns, "college", Elsewhere.naming(colleges), self.options.repeats)
            self.college_rows = columns, owners, np.arange(len(owners.labels))
            return read_choices(columns.table, found, owners, "college", Elsewhere.naming(students))
        if is_long(columns):
            rows = Rows.of(columns, "college", elsewhere)
            self.registers.append(Register(columns, columns.table, rows.students, rows.student))
            self.college_rows = columns, rows.colleges, rows.college
            return rows.own_lists("college", self.judge, alone=False)
        numbers = [columns.header[index] for index in number_columns(columns)]
        by_college = share_known(numbers, colleges) > 0
        if merit_columns(columns) and not by_college:
            known = Elsewhere.naming(students)
            self._register(columns, owners_of(columns, "student", known, self.options.repeats))
            return read_merit(self.registers[-1], self.judge)
        by_student = share_known(numbers, students) > 0
        if not by_college and not by_student:
            named = columns.candidates("seats") or columns.candidates("college")
            fits = (share_known(columns.sample(index), colleges) for index in columns.free())
            if named and any(fits):
                self.only_seats = True
                return None
            if share_known(columns.header[:1], students) or len(columns.header) == 1:
                raise columns.table.error(
                    "a merit list needs the header 'student,score', where higher is better, or "
                    "'student,exam_rank', where 1 is best, and that number for each student."
                )
            if not isinstance(mine, ValueTable) or len(numbers) == 1 < len(colleges):
                _ask_for_merit(columns, numbers)
        return self._table(columns, mine, by_student and not by_college)

    def _table(self, columns: Columns, mine: Lists | ValueTable, by_student: bool) -> ValueTable:
        students, colleges = mine.students.labels, mine.colleges.labels
        label = label_column(columns, Elsewhere.naming(students))
        about = [
            i for role in ("seats", "min_seats") for i in columns.candidates(role)
        ] * by_student
        about += merit_columns(columns) + columns.candidates("group")
        about = [index for index in about if not share_known([columns.header[index]], colleges)]
        found = [index for index in number_columns(columns) if index not in about]
        table = read_values(columns, label, found, Elsewhere.naming(colleges), self.options.repeats)
        rows, heads = table.students.labels, table.colleges.labels
        lead = (
            share_known(rows, colleges)
            + share_known(heads, students)
            - share_known(rows, students)
            - share_known(heads, colleges)
        )
        two_tables = isinstance(mine, ValueTable)
        if lead > 0 and two_tables and not table.headed_college:
            raise columns.table.error(
                f"its rows are the columns of {mine.students.source}, so one of the two "
                f"{TRANSPOSED} If this one has a row per college, "
                "head its first column 'college'."
            )
        if lead > 0 or (lead == 0 and table.headed_college and not two_tables):
            self.college_rows = columns, table.students, np.arange(len(rows))
            return table.turned().judged("college", self.judge)
        self._register(columns, table.students)
        return table.judged("college", self.judge)

    def _register(self, columns: Columns, students: Names) -> None:
        rows = np.arange(len(students.labels))
        self.registers.append(Register(columns, columns.table, students, rows))


def _ask_for_pairs(columns: Columns, label: int, found: list[int], elsewhere: Elsewhere) -> None:
    """Refuse long rows under unknown headers, which would pass for a table with repeats."""
    students = columns.sample(label)
    words = [i for i in columns.unclaimed() if i not in found and not columns.is_clock(i)]
    if len(set(students)) == len(students) or elsewhere.share([columns.header[i] for i in found]):
        return
    for index in words + found[:1] * (len(found) > 1):
        if (
            len(set(zip(students, columns.sample(index), strict=True))) == len(students)
            and len(found) < 4
        ):
            rank = columns.header[found[-1]] if found else "HEADER"
            names = columns.header[label], columns.header[index], rank
            roles = dict(zip(("student", "college", "rank"), names, strict=True))
            raise columns.table.error(
                "students have several rows. If each row is a pair, name the columns, as in "
                f"{argument('columns', roles)}. If a duplicate is a second answer, add "
                f"{argument('repeats', 'last')}."
            )


def _ask_for_merit(columns: Columns, numbers: list[str]) -> None:
    """Refuse a second file whose columns of numbers are neither colleges nor students."""
    labels = headers.find(numbers, headers.STUDENT + headers.LABEL)
    if numbers := [name for index, name in enumerate(numbers) if index not in labels]:
        name, roles = numbers[-1], dict.fromkeys(("student", "college", "rank"), "HEADER")
        raise columns.table.error(
            f"{quoted(name)} is not a college that any student lists. If all colleges rank "
            f"students by it, add {column_as('score', name)} where higher is better, or "
            f"{column_as('exam_rank', name)} where 1 is best. If each row is a pair, name its "
            f"columns with {argument('columns', roles)}."
        )
