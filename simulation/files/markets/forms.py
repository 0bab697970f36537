"""What a file says, once its form is known: a parser for each form."""

from dataclasses import dataclass

import numpy as np

from simulation.files.markets.choices import read_choices
from simulation.files.markets.columns import Columns
from simulation.files.markets.detection import Form
from simulation.files.markets.merit import read_merit
from simulation.files.markets.owners import owners_of
from simulation.files.markets.pairs import Rows
from simulation.files.markets.ranks import Judge
from simulation.files.markets.sides import Lists, Merit, Names, Register
from simulation.files.markets.sources import Known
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
    if form.name == "choices":
        columns.used.update(form.columns)
        own, partners = known.students, known.colleges
        if side == "college":
            own, partners = partners, own
        owners = owners_of(columns, side, own, repeats)
        lists = read_choices(columns.table, form.columns, owners, side, partners)
        register = _a_row_each(columns, owners)
        return Parsed(lists, register) if side == "student" else Parsed(lists, colleges=register)
    label = label_column(columns, known.students)
    found = [index for index in form.columns if index not in columns.used]
    table = read_values(columns, label, found, known.colleges, repeats)
    register = _a_row_each(columns, table.students)
    if form.name == "transposed":
        return Parsed(table.turned().judged(side, judge), colleges=register)
    return Parsed(table.judged(side, judge), register)


def _a_row_each(columns: Columns, names: Names) -> Register:
    return Register(columns, columns.table, names, np.arange(len(names.labels)))
