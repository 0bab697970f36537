"""Whether two files are the two sides' tables of values, whatever their colleges are called."""

from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.names import share_known
from simulation.files.markets.value_tables import number_columns

_OURS = [name for names in (headers.LABEL, *headers.ROLES.values()) for name in names]


def are_twins(first: Columns, second: Columns) -> bool:
    """Twins have equally many rows and the same columns of numbers, which are then colleges.

    Files of other forms can share such columns too: a `rank`, a `score`, or numbered choices.
    """
    if len(first.table) != len(second.table) or "choice" in first.mapped or _has_choices(first):
        return False
    ours, theirs = _numbers(first), _numbers(second)
    names = [first.header[index] for index in ours]
    if len(ours) != len(theirs) or share_known(names, [second.header[i] for i in theirs]) < 1:
        return False
    if len(set(headers.find(names, _OURS))) == len(names):
        lists = headers.find(first.header, headers.ROLES["choice"] + headers.COURSE)
        return not lists and not (first.candidates("college") and second.candidates("college"))
    choices = [index for index in ours if headers.choice_number(first.header[index])]
    if len(choices) + len(headers.find(names, _OURS)) < len(names):
        return True
    cells = {cell for index in choices for cell in first.sample(index)} - {"", "0"}
    labels = [i for i, name in enumerate(second.header) if not headers.choice_number(name)]
    return all(share_known(list(cells), second.sample(index)) < 1 for index in labels)


def _has_choices(columns: Columns) -> bool:
    return any(
        headers.choice_number(name) and any(columns.sample(index)) and not columns.is_numeric(index)
        for index, name in enumerate(columns.header)
    )


def _numbers(columns: Columns) -> list[int]:
    label = next(iter(columns.candidates("student") + columns.mapped.get("student", [])), 0)
    return [index for index in number_columns(columns) if index != label]
