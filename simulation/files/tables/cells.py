"""How typed cells are spelt in a grid, and which spellings are not fit to be labels."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from simulation.files.tables.grid import matches

ERROR = (
    r"#(?:N/A|NAME\?|(?:REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC|ERROR)!|GETTING_DATA)|Err:\d{3}|#{3,}"
)
UNCALCULATED = r"=.* \(never calculated\)"
RECALCULATE = (
    "is a formula with no stored result. Open the file in a spreadsheet, recalculate it "
    "(Ctrl+Shift+F9 in LibreOffice) and save it, or type the value."
)
# Excel's escapes for line breaks. They outlive a workbook in files that were converted from it.
LINE_BREAK = "_x000[9AaDd]_"
SPREADSHEET_DIGITS = 15
_SCIENTIFIC = r"\d(?:[.,]\d+)?e\+\d{1,3}"
_ROUND_NUMBER = re.compile(r"\d(?:[.,]\d{1,3})?e\+\d+")  # as R writes 100000

# Patterns of cells, and what is wrong with them.
FAULTS = {
    UNCALCULATED: RECALCULATE,
    ERROR: "is a spreadsheet error. Mend the formula, or clear the cell.",
}
NO_LABELS = {
    _SCIENTIFIC: "is a long code that was stored as a number, and may have lost its last digits. "
    "Export the table again from its source, with this column as text."
}


def uncalculated(formula: str = "") -> str:
    """The cell for a formula that has no result. It shows the cause wherever it is quoted."""
    return f"={' '.join(formula.lstrip('=').split()) or '...'} (never calculated)"


def number_text(number: float) -> str:
    """A spreadsheet's number. A whole one is in full, unless it may have lost its last digits."""
    if isinstance(number, float) and not (number.is_integer() and abs(number) <= 2**53):
        return repr(number)
    digits = str(int(number))
    if len(digits.lstrip("-")) > SPREADSHEET_DIGITS >= len(digits.strip("-0")):
        return np.format_float_scientific(float(number), trim="-")
    return digits


def codes_in_full(cells: pa.Array, exact: np.ndarray) -> pa.Array:
    """`1e+05` as `100000`, where a program's text is sure to have all the digits.

    Cells that are `exact` were stored as numbers, and are in full already if they can be.
    """
    if not pc.any(pc.match_substring(cells, "+")).as_py():
        return cells
    chosen = pa.array(matches(cells, _SCIENTIFIC) & ~exact)
    spelt = pa.array(map(_in_full, cells.filter(chosen).to_pylist()), cells.type)
    return pc.replace_with_mask(cells, chosen, spelt)


def _in_full(text: str) -> str:
    number = Decimal(text.replace(",", "."))
    complete = len(number.as_tuple().digits) > number.adjusted() or _ROUND_NUMBER.fullmatch(text)
    if complete and number.adjusted() < SPREADSHEET_DIGITS and number == int(number):
        return str(int(number))
    return text
