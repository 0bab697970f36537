"""A column, such as lottery numbers, that settles colleges' ties between students."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulation.errors import InputError, argument
from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.names import for_each_student
from simulation.files.markets.options import column_as
from simulation.files.markets.sides import Register
from simulation.files.notes import note
from simulation.files.tables.labels import quoted
from simulation.files.tables.table import Table

_PRIORITY = re.compile(r"\b(?:priorit|tier\b)")


@dataclass(frozen=True)
class TieBreak:
    """Each row's number in the column, negated if higher is better."""

    column: int
    number: np.ndarray

    @classmethod
    def of(cls, columns: Columns, table: Table) -> "TieBreak | None":
        found = columns.mapped.get("tie_break", [])
        columns.refuse_rivals("tie_break", found)
        if not found:
            return None
        number = table.numbers(found[0], minimum=None)
        return cls(found[0], -number if higher_wins(table.header[found[0]]) else number)


def higher_wins(header: str) -> bool:
    """The lower lottery number wins a tie, and the higher score."""
    return bool(headers.find([header], headers.ROLES["score"]))


def student_order(registers: Sequence[Register], name: str) -> np.ndarray | None:
    """The students of the first register, best first. None if each college had its own numbers."""
    for register in registers:
        columns = register.columns
        if not columns.used.isdisjoint(columns.mapped.get("tie_break", ())):
            return None
        if (found := TieBreak.of(columns, register.table)) is None:
            continue
        columns.used.add(found.column)
        rows = for_each_student(registers[0].names, register.names, quoted(name))
        number = register.each(found.column, found.number)[rows]
        if len(np.unique(number)) < len(number):
            place = register.table.place(column=found.column)
            note(f"{place}: some students have the same number, and the earlier row then wins.")
        return np.argsort(number, kind="stable")
    raise InputError(
        f"{argument('tie_break', name)}: that column must be in a table with a row for each "
        "student, or for each pair."
    )


def refuse_unused_priority(columns: Columns) -> None:
    """With nothing else to rank students by, the tie-break would decide everything."""
    for index in columns.unclaimed():
        name = columns.header[index]
        if _PRIORITY.search(headers.words(name)) and columns.is_numeric(index):
            raise columns.table.error(
                f"if it comes before the tie-break, add {column_as('exam_rank', name)} where 1 is "
                f"best, or {column_as('score', name)} where higher is better. If not, add "
                f"{column_as('ignore', name)}.",
                column=index,
            )
