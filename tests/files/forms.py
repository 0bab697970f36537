"""One table of colleges, written in the forms that publishers give it."""

import csv
import io
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa
import pyarrow.parquet

from simulation.files.colleges.reader import read_colleges
from tests.files.books import WRITERS

FORMATS = ("csv", "parquet", *WRITERS)
NAMES = ("North College", "NA", "அண்ணா", "São João", "007", "A & <B>", 'The "New"', "B, Ltd", "Law")
HEADER = ["year", "region", "name", "seats", "cutoff"]


@dataclass(frozen=True)
class Form:
    content: bytes
    columns: dict
    expected: list  # the name, seats, cut-off and region of each college in 2024


def random_form(random, kind):
    codes = random.random() < 0.3
    count = random.randint(2, 6)
    names = random.sample(range(10**11, 10**14, 1000) if codes else NAMES, count)
    regions = sorted(random.choices(["North", "South", "East"], k=count))
    rows = [
        [year, region, name, random.randint(10, 900), random.choice([None, 88.25, 150, 199.5])]
        for year in random.sample([2023, 2024], 2)
        for name, region in zip(names, regions, strict=True)
    ]
    expected = [(str(row[2]), row[3], row[4], row[1]) for row in rows if row[0] == 2024]
    for row in rows:
        if codes:
            row[2] = random.choice([int, str] if kind == "csv" else [float, int, str])(row[2])
        elif random.random() < 0.3:
            row[2] = row[2].replace(" ", "\r\n" if kind in WRITERS else "_x000D_\n")
    if kind == "parquet":
        return Form(_parquet(random, rows, codes), {}, expected)
    merging = kind in WRITERS and random.random() < 0.8
    head, columns, merged = _header(random, merging)
    numbering = random.choice([None, None, "({})", "[{}]", 1, -1])
    if numbering:
        head.append(
            [
                numbering.format(n) if numbering not in (1, -1) else n * numbering
                for n in range(1, 6)
            ]
        )
    seats = sum(row[3] for row in rows)
    body = _years(random, rows, head, merged, merging)
    if random.random() < 0.4:
        body += [[], [None, None, "Total", seats]]
    if random.random() < 0.4:
        body += [[], [random.choice(["Source: the ministry", "(a) Without extra seats"])]]
    title = random.choice([[], [["Seats by college"]], [["Admissions"], ["First round"], []]])
    merged = [(top + len(title), left, end + len(title), right) for top, left, end, right in merged]
    if title and merging:
        merged.append((0, 0, 0, 4))
    margin = random.randint(0, 2)
    cells = [[None] * margin + row + [None] * (5 - len(row)) for row in title + head + body]
    if kind == "csv":
        return Form(_csv(random, cells), columns, expected)
    merged = [(top, left + margin, end, right + margin) for top, left, end, right in merged]
    return Form(WRITERS[kind](cells, merged), columns, expected)


def _header(random, merging):
    """Its rows, the mapping that it needs, and its merged cells."""
    tall = [(0, column, 1, column) for column in range(3)]
    first = ["year", "region", "name"]
    head, columns, merged = random.choice(
        [
            ([HEADER], {}, []),
            ([[*first, "Figures", None], [None] * 3 + HEADER[3:]], {}, [*tall, (0, 3, 0, 4)]),
            ([[*first, "Figures", "Figures"], HEADER], {}, []),
            ([[None] * 3 + ["Figures", None], HEADER], {}, [(0, 3, 0, 4)]),
            ([HEADER, [None] * 3 + ["(number)", "(0-200)"]], {}, tall),
            (
                [[*first, "Round 1", "Closing"], [None] * 3 + ["places", "mark"]],
                {"seats": "Round 1 places", "cutoff": "closing mark"},
                tall,
            ),
            (
                [["year", "College", None, "seats", "cutoff"], [None, "region", "name"]],
                {},
                [(0, 0, 1, 0), (0, 1, 0, 2), (0, 3, 1, 3), (0, 4, 1, 4)],
            ),
        ]
    )
    return list(head), columns, list(merged) * merging


def _years(random, rows, head, merged, merging):
    """The rows, with headings between the years. Runs of a year or region may be merged."""
    body = []
    for part in (rows[: len(rows) // 2], rows[len(rows) // 2 :]):
        if body and random.random() < 0.3:
            body += head
        if merging and random.random() < 0.3:
            merged.append((len(head) + len(body), 0, len(head) + len(body), 4))
            body.append([f"Admissions of {part[0][0]}"])
        offset = len(head) + len(body)
        body += [list(row) for row in part]
        for column in (0, 1) if merging else ():
            values = [row[column] for row in part]
            for value in dict.fromkeys(values):
                top, size = offset + values.index(value), values.count(value)
                if size > 1 and random.random() < 0.8:
                    merged.append((top, column, top + size - 1, column))
                    for row in body[top - len(head) + 1 :][: size - 1]:
                        row[column] = random.choice([None, None, "unseen"])
    return body


def _csv(random, cells):
    separator = random.choice(",;\t")
    if separator == ";":
        cells = [
            [str(c).replace(".", ",") if type(c) is float else c for c in row] for row in cells
        ]
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(cells)
    return text.getvalue().encode(random.choice(["utf-8", "utf-8-sig", "utf-16"]))


def _parquet(random, rows, codes):

    frame = pd.DataFrame(rows, columns=HEADER).astype({"cutoff": float})
    frame["name"] = frame["name"].astype(random.choice([float, "int64"]) if codes else str)
    frame = frame.astype({"region": random.choice([str, "category"])})
    frame.index = pd.Index([3 * row + row % 2 for row in range(len(frame))])
    table = pa.Table.from_pandas(random.choice([frame, frame.set_index("name")]))
    if random.random() < 0.6:
        table = table.select(random.sample(HEADER, 5))  # the metadata stay as they were
    buffer = io.BytesIO()
    pyarrow.parquet.write_table(table, buffer, write_page_checksum=True)
    return buffer.getvalue()


def read_back(path, form):

    table = read_colleges(path, form.columns, {"year": 2024})
    table = table.astype(object).where(table.notna(), None)
    return [tuple(row.get(key) for key in (*HEADER[2:], "region")) for _, row in table.iterrows()]
