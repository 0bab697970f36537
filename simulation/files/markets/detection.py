"""Which form the students' file has, and which the colleges'. Nothing here changes a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pyarrow as pa

from simulation.errors import argument
from simulation.files.markets import headers
from simulation.files.markets.choice_columns import list_columns
from simulation.files.markets.columns import SAMPLE_ROWS, Columns
from simulation.files.markets.merit import merit_columns
from simulation.files.markets.names import share_known
from simulation.files.markets.options import MarketOptions, column_as, form_for
from simulation.files.markets.pairs import has_both_values, label_columns
from simulation.files.markets.sources import Elsewhere, Source, has_seats
from simulation.files.markets.value_tables import transposed
from simulation.files.tables.labels import listing, quoted
from simulation.files.tables.numbers import is_prose

_OURS = [name for names in (headers.LABEL, *headers.ROLES.values()) for name in names]
_BESIDE_LISTS = ("student", "score", "exam_rank", "group", "seats", "min_seats")
_NAMES_JUDGED = 20
_OF_TABLES = ("choices", "lists", "pairs", "table", "transposed", "merit")
_NUMBERS = ("student_rank", "college_rank", "student_value", "college_value", "rank", "value")


@dataclass(frozen=True)
class Form:
    """What a file is taken for."""

    name: str  # one of `_OF_TABLES`, or "seats"
    columns: Sequence[int] = ()  # those that hold the choices, or that may hold a table's numbers
    twin: bool = False  # whether the colleges' file is a table just like this one


def students_form(
    columns: Columns, second: Columns | None, seats: Source | None, options: MarketOptions
) -> Form:
    """`second` is the colleges' file. It and the `seats` show what this one leaves open."""
    colleges = Elsewhere.of(second.table if second else None, seats)
    name = "table" if columns.table.layout == "moodle" else options.form_of("student")
    if name in ("choices", "lists", "pairs", "merit"):
        return _as_named(columns, name, "student", Elsewhere.of(seats), colleges)
    twin = second is not None and name != "transposed" and _are_twins(columns, second, seats)
    if name not in _OF_TABLES and not twin:
        plain = has_both_values(columns)
        if not plain and (found := list_columns(columns, Elsewhere.of(seats), colleges)):
            return _of_lists(columns, found)
        if _is_long(columns):
            return Form("pairs")
    found, about = _beside_labels(columns), []
    # A column `score` or `group` is a college if the other table has all the same columns.
    if second is None or share_known([columns.header[i] for i in found], second.header) < 1:
        about = merit_columns(columns) + columns.candidates("group")
        about = [index for index in about if not has_seats(columns.header[index], seats)]
    if name == "transposed":
        about = columns.candidates("seats") + columns.candidates("min_seats")
    found = [index for index in found if index not in about]
    corner = columns.header[_label(columns)]
    seated = any(has_seats(columns.header[index], seats) for index in found[:_NAMES_JUDGED])
    if found and name is None and headers.heads_colleges(corner) and not seated:
        raise columns.table.error(
            f"its rows are headed {quoted(corner)}, so it {transposed('student')} If not, write "
            "'student' in that cell."
        )
    if options.repeats is None and name is None and columns.table.layout != "qualtrics":
        _ask_for_pairs(columns, _label(columns), found, colleges)
    unsaid = options.says_ranks("student") is None and columns.table.layout != "moodle"
    if second is None and unsaid and name not in ("table", "transposed") and not about:
        _ask_for_colleges(columns, found)
    numbers = [index for index in _numbers(columns) if index not in about]
    return Form("transposed" if name == "transposed" else "table", numbers, twin)


def _of_lists(columns: Columns, found: list[int]) -> Form:
    one_cell = len(found) == 1 and headers.choice_number(columns.header[found[0]]) is None
    return Form("lists" if one_cell else "choices", found)


def _as_named(
    columns: Columns, name: str, side: str, owners: Elsewhere, partners: Elsewhere
) -> Form:
    """The form that the user names, or an error if the table cannot have it."""
    found = list_columns(columns, owners, partners) if name in ("choices", "lists") else []
    if not found:  # all that follows the names, and has no other role
        taken = [i for role in _BESIDE_LISTS for i in columns.candidates(role)]
        taken += [_label(columns), *headers.find(columns.header, headers.LABEL)]
        found = [i for i in columns.unclaimed() if i not in taken and not columns.is_clock(i)]
    fits, need = {
        "choices": (found, f"a column of choices. Name yours with {column_as('choice')}"),
        "lists": (len(found) == 1, f"one column of lists. Name it with {column_as('choice')}"),
        "pairs": (
            label_columns(columns, "student") and label_columns(columns, "college"),
            f"the columns 'student' and 'college'. Name yours with {argument('columns')}",
        ),
        "merit": (
            side == "college" and merit_columns(columns),
            f"to be the colleges' file, with a score or a rank. Name it with {column_as('score')} "
            f"or {column_as('exam_rank')}",
        ),
    }[name]
    if not fits:
        raise columns.table.error(
            f"its columns are {listing(columns.header)}, and for {form_for(side, name)} it needs "
            f"{need}."
        )
    return Form(name, found)


def colleges_form(
    columns: Columns,
    students: Sequence[str],
    colleges: Sequence[str],
    first: Form,
    name: str | None,
) -> Form:
    """The students' file has the form `first`, and names these `students` and `colleges`.

    `name` is the form that the user names for this one.
    """
    named = Elsewhere.naming(colleges), Elsewhere.naming(students)
    if name in ("choices", "lists", "pairs", "merit"):
        return _as_named(columns, name, "college", *named)
    if first.twin or name in _OF_TABLES:
        return _table_form(columns, students, colleges, first, name)
    by_student = share_known(columns.header[1:], students) > 0.5 and _beside_labels(columns)
    plain = has_both_values(columns) or (by_student and "choice" not in columns.mapped)
    if not plain and (found := list_columns(columns, *named)):
        return _of_lists(columns, found)
    if _is_long(columns):
        return Form("pairs")
    numbers = [columns.header[index] for index in _numbers(columns)]
    by_college = share_known(numbers, colleges) > 0
    if merit_columns(columns) and not by_college:
        return Form("merit")
    if not by_college and not share_known(numbers, students):
        fits = (share_known(columns.sample(index), colleges) for index in columns.free())
        if (columns.candidates("seats") or columns.candidates("college")) and any(fits):
            return Form("seats")
        if share_known(columns.header[:1], students) or len(columns.header) == 1:
            raise columns.table.error(
                "a merit list needs the header 'student,score', where higher is better, or "
                "'student,exam_rank', where 1 is best, and that number for each student."
            )
        if first.name != "table" or len(numbers) == 1 < len(colleges):
            _ask_for_merit(columns, numbers)
    return _table_form(columns, students, colleges, first, None)


def _table_form(
    columns: Columns,
    students: Sequence[str],
    colleges: Sequence[str],
    first: Form,
    name: str | None,
) -> Form:
    """The colleges' table has a row per student, or else is "transposed": a row per college."""
    label, found = _label(columns), _beside_labels(columns)
    rows, heads = columns.sample(label), [columns.header[index] for index in found]
    lead = (
        share_known(rows, colleges)
        + share_known(heads, students)
        - share_known(rows, students)
        - share_known(heads, colleges)
    )
    headed, two_tables = headers.heads_colleges(columns.header[label]), first.name == "table"
    unheaded = name not in _OF_TABLES and not headed and not columns.candidates("student")
    if unheaded and lead == 0 and first.name == "transposed":
        raise columns.table.error(
            "its labels do not show which way round it is. If it has a row per college, as the "
            f"students' table has, give {argument('form', 'transposed,transposed')}. If it has "
            f"a row per student, give {argument('form', 'transposed,table')}."
        )
    if name not in _OF_TABLES and lead > 0 and two_tables and not headed:
        raise columns.table.error(
            f"its rows are the columns of the students' table, so one of the two is transposed. If "
            f"this one has a row per college, add {form_for('college', 'transposed')}. If the "
            f"students' table has, add {form_for('student', 'transposed')}."
        )
    turned = lead > 0 or (lead == 0 and headed and not two_tables)
    turned = name == "transposed" if name in _OF_TABLES else turned
    roles = ("group", "seats", "min_seats") if turned else ("group",)
    about = merit_columns(columns) + [i for role in roles for i in columns.candidates(role)]
    partners = students if turned else colleges
    about = [index for index in about if not share_known([columns.header[index]], partners)]
    return Form(
        "transposed" if turned else "table", [i for i in _numbers(columns) if i not in about]
    )


def _is_long(columns: Columns) -> bool:
    """Whether each row is a pair. A table of values may give each student's present school too."""
    students, colleges = label_columns(columns, "student"), label_columns(columns, "college")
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


def _are_twins(first: Columns, second: Columns, seats: Source | None) -> bool:
    """Twins have equally many rows and the same columns of numbers, which are then colleges.

    Files of other forms can share such columns too: a `rank`, a `score`, or numbered choices.
    """
    if len(first.table) != len(second.table) or "choice" in first.mapped or _has_choices(first):
        return False
    ours, theirs = _beside_labels(first), _beside_labels(second)
    names = [first.header[index] for index in ours]
    if len(ours) != len(theirs) or share_known(names, [second.header[i] for i in theirs]) < 1:
        return False
    if names and all(has_seats(name, seats) for name in names[:_NAMES_JUDGED]):
        return True
    choices = [index for index in ours if headers.choice_number(first.header[index])]
    if len(choices) + len(set(headers.find(names, _OURS))) < len(names):
        return True
    if not choices and label_columns(first, "college") and label_columns(second, "college"):
        # Files of pairs would both have the same pairs, or a student in several rows.
        mine, its = (
            sorted(zip(x.sample(_label(x)), x.sample(label_columns(x, "college")[0]), strict=True))
            for x in (first, second)
        )
        return mine != its and len(dict(mine)) == len(mine)
    if second.candidates("student") and first.table.grid.source != second.table.grid.source:
        return True
    return not (_lists_rows(first, second) and _lists_rows(second, first))


def _lists_rows(columns: Columns, other: Columns) -> bool:
    """Whether a table has lists, of nothing but what a column of the `other` could be naming."""
    numbers = list(map(headers.choice_number, columns.header))
    choices = [index for index, number in enumerate(numbers) if number]
    lists = choices or headers.find(columns.header, headers.ROLES["choice"])
    if not all(map(columns.is_numeric, lists)):
        return True
    cells = {x for i in lists for cell in columns.sample(i) for x in re.split("[, ]", cell)}
    labels = (i for i, name in enumerate(other.header) if not headers.choice_number(name))
    names = (other.sample(index) for index in labels)
    return (not choices or 1 in numbers) and any(
        len(set(x)) == len(x) and share_known(list(cells - {"", "0"}), x) == 1 for x in names
    )


def _has_choices(columns: Columns) -> bool:
    return any(
        headers.choice_number(name) and any(columns.sample(index)) and not columns.is_numeric(index)
        for index, name in enumerate(columns.header)
    )


def _label(columns: Columns) -> int:
    """The column that seems to name a table's rows."""
    others = (index for index in columns.free() if not columns.is_clock(index))
    return next(iter(columns.candidates("student") or others), 0)


def _beside_labels(columns: Columns) -> list[int]:
    label = _label(columns)
    return [index for index in _numbers(columns) if index != label]


def _numbers(columns: Columns) -> list[int]:
    """The columns that could each be a college's."""
    table = columns.table
    clocks = [index for index in columns.free() if columns.is_clock(index)]
    about_the_form = clocks + headers.find(table.header, headers.LABEL) if clocks else []
    return [
        index
        for index in columns.unclaimed()
        # An unnamed column before the students' labels is a data frame's row numbers.
        if (table.header[index] or index)
        and index not in about_the_form
        and (not _is_prose(table.grid.columns[index]) or columns.is_spelt(index))
    ]


def _is_prose(cells: pa.Array) -> bool:
    """One number anywhere makes a college of a column, unless it begins with many words."""
    first = cells[:SAMPLE_ROWS]
    return (is_prose(first) and len(first.unique()) > 20) or is_prose(cells)


def _ask_for_colleges(columns: Columns, found: list[int]) -> None:
    """Refuse a table of numbers that is given alone, with nothing to say what they are."""
    if found and not any(map(columns.is_spelt, found)):
        raise columns.table.error(
            f"there is no column 'college' or 'choice 1' among {listing(columns.header)}. A "
            "file given alone needs the columns student, college, student_value and "
            f"college_value, or students' choices; {argument('columns')} maps your headers to "
            "these. If this is the students' table with a column per college, give the "
            "colleges' table after it or, if colleges have no preferences, add "
            f"{argument('ranks', True)} or {argument('values', True)}."
        )


def _ask_for_pairs(columns: Columns, label: int, found: list[int], elsewhere: Elsewhere) -> None:
    """Refuse long rows under unknown headers, which would pass for a table with repeats."""
    students = columns.sample(label)
    words = [i for i in columns.unclaimed() if i not in found and not columns.is_clock(i)]
    if len(set(students)) == len(students) or elsewhere.share([columns.header[i] for i in found]):
        return
    for index in (words + found[:1]) if len(found) > 1 else words:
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
