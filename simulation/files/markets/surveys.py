"""Exports of Qualtrics and of Moodle's fair allocation, as plain tables.

Both head each college's column as a form's grid does: `Question [College]`.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.errors import InputError
from simulation.files.markets import headers
from simulation.files.markets.columns import ColumnMap
from simulation.files.markets.sources import Elsewhere
from simulation.files.notes import note
from simulation.files.tables.grid import Grid, filled, matches
from simulation.files.tables.header import Title
from simulation.files.tables.labels import tidy
from simulation.files.tables.numbers import is_prose, looks_numeric
from simulation.files.tables.table import Table

_ABOUT_THE_RESPONSE = (
    *("StartDate", "EndDate", "RecordedDate", "Status", "Response Type", "IPAddress", "Progress"),
    *("Duration (in seconds)", "Finished", "ResponseSet", "DistributionChannel", "UserLanguage"),
    *("LocationLatitude", "LocationLongitude", "LocationAccuracy"),
)
# Qualtrics' own fields, the order in which items were shown, timers, and text typed beside an item.
_NO_ANSWER = re.compile(
    r"Q_\D.*|.+_DO(?:_.+)?|.+_\d+_TEXT|.+_(?:\w+ Click|Page Submit|Click Count)"
)
_RECIPIENT = {"RecipientFirstName": "First name", "RecipientLastName": "Last name"}
_RECIPIENT |= {"RecipientEmail": "Email", "ResponseId": "Response ID"}
_TRIAL = "1|2|9|17|survey preview|survey test"  # a response's Status, as a number or in words
_DASH = " [-–—] "
_ITEM = re.compile(r"(?:_|(?<=\d) )\d+(?:_RANK)?$")  # the end of `Q2_1`
_BESIDE_A_RATING = re.compile(rf"(.+?)(?:{_DASH}([^-–—]+)|[ _]+(text|allocation))", re.IGNORECASE)
_ASKS_WHO = re.compile(r"\b(?:name|e ?mail|id|number)\b")
_OUR_NAMES = [name for names in (headers.LABEL, *headers.ROLES.values()) for name in names]
_OUR_NAMES += ["first_name", "last_name"]


def is_qualtrics(grid: Grid) -> bool:
    """Whether a grid has Qualtrics' row of import codes, or its columns about each response."""
    rows = [grid.row(index) for index in range(min(len(grid), 3))]
    named = (row for row in rows[:2] if headers.find(row, ["ResponseId"]))
    # Any form may have an ID and a `Status`, so a header of one row needs more.
    about = [len(headers.find(row, _ABOUT_THE_RESPONSE)) for row in named]
    return any(map(_is_import_row, rows)) or (len(about) > 1 and any(about)) or sum(about) > 2


def _is_import_row(row: Sequence[str]) -> bool:
    return any(cell.startswith(('{"ImportId":', "{'ImportId':")) for cell in row)


def read_qualtrics(grid: Grid, colleges: Elsewhere, mapping: ColumnMap) -> Table:
    """The answers, under the questions' words. A question's code, such as `Q1`, also names it."""
    rows = [grid.row(index) for index in range(min(len(grid), 3))]
    top = max(
        index
        for index, row in enumerate(rows)
        if not index or _is_import_row(row) or headers.find(row, ["ResponseId", "StartDate"])
    )
    named = [row for row in rows[: top + 1] if not _is_import_row(row)] or rows
    codes, texts = named[0], list(map(tidy, named[-1]))
    body = grid.take(np.arange(top + 1, len(grid)))

    def own(names: Sequence[str]) -> list[int]:
        """Legacy exports have these names in their second row."""
        return headers.find(codes, names) or headers.find(texts, names)

    for index in own(["Status", "Response Type"])[:1]:
        body = _without(body, matches(body.columns[index], _TRIAL), "a preview of the survey")
    unwanted = {*own(_ABOUT_THE_RESPONSE)}
    unwanted |= {index for index, code in enumerate(codes) if _NO_ANSWER.fullmatch(code)}
    unwanted |= {index for index, text in enumerate(texts) if " - Display Order" in text}
    titles = {
        index: text.removesuffix(" - Selected Choice") or codes[index]
        for index, text in enumerate(texts)
        if index not in unwanted or mapping.roles([codes[index], text])
    }
    items = _items(titles, codes if len(named) > 1 else None, colleges)
    titles |= items | {index: name for code, name in _RECIPIENT.items() for index in own([code])}
    response = own(["ResponseId"])
    answers = [index for index in titles if index not in response]
    silent = ~np.any([filled(body.columns[index]) for index in answers], axis=0)
    body = _without(body, silent, "a response without any answer")
    # The first column that tells students apart will name them.
    order = sorted(
        (i for i in titles if i in items or filled(body.columns[i]).any() or i in response)
        if len(items) > 1
        else titles,
        key=lambda i: (i in items, i in response, not _ASKS_WHO.search(headers.words(titles[i]))),
    )
    body = body.select(order)
    unanswered = [pc.replace_substring_regex(cells, "^-99$", "") for cells in body.columns]
    names = [Title(titles[index], (codes[index],)) for index in order]
    return _table(replace(body, columns=unanswered), names, "qualtrics")


def _items(titles: dict[int, str], codes: list[str] | None, colleges: Elsewhere) -> dict[int, str]:
    """New titles for the columns of a question with several items: `Order the clubs - Art`."""
    questions: dict[str, list[int]] = {}
    for index, title in titles.items():
        if codes is None or _ITEM.search(codes[index]):
            stem = re.split(_DASH, title)[0] if codes is None else codes[index]
            questions.setdefault(_ITEM.sub("", stem), []).append(index)
    found = {}
    for indices in (indices for indices in questions.values() if len(indices) > 1):
        texts = [titles[index] for index in indices]
        if all(text.endswith(" - Rank") for text in texts):  # as in "pick, group and rank"
            texts = [text.removesuffix(" - Rank") for text in texts]
        cuts = next(filter(None, (_shared_ends(texts, mark) for mark in (_DASH, "-", " "))), [])
        if not cuts:
            continue
        # The colleges' names may have such a dash too.
        cut = max(cuts[::-1], key=lambda cut: colleges.share([text[cut:] for text in texts]))
        question = re.sub(r"[\[\]]", "", texts[0][:cut]).rstrip(" -–—")
        ours = len(headers.find([text[cut:] for text in texts], _OUR_NAMES)) > len(texts) / 2
        for index, text in zip(indices, texts, strict=True):
            found[index] = text[cut:] if ours else f"{question} [{text[cut:]}]"
    return found


def _shared_ends(texts: Sequence[str], mark: str) -> list[int]:
    """The lengths of the beginnings that all texts share, and that end in the mark."""
    texts = [re.sub("[–—]", "-", text) for text in texts]
    ends = [found.end() for found in re.finditer(mark, texts[0])]
    return [end for end in ends if all(text.startswith(texts[0][:end]) for text in texts)]


def moodle_ratings(grid: Grid) -> dict[int, list[int]]:
    """Each column such as `Art` with its `Art - Text` and `Art - Allocation`, in any language."""
    row = grid.row(0)
    places = {name: index for index, name in enumerate(row)}
    found: dict[int, list[int]] = {}
    endings: dict[str, list[int]] = {}
    for index, name in enumerate(row):
        if (parts := _BESIDE_A_RATING.fullmatch(name)) and parts[1] in places:
            found.setdefault(places[parts[1]], []).append(index)
            endings.setdefault((parts[2] or parts[3]).casefold(), []).append(index)
    shared = {ending: indices for ending, indices in endings.items() if len(indices) > 1}
    rating = {index: own for own, indices in found.items() for index in indices}

    def spell_ratings(indices: list[int]) -> bool:
        """Remarks on the colleges may stand under such headers too, but follow no rating."""
        numbers, words = (
            pa.concat_arrays([grid.columns[index][1:50] for index in x])
            for x in ([rating[index] for index in indices], indices)
        )
        pairs = set(compress(zip(numbers, words, strict=True), looks_numeric(numbers)))
        in_words = filled(words).any() and not looks_numeric(words).any()
        return bool(in_words) and 0 < len(pairs) == len(dict(pairs)) == len({x for _, x in pairs})

    allocated = "allocation" in shared and is_prose(grid.columns[shared["allocation"][0]][1:50])
    spelt = allocated or any(map(spell_ratings, shared.values()))
    return found if spelt and (len(shared) > 1 or {"text", "allocation"} & {*shared}) else {}


def read_moodle(grid: Grid) -> Table:
    """The users' fields and their ratings, without the ratings' words and the allocation."""
    row, rated = grid.row(0), moodle_ratings(grid)
    if not rated:
        raise InputError(
            f"{grid.source}: it has no columns such as 'Art', 'Art - Text' and 'Art - Allocation', "
            "as Moodle's table of ratings and allocations has. Download that table."
        )
    beside = {index for indices in rated.values() for index in indices}
    rated_only = [index for index in sorted(rated) if index not in beside]
    fields = [index for index in range(len(row)) if index not in beside and index not in rated]
    body = grid.take(np.arange(1, len(grid))).select(fields + rated_only)
    first = body.row(0)
    if not any(first[: len(fields)][:1]) and not looks_numeric(pa.array(first)).any():
        body = _without(body, np.arange(len(body)) == 0, "the groups that may rate each choice")
    titles = [Title(tidy(row[index]), (row[index],)) for index in fields]
    titles += [Title(f"Rating [{tidy(row[index])}]", (row[index],)) for index in rated_only]
    return _table(body, titles, "moodle")


def _without(body: Grid, unwanted: np.ndarray, what: str) -> Grid:
    if not unwanted.any():
        return body
    first, *others = body.rows[unwanted]
    more = f", and {len(others):,} more such rows" if others else ""
    note(f"{body.source}, row {first}: left out, as it holds {what}{more}.")
    return body.take(np.flatnonzero(~unwanted))


def _table(body: Grid, titles: list[Title], layout: str) -> Table:
    if not len(body) or not titles:
        raise InputError(f"{body.source}: it holds no answers. Export it again.")
    header = tuple(title.name for title in titles)
    return Table(header, body, None, np.empty(0, dtype=np.int64), tuple(titles), layout)
