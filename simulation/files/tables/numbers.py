"""Numbers from text, in the conventions that people and spreadsheets use."""

import unicodedata
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.files.tables.cells import RECALCULATE
from simulation.files.tables.grid import filled, matches
from simulation.files.tables.options import option

MAX_WHOLE = 10**9
_BATCH = 20_000  # the decimal mark nearly always shows in the first cells
_BLANK = r"|na|n/a|n\.a\.|nan|<na>|null|none|-|--|–|—"
_TWO_READINGS = r"[+-]?[1-9]\d{0,2}[.,]\d{3}"  # 1,200 and 1.200


def _number(decimal: str, thousands: str) -> str:
    in_threes = rf"[1-9]\d{{0,2}}(?:[{thousands} ']\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{thousands} ]\d\d)+[{thousands} ]\d{{3}}"
    digits = rf"(?:{in_threes}|{in_lakhs}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return rf"[+-]?(?:(?:{digits})(?:e[+-]?\d+| ?%)?|inf|infinity)"


_NUMBER = {".": _number(".", ","), ",": _number(",", ".")}


class CellError(Exception):
    """The cell at `index` cannot be read. The table knows its row and column."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(problem)
        self.index = index


def parse_numbers(
    cells: pa.Array,
    exact: np.ndarray,
    decimal: str | None,
    *,
    whole: bool,
    separator: str | None,
    context: Iterable[pa.Array],
) -> np.ndarray:
    """Floats, NaN where blank.

    The decimal mark is `decimal`, or else what `cells` show, or else what `context` (the rest of
    the table) shows. Cells that are `exact` were stored as numbers and need no interpreting.
    """
    if (plain := _parse_plain(cells, exact, decimal)) is not None:
        return plain
    cells = _ascii_digits(cells)
    typed = cells.filter(pa.array(~exact))
    decimal = decimal or _first_shown(typed) or _settle(cells, exact, whole, separator, context)
    if decimal == "," and not pc.any(pc.match_substring(typed, ".")).as_py():
        plain = _parse_plain(pc.replace_substring(cells, ",", "."), exact, ".")
        if plain is not None:
            return plain
    blank = matches(cells, _BLANK)
    valid = np.where(exact, matches(cells, _NUMBER["."]), matches(cells, _NUMBER[decimal]))
    if not (valid | blank).all():
        index = int(np.argmin(valid | blank))
        raise CellError(index, _why_not(cells[index].as_py(), decimal))
    text = cells
    for old, new in ((" ", ""), ("'", ""), ("," if decimal == "." else ".", ""), (",", ".")):
        text = pc.replace_substring(text, old, new)
    text = pc.if_else(pa.array(exact), cells, pc.replace_substring(text, "%", "e-2"))
    return _cast(text, ~blank)


def looks_numeric(cells: pa.Array) -> np.ndarray:
    """Which cells are a number in some convention."""
    return matches(_ascii_digits(cells), "|".join(_NUMBER.values()))


def is_prose(cells: pa.Array) -> bool:
    """Whether a column has words and not one number, as names and remarks have."""
    present = cells.filter(pa.array(filled(cells)))
    if not len(present) or present[0].as_py()[0].isdigit():
        return False
    return not looks_numeric(cells).any() and not matches(cells, f"{_BLANK}|(?:[#=]|Err:).*").all()


def _cast(cells: pa.Array, present: np.ndarray) -> np.ndarray:
    if not present.all():
        cells = pc.if_else(pa.array(present), cells, pa.scalar(None, cells.type))
    return cells.cast(pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def _parse_plain(cells: pa.Array, exact: np.ndarray, decimal: str | None) -> np.ndarray | None:
    """The fast way, for cells as programs write them, if their points are surely decimal."""
    try:
        values = _cast(cells, filled(cells))
    except pa.ArrowInvalid:
        return None
    dotted = pc.match_substring(cells, ".").to_numpy(zero_copy_only=False) & ~exact
    if not dotted.any():
        return values
    return values if (decimal or _first_shown(cells.filter(pa.array(dotted)))) == "." else None


def _ascii_digits(cells: pa.Array) -> pa.Array:
    """Tamil, Devanagari and full-width digits, and typographers' spaces and signs, in ASCII."""
    foreign = pc.invert(pc.string_is_ascii(cells))
    if not pc.any(foreign).as_py():
        return cells
    spelt = ["".join(map(_ascii, cell)) for cell in cells.filter(foreign).to_pylist()]
    return pc.replace_with_mask(cells, foreign, pa.array(spelt, cells.type))


def _ascii(character: str) -> str:
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    if character.isspace():
        return " "
    return {"−": "-", "’": "'", "．": ".", "，": ",", "％": "%"}.get(character, character)


def _first_shown(cells: pa.Array) -> str | None:
    """The decimal mark of the first cell that is a number in only one convention."""
    for start in range(0, len(cells), _BATCH):
        batch = cells[start : start + _BATCH]
        point, comma = matches(batch, _NUMBER["."]), matches(batch, _NUMBER[","])
        if (point != comma).any():
            return "." if point[np.argmax(point != comma)] else ","
    return None


def _settle(
    cells: pa.Array,
    exact: np.ndarray,
    whole: bool,
    separator: str | None,
    context: Iterable[pa.Array],
) -> str:
    """The decimal mark for cells of which none shows it."""
    doubtful = np.flatnonzero(matches(cells, _TWO_READINGS) & ~exact)
    if not len(doubtful):
        return "."
    texts = cells.take(doubtful).to_pylist()
    commas = all("," in text for text in texts)
    if whole and not all(text.endswith("000") for text in texts):
        # Only one reading is whole. But outside files with semicolons, 2.500 is likely a fraction.
        if commas:
            return "."
        if separator == ";":
            return ","
    shown = {_first_shown(_ascii_digits(column)) for column in context} - {None}
    if len(shown) == 1:
        return str(shown.pop())
    if not shown and ((commas and separator != ";") if whole else separator == ","):
        return "."
    text = texts[0]
    small, large = float(text.replace(",", ".")), text.replace(",", "").replace(".", "")
    raise CellError(
        int(doubtful[0]),
        f"could mean {small:g} or {large}. Name the decimal mark, '.' or ',', "
        f"with {option('decimal')}.",
    )


def _why_not(cell: str, decimal: str) -> str:
    if looks_numeric(pa.array([cell]))[0]:
        return (
            f"is not a number where the decimal mark is {decimal!r}. Write all numbers one way, "
            f"and check {option('decimal')} if you gave it."
        )
    if cell.startswith("="):
        return RECALCULATE
    if cell.startswith(("#", "Err:")):
        return "is a spreadsheet error, not a number. Mend the formula, or clear the cell."
    return "is not a number. Write the number alone, or delete the row if it holds units or notes."


def check_range(values: np.ndarray, blanks: bool, minimum: float | None, whole: bool) -> None:
    def refuse(wrong: np.ndarray, problem: str) -> None:
        if wrong.any():
            raise CellError(int(np.argmax(wrong)), problem)

    refuse(np.isinf(values), "is infinite. Write a finite number.")
    if not blanks:
        refuse(np.isnan(values), "is where a number should be. Fill it in, or delete the row.")
    if minimum is not None:
        cause = "negative" if minimum == 0 else "too small"
        refuse(values < minimum, f"is {cause}. Write a number of at least {minimum:g}.")
    if whole:
        # The allowance is for a spreadsheet's arithmetic, as in 1.1 * 100.
        fractional = np.abs(values - np.rint(values)) > 1e-9
        refuse(fractional, "is not a whole number. Round it, or take out its thousands mark.")
        refuse(values > MAX_WHOLE, f"is too large. Write a number of at most {MAX_WHOLE:,}.")
