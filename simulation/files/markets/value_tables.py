"""One side's values or ranks as a table with a row per student and a column per college."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from simulation.errors import InputError, argument
from simulation.files.markets import headers
from simulation.files.markets.columns import NO_CHOICE, Columns
from simulation.files.markets.options import column_as, form_for
from simulation.files.markets.owners import find_label, one_row_each
from simulation.files.markets.ranks import Judge, settle_zeros
from simulation.files.markets.sides import Kind, Lists, Names
from simulation.files.markets.sources import Elsewhere
from simulation.files.tables.grid import matches
from simulation.files.tables.labels import key, quoted
from simulation.files.tables.layout import is_total
from simulation.files.tables.table import Table

_SURVEYS = ("qualtrics", "moodle")
_FRACTION = re.compile(r"\d*[.,]\d*[1-9]\d*")


@dataclass(frozen=True)
class ValueTable:
    """One side's numbers: a row per student and a column per college, NaN where blank."""

    students: Names
    colleges: Names
    number: np.ndarray
    kind: Kind
    corner: str  # the header of the rows' labels
    column = ""  # no one column holds its numbers

    def turned(self) -> "ValueTable":
        """The table whose rows were the colleges, as their header may have said."""
        return ValueTable(self.colleges, self.students, self.number.T, self.kind, "")

    def judged(self, side: str, judge: Judge) -> "ValueTable":
        """With its kind settled, where the cells did not spell it."""
        if self.kind == "rank":
            return self
        lists = self.number if side == "student" else self.number.T
        return replace(self, kind=judge.kind(lists, side, self.students.source))

    def lists(self, side: str) -> Lists:
        student, college = np.nonzero(~np.isnan(self.number))
        number = self.number[student, college]
        if self.kind == "rank":
            owner = student if side == "student" else college
            ranked = settle_zeros(owner, number, self.students.source, in_table=True)
            student, college, number = student[ranked], college[ranked], number[ranked]
        return Lists(self.students, self.colleges, student, college, number, self.kind)

    def refuse_college_corner(self, side: str) -> None:
        if headers.heads_colleges(self.corner):
            raise InputError(
                f"{self.students.source}: its rows are headed {quoted(self.corner)}, so it "
                f"{transposed(side)} If not, write 'student' in that cell."
            )


def transposed(side: str) -> str:
    """What to say of a table that has a row per college."""
    return (
        "looks transposed. If it has a row per college and a column per student, add "
        f"{form_for(side, 'transposed')}."
    )


def label_column(columns: Columns, elsewhere: Elsewhere) -> int:
    """The column that is named for the students or else the first, unless a form came before."""
    is_form = any(map(columns.is_clock, columns.free())) or columns.table.layout in _SURVEYS
    if is_form or "student" in columns.mapped:
        label = find_label(columns, "student", elsewhere)
    else:
        label = next(iter(columns.candidates("student") + columns.free()), None)
    if label is None:
        raise columns.table.error("it has no column of names. Add one, headed 'student'.")
    named = is_form or label in columns.candidates("student") + columns.mapped.get("student", [])
    if columns.header[label] and not named:
        _refuse_bare_numbers(columns.table, label)
    columns.used.add(label)
    return label


def read_values(
    columns: Columns, label: int, found: list[int], elsewhere: Elsewhere, repeats: str | None
) -> ValueTable:
    """The table whose colleges are the columns `found`."""
    table = columns.table
    if not found:
        raise table.error(
            "it has no column of numbers, and none such as 'choice 1'. It needs the students' "
            "labels and a column per college or per choice, with commas, semicolons or tabs "
            f"between them. Name your own headers with {column_as('choice')}, or add "
            f"{argument('form', 'choices')} if all columns after the names are choices, or "
            f"{argument('form', 'column-lists')} if each column is a student's list."
        )
    if len(table.short_rows):
        raise InputError(
            f"{table.grid.source}, row {table.short_rows[0]}: it has fewer cells than the header. "
            "Give it one per college, blank where the pair is unacceptable."
        )
    names = _college_names(table, found, elsewhere)
    found = list(names)
    students = one_row_each(columns, label, "student", repeats, strict=False)
    table = columns.table
    spelt = spelt_ranks(columns, found)
    number = table.matrix(found, blanks=True) if spelt is None else spelt
    columns.used.update(found)
    for end in (-1, 0):
        if len(found) > 1 and is_total(names[found[end]]):
            rest = np.delete(number, end, axis=1)
            if np.allclose(np.nansum(rest, axis=1), number[:, end]):
                number = rest
                del names[found.pop(end)]
    _check_college_names(table, names)
    colleges = Names(
        list(names.values()), table.grid.source, lambda j, text: table.error(text, column=found[j])
    )
    kind: Kind = "value" if spelt is None else "rank"
    return ValueTable(students, colleges, number, kind, table.header[label])


def _college_names(table: Table, found: list[int], elsewhere: Elsewhere) -> dict[int, str]:
    """By column. A form's grid heads each college with its question: `Rank these [Bridge]`."""
    whole = {index: table.header[index] for index in found}
    asked = {index: parts for index in found if (parts := headers.grid_question(whole[index]))}
    questions = Counter(question for question, _ in asked.values())
    grids = [
        {index: item for index, (question, item) in asked.items() if question == wanted}
        for wanted, count in questions.items()
        if count > 1
    ]
    if not grids:
        return whole
    shares = [elsewhere.share(list(grid.values())) for grid in grids]
    if elsewhere.share([whole[index] for index in asked]) >= max(*shares, 0.5):
        return whole
    if shares.count(max(shares)) > 1:
        first, second = [
            whole[min(x)] for x, y in zip(grids, shares, strict=True) if y == max(shares)
        ][:2]
        raise table.error(
            f"the questions of {quoted(first)} and of {quoted(second)} could each rank the "
            "colleges. Delete the columns of one."
        )
    return grids[shares.index(max(shares))]


def spelt_ranks(columns: Columns, found: list[int]) -> np.ndarray | None:
    """Ranks written as `1st choice` or `Second`, by row and column. None if there are none."""
    if not any(map(columns.is_spelt, found)):
        return None
    table = columns.table
    ranks = np.empty((len(table), len(found)))
    for place, column in enumerate(found):
        encoded = table.grid.columns[column].dictionary_encode()
        spellings, codes = encoded.dictionary, encoded.indices.to_numpy()
        numbers = np.array(
            [
                int(cell) if cell.isdecimal() and len(cell) < 9 else headers.choice_number(cell)
                for cell in spellings.to_pylist()
            ],
            dtype=float,
        )
        strange = np.isnan(numbers) & ~matches(spellings, f"|{NO_CHOICE}")
        table.refuse(strange[codes], column, "is not a rank such as '2nd choice'. Clear the cell.")
        ranks[:, place] = numbers[codes]
    return ranks


def _refuse_bare_numbers(table: Table, label: int) -> None:
    """In a table without labels, the first row and column of values would be taken for them."""
    if table.header[label].isdecimal() or any(
        map(_FRACTION.fullmatch, [*table.header, *table.text(label)])
    ):
        raise table.error(
            "its first row or column holds values, not labels. Put the colleges' names in the "
            "first row and the students' in the first column, under the header 'student'. If each "
            "row is a list of choices, head the columns 'student', 'choice 1', 'choice 2'."
        )


def _check_college_names(table: Table, names: dict[int, str]) -> None:
    seen: dict[str, int] = {}
    for column, name in names.items():
        if not name:
            raise table.error("it has values but no college's name. Add the name.", column=column)
        if is_total(name):
            raise table.error("a column of totals is no college. Delete it.", column=column)
        if (earlier := seen.setdefault(key(name), column)) != column:
            raise table.error(
                f"column {table.grid.positions[column]} is a duplicate of column "
                f"{table.grid.positions[earlier]}. Delete or rename one of the two.",
                column=column,
            )
