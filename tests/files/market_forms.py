"""Writers of one side's lists in every form, which share no code with the readers.

Each takes the lists, the side, and the other side's names in order. It gives the file's text.
"""

import csv
import io
import json

import yaml

OTHER = {"student": "college", "college": "student"}


def lines(rows, separator=","):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def padded(lists):
    width = max(map(len, lists.values()))
    return [[x, *own, *[""] * (width - len(own))] for x, own in lists.items()]


def ranks(own, partners):
    return [own.index(x) + 1 if x in own else "" for x in partners]


def choices(lists, side, partners):
    rows = padded(lists)
    return lines([[side, *(f"choice {number}" for number in range(1, len(rows[0])))], *rows])


def in_cells(lists, side, partners):
    return lines([(side, "choices"), *((x, " ".join(map(str, y))) for x, y in lists.items())])


def pairs(lists, side, partners):
    rows = [(x, y, rank) for x, own in lists.items() for rank, y in enumerate(own, start=1)]
    return lines([(side, OTHER[side], "rank"), *sorted(rows, key=lambda row: str(row[1]))], ";")


def table(lists, side, partners, rows_of="student"):
    rows = [[rows_of, *partners], *([x, *ranks(own, partners)] for x, own in lists.items())]
    return lines(rows if side == rows_of else zip(*rows, strict=True))


def transposed(lists, side, partners):
    return table(lists, side, partners, "college")


def headerless(lists, side, partners):
    return lines([x, *own] for x, own in lists.items())


def column_lists(lists, side, partners):
    rows = [["", *range(1, len(padded(lists)[0]))], *padded(lists)]
    return lines(zip(*rows, strict=True))


def qualtrics(lists, side, partners):
    about = ["StartDate", "Status", "Duration (in seconds)", "ResponseId"]
    codes = [*about, "Q1", *(f"Q2_{number + 1}" for number in range(len(partners)))]
    texts = ["Start Date", "Response Type", about[2], "Response ID", "What is your name?"]
    texts += [f"Rank them - best first - {partner}" for partner in partners]
    rows = [
        ["2025-09-01 09:00:00", 0, 60 + index, f"R_{index}x", x, *ranks(own, partners)]
        for index, (x, own) in enumerate(lists.items())
    ]
    return lines([codes, texts, [json.dumps({"ImportId": code}) for code in codes], *rows])


def moodle(lists, side, partners):
    endings = ("", " - Text", " - Allocation")
    rows = [["ID", "Last name", *(f"{x}{ending}" for x in partners for ending in endings)]]
    for x, own in lists.items():
        rows.append([x, "Lee"])
        for rank in ranks(own, partners):
            rows[-1] += [9 - rank, f"{rank}. Choice", "No"] if rank else [0, "Deny", "No"]
    return lines(rows)


def in_lines(lists, side, partners):
    return lines(([f"{x}:", *own] for x, own in lists.items()), " ")


def in_json(lists, side, partners):
    return json.dumps(lists, indent=1)


def in_yaml(lists, side, partners):
    return yaml.safe_dump(lists, allow_unicode=True, sort_keys=False)


def preflib(lists, side, partners, imbued=False):
    text = f"# NUMBER ALTERNATIVES: {len(partners)}\n"
    text += "".join(f"# ALTERNATIVE NAME {i + 1}: {x}\n" for i, x in enumerate(partners))
    for own in lists.values():
        tiers = [str(partners.index(x) + 1) for x in own]
        rest = [str(i + 1) for i, x in enumerate(partners) if x not in own]
        text += f"1: {','.join([*tiers, '{' + ','.join(rest) + '}'] if imbued else tiers)}\n"
    return text


def preflib_imbued(lists, side, partners):
    return preflib(lists, side, partners, imbued=True)


def instance(wishes, priorities, numbers):
    """A whole market, with `numbers` before each college's list."""
    rows = [[len(wishes), len(priorities)], *([x, *own] for x, own in wishes.items())]
    return lines(rows + [[x, *numbers[x], *own] for x, own in priorities.items()], " ")


EITHER_SIDE = {
    "choices": choices,
    "lists": in_cells,
    "pairs": pairs,
    "table": table,
    "transposed": transposed,
    "headerless": headerless,
    "column-lists": column_lists,
    "lines": in_lines,
    "json": in_json,
    "yaml": in_yaml,
    "preflib": preflib,
    "preflib-imbued": preflib_imbued,
}
STUDENTS_ONLY = {"qualtrics": qualtrics, "moodle": moodle}
