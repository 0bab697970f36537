"""One score or exam rank per student, by which every college ranks them."""

import numpy as np

from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import column_as
from simulation.files.markets.ranks import Judge
from simulation.files.markets.sides import Merit, Register
from simulation.files.notes import note
from simulation.files.tables.labels import listing

_PLAIN_RANK = ("rank", "ranking", "position", "student_rank", "rank_no")


def merit_columns(columns: Columns) -> list[int]:
    return [index for found in _by_role(columns).values() for index in found]


def _by_role(columns: Columns) -> dict[str, list[int]]:
    """An exam rank comes first, since it has settled the ties that scores leave."""
    mapped = [role for role in ("exam_rank", "score") if role in columns.mapped]
    found: dict[str, list[int]] = {
        role: columns.candidates(role) for role in mapped or ("exam_rank", "score")
    }
    if not mapped:  # in a row per student, a rank is the colleges'
        given = [
            i
            for x in ("rank", "college_rank")
            if x in columns.mapped
            for i in columns.candidates(x)
        ]
        found["exam_rank"] = given or found["exam_rank"]
    if not mapped and not found["exam_rank"]:
        plain = headers.find(columns.header, _PLAIN_RANK)
        found["exam_rank"] = [
            i for i in plain if i in columns.unclaimed() and columns.is_numeric(i)
        ]
    return found


def read_merit(register: Register, judge: Judge) -> Merit | None:
    """The merit list in a table of students, if it has one."""
    columns, table, students = register.columns, register.table, register.names
    for role, found in _by_role(columns).items():
        if (column := columns.take(role, found)) is None:
            continue
        cells = table.numbers(column, blanks=True, minimum=None if role == "score" else 0)
        number = register.each(column, cells)
        name, blank = table.header[column], np.flatnonzero(np.isnan(number))
        if len(blank) == len(number):
            raise table.error("it holds no number. Fill it in.", column=column)
        where = table.place(column=column)
        if len(blank):
            absent = listing([students.labels[index] for index in blank], 5)
            note(f"{where}: it is blank for {absent}, whom no college takes.")
        if role == "score" and role not in columns.mapped:
            judge.check_score(number, where, column_as("exam_rank", name))
        if role == "exam_rank" and (number == 0).sum() > 1 and not judge.options.tie_break:
            table.refuse(cells == 0, column, "would be the best rank. Clear it if it means none.")
        return Merit(students, number, "score" if role == "score" else "rank", name)
    return None
