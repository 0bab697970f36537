"""Which columns of a table hold each row's list of choices."""

import re
from collections import Counter
from collections.abc import Collection

from simulation.files.markets import headers
from simulation.files.markets.columns import Columns
from simulation.files.markets.options import column_as
from simulation.files.markets.sources import Elsewhere
from simulation.files.tables.labels import listing

_NUMBERED = re.compile(r"(\D*)(\d{1,4})(\D*)")


def list_columns(columns: Columns, colleges: Elsewhere, partners: Elsewhere) -> list[int]:
    """The columns that hold a list of `partners`, best first, if there are any.

    Columns of numbers may be colleges called `Choice 1`, if `colleges` has those names.
    """
    if found := _choice_columns(columns, colleges):
        return found
    named = columns.candidates("choice")
    if columns.candidates("student") and columns.candidates("college"):
        # In rows of pairs, `choice` is a rank.
        named = [i for i in named if not columns.is_numeric(i) and not columns.is_spelt(i)]
    elif "choice" not in columns.mapped and len(columns.header) > 2:
        named = [i for i in named if not columns.is_numeric(i) or columns.header[i] == "choices"]
    named = named or _by_content(columns, colleges, partners)
    columns.refuse_rivals("choice", named)
    return named[:1]


def _by_content(columns: Columns, colleges: Elsewhere, partners: Elsewhere) -> list[int]:
    """The columns whose cells are lists of `partners`, under a form's question in any words."""
    free = columns.unclaimed()
    numbers = [columns.header[index] for index in free[1:] if columns.is_numeric(index)]
    if colleges.share(numbers) > 0.5 or (
        columns.candidates("college") and columns.candidates("student")
    ):
        return []

    def holds_lists(index: int) -> bool:
        cells = [re.split(r"\s*[;,>|\n]\s*", cell) for cell in columns.sample(index)]
        items = {item for cell in cells for item in cell if item}
        return any(len(cell) > 1 for cell in cells) and partners.share(list(items)) > 0.75

    return [index for index in free if not columns.is_numeric(index) and holds_lists(index)]


def _choice_columns(columns: Columns, colleges: Elsewhere) -> list[int]:
    header = columns.header
    mapped = columns.mapped.get("choice", [])
    numbers = {
        index: number
        for index in ([] if mapped else columns.unclaimed())
        if (number := headers.choice_number(header[index])) is not None
        and not _is_about_another(header[index], header)
    }
    by_hand = {i: int(x[7:]) for x, found in columns.mapped.items() if " " in x for i in found}
    if mapped:
        spelt = [headers.choice_number(header[i]) or _only_number(header[i]) for i in mapped]
        in_order = None in spelt or len(set(spelt)) < len(spelt)
        return mapped if in_order else [i for _, i in sorted(zip(spelt, mapped, strict=True))]
    if numbers and not by_hand and all(columns.is_spelt(index) for index in numbers):
        return []
    if numbers and not by_hand and all(map(columns.is_numeric, numbers)):
        names = [header[index] for index in numbers]
        if colleges.share(names) == 1:
            return []
    numbers = numbers or _numbered_words(columns, colleges)
    numbers = {i: n for i, n in numbers.items() if n not in by_hand.values()} | by_hand
    numbers |= _with_remarks(columns, numbers) if numbers else {}
    found = sorted(numbers, key=numbers.__getitem__)
    start = min(1, *numbers.values()) if numbers else 1
    if sorted(numbers.values()) != list(range(start, start + len(found))):
        raise columns.table.error(
            f"the columns {listing([header[index] for index in found])} look like choices, but "
            "do not run 1, 2, 3 with one of each. Name them in order, with "
            f"{column_as('choice')}."
        )
    return found


def _is_about_another(name: str, header: Collection[str]) -> bool:
    """Beside `Wahl 1`, a column `Wahl 1 (Grund)` is about that choice."""
    return (bare := headers.without_remark(name)) != name and bare in header


def _with_remarks(columns: Columns, numbers: dict[int, int]) -> dict[int, int]:
    """Further choices, whose headers have the missing numbers among other words."""
    listed = Elsewhere.naming([cell for index in numbers for cell in columns.sample(index)])
    model = min((headers.without_remark(columns.header[index]) for index in numbers), key=len)
    stem = re.sub(r"\d+", "#", headers.words(model))
    found: dict[int, int] = {}
    for index in (index for index in columns.unclaimed() if index not in numbers):
        name = headers.words(columns.header[index])
        number = headers.choice_number(headers.without_remark(columns.header[index]))
        alike = "#" in stem and re.sub(r"\d+", "#", name).startswith(stem)
        if number is None and alike:
            number = int(re.findall(r"\d{1,4}", name)[0])
        missing = number not in numbers.values()
        if number and missing and (alike or listed.share(columns.sample(index))):
            found[index] = number
    return found


def _only_number(name: str) -> int | None:
    found = _NUMBERED.fullmatch(name)
    return int(found[2]) if found else None


def _numbered_words(columns: Columns, colleges: Elsewhere) -> dict[int, int]:
    """Columns of words whose headers differ only in a number, such as `Wahl 1` and `Wahl 2`."""
    families: dict[str, dict[int, int]] = {}
    names = {index: columns.header[index] for index in columns.unclaimed()}
    plain = Counter(map(headers.without_remark, names.values()))
    for index, name in names.items():
        bare = headers.without_remark(name)
        name = bare if plain[bare] == 1 and re.search(r"\d", bare) else name
        if found := _NUMBERED.fullmatch(name):
            stem = re.sub(r"^(?:st|nd|rd|th|er|re|ère|ème|e)\b", "", headers.words(found[3]))
            families.setdefault(f"{headers.words(found[1])}#{stem}", {})[index] = int(found[2])
    lists = [
        family
        for family in families.values()
        if len(family) > 1
        and min(family.values()) <= 1
        and (not any(map(columns.is_numeric, family)) or _names_colleges(columns, family, colleges))
        and any(
            cell and headers.choice_number(cell) is None for cell in columns.sample(min(family))
        )
    ]
    if len(lists) > 1:  # the reasons for the choices may be numbered too
        named = [x for x in lists if colleges.share(columns.sample(min(x))) > 0.5]
        lists = named or lists
    if len(lists) > 1:
        starts = [columns.header[min(family)] for family in lists]
        raise columns.table.error(
            f"the choices could begin at any of {listing(starts)}. Give the words that their "
            f"headers share, as in {column_as('choice', re.sub(r'[0-9]+', '', starts[0]).strip())}."
        )
    others = [index for index in columns.free() if columns.is_numeric(index)]
    about = [
        name for role in ("score", "exam_rank", "rank", "seats") for name in headers.ROLES[role]
    ]
    others = [index for index in others if not any(index in family for family in lists)]
    unexplained = set(others) - set(headers.find(columns.header, about)) - {0}
    # Beside two more columns of numbers, they are rather remarks in a table of values.
    return lists[0] if lists and len(unexplained) < 2 else {}


def _names_colleges(columns: Columns, family: Collection[int], colleges: Elsewhere) -> bool:
    """Whether the numbers in these columns are colleges, and their headers are not."""
    cells = [cell.removesuffix(".0") for index in family for cell in columns.sample(index) if cell]
    names = [columns.header[index] for index in family]
    names += [found[1] for found in map(headers.grid_question, names) if found]
    return colleges.share(cells) > 0.9 and not colleges.share(names)
