"""Cells from text with commas, semicolons, tabs or bars between them."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from simulation.errors import InputError
from simulation.files.tables.cells import LINE_BREAK
from simulation.files.tables.grid import Grid, make_grid, to_columns
from simulation.files.tables.limits import check_size

# In a draw the earlier one wins: commas turn up inside names and numbers, tabs do not.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*(?=\n)', re.IGNORECASE)
_CODE_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_SAMPLE_ROWS = 200
# Sites often give such a file the extension xls.
_MARKUP = re.compile(
    r"\s*(?:<(?:\?xml|!doctype|!--|html|head|meta|style|body|div|table)|MIME-V)", re.I
)


def read_delimited(text: str, path: Path) -> Grid:
    if _MARKUP.match(text):
        raise InputError(
            f"{path}: this is a web page or XML, whatever its name. "
            "Open it in a spreadsheet and save it as xlsx or CSV."
        )
    if "_x000" in text:
        text = re.sub(LINE_BREAK, " ", text)
    # Lines that are not data are blanked, not removed, so that row numbers stay true.
    if "```" in text[:100]:
        text = _CODE_FENCE.sub("", text)
    if declared := _SEPARATOR_LINE.match(text):
        separator, text = declared.group(1), text[declared.end() :]
    else:
        sample = text[:1_000_000]
        separator = max(_SEPARATORS, key=lambda candidate: _regularity(sample, candidate))
    columns, rows, widths = _split_regular(text, separator) or _split_any(text, separator, path)
    return make_grid(str(path), columns, rows, separator=separator, widths=widths)


def _regularity(sample: str, separator: str) -> int:
    """How many of the first rows `separator` cuts into the same number of fields."""
    if separator not in sample:
        return 0
    widths: Counter[int] = Counter()
    try:
        for row in islice(csv.reader(io.StringIO(sample), delimiter=separator), _SAMPLE_ROWS):
            widths[len(row)] += len(row) > 1
    except csv.Error:
        pass  # judge by the rows so far; the real reading reports the fault with its place
    return max(widths.values(), default=0)


_Split = tuple[list[pa.Array], np.ndarray, np.ndarray]  # columns, row numbers, row widths


def _split_regular(text: str, separator: str) -> _Split | None:
    """Arrow's fast parser, for text with one row a line and equally many fields in each."""
    if f'{separator} "' in text or not separator.isascii():
        return None
    width = text.count(separator, 0, text.find("\n")) + 1
    names = [str(index) for index in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    lines = text.count("\n") + (not text.endswith("\n"))
    if len(table) != lines or text.count('"') % 2:
        return None
    columns = table.columns
    del table  # so that each column's pieces are freed once they are joined
    for index in range(width):
        columns[index] = columns[index].combine_chunks()
    return columns, np.arange(1, lines + 1), np.full(lines, width)


def _split_any(text: str, separator: str, path: Path) -> _Split:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows, starts = [], [1]
    try:
        for row in reader:
            rows.append(tuple(row))
            starts.append(reader.line_num + 1)
    except csv.Error as error:
        raise InputError(
            f"{path}, row {starts[-1]}: a quotation mark is not closed where its cell ends "
            f'({error}). Close it, and double any mark inside a cell: "The ""New"" College".'
        ) from None
    widths = np.array([len(row) for row in rows], dtype=np.int64)
    check_size(path, len(rows) * int(widths.max(initial=0)))  # short rows are padded
    return to_columns(rows), np.array(starts[:-1], dtype=np.int64), widths
