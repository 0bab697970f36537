"""What a file says, once its form is known: a parser for each form."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulation.errors import argument
from simulation.files.markets.choices import read_choices
from simulation.files.markets.columns import Columns
from simulation.files.markets.detection import Form
from simulation.files.markets.merit import read_merit
from simulation.files.markets.options import column_as
from simulation.files.markets.owners import owners_of
from simulation.files.markets.pairs import Rows
from simulation.files.markets.ranks import Judge
from simulation.files.markets.sides import Lists, Merit, Names, Register
from simulation.files.markets.sources import Elsewhere, Known
from simulation.files.markets.value_tables import ValueTable, label_column, read_values


@dataclass(frozen=True)
class Parsed:
    """One side's preferences, and whose the rows are. Scores, groups or seats may stand there."""

    preferences: Lists | ValueTable | Merit
    students: Register | None = None
    colleges: Register | None = None
    pairs: Rows | None = None


def parse(
    columns: Columns, form: Form, side: str, known: Known, judge: Judge, *, alone: bool = False
) -> Parsed:
    """The file of `side`, "student" or "college". The students' may be given `alone`."""
    repeats = judge.options.repeats
    if form.name == "pairs":
        rows = Rows(columns, side, known)
        lists = rows.own_lists(side, judge, alone=alone)
        colleges = Register(columns, columns.table, rows.colleges, rows.college)
        if side == "college":
            return Parsed(
                lists, Register(columns, columns.table, rows.students, rows.student), colleges
            )
        students = Register(columns, rows.all_rows, rows.students, rows.owner_codes)
        return Parsed(lists, students, colleges if "seats" in columns.mapped else None, rows)
    if form.name == "merit":
        students = _a_row_each(columns, owners_of(columns, "student", known.students, repeats))
        merit = read_merit(students, judge)
        assert merit is not None
        return Parsed(merit, students)
    if form.name in ("choices", "lists"):
        columns.used.update(form.columns)
        own, partners = known.students, known.colleges
        if side == "college":
            own, partners = partners, own
        owners = owners_of(columns, side, own, repeats)
        lists = read_choices(columns.table, form, owners, side, partners)
        if form.name == "choices" and side == "student":
            listed = Elsewhere.naming(lists.colleges.labels)
            _warn_of_further_choices(columns, form, (listed, known.seats), judge)
        register = _a_row_each(columns, owners)
        return Parsed(lists, register) if side == "student" else Parsed(lists, colleges=register)
    label = label_column(columns, known.students)
    found = [index for index in form.columns if index not in columns.used]
    table = read_values(columns, label, found, known.colleges, repeats)
    register = _a_row_each(columns, table.students)
    if columns.table.layout == "moodle":
        if judge.options.says_ranks(side):
            raise columns.table.error(
                "a higher rating is better in Moodle, even where students ranked their choices. "
                f"Leave out {argument('ranks')}, or give {argument('ranks_in', 'colleges')}."
            )
        return Parsed(table, register)
    if form.name == "transposed":
        return Parsed(table.turned().judged(side, judge), colleges=register)
    return Parsed(table.judged(side, judge), register)


def _a_row_each(columns: Columns, names: Names) -> Register:
    return Register(columns, columns.table, names, np.arange(len(names.labels)))


def _warn_of_further_choices(
    columns: Columns, form: Form, colleges: Sequence[Elsewhere], judge: Judge
) -> None:
    """A column of colleges under an unknown header, such as `Backup`, may be a last choice."""
    for index in columns.unclaimed():
        name, cells = columns.header[index], [cell for cell in columns.sample(index) if cell]
        known = max(names.share(cells) for names in colleges)
        if known > 0.5 and index > min(form.columns) and not columns.is_numeric(index):
            role = f"choice {len(form.columns) + 1}"
            judge.warn(
                f"{columns.table.place(column=index)}: it names colleges, but is not read as a "
                f"choice. If it is the next one, add {column_as(role, name)}. If not, add "
                f"{column_as('ignore', name)}."
            )
            return
