"""The field of each programme, as `colleges.fields_file` gives it."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from simulation.files.colleges.columns import Mapped, how_to_map
from simulation.files.notes import note
from simulation.files.tables.labels import listing, locate, quoted
from simulation.files.tables.options import ReadOptions
from simulation.files.tables.table import Table, read_table


@dataclass(frozen=True)
class Fields:
    source: str
    programmes: list[str]
    fields: np.ndarray  # "" where blank

    def of(self, programmes: list[str]) -> np.ndarray:
        """The field of each of these distinct programmes, or ""."""
        return np.append(self.fields, "")[locate(programmes, self.programmes)]

    def note_missing(self, programmes: list[str]) -> None:
        if programmes:
            note(f"{self.source} gives no field for {listing(programmes, 5)}.")


def read_fields(path: Path, mapped: Mapped, options: ReadOptions) -> Fields:
    """Its columns are `programme` and `field`, or are called as `mapped` says."""
    programme, field = (mapped.get(ours) or [ours] for ours in ("programme", "field"))
    table = read_table(path, replace(options, sheet=None), [*programme, *field])
    if not all(map(table.has, programme)):
        programme = [name for name in ("programme", "program") if table.has(name)][:1] or programme
    keys = [table.index(name, "Call it as colleges.file does.") for name in programme]
    others = [index for index in range(len(table.header)) if index not in keys]
    if len(others) == 1 and not mapped.get("field"):
        column = others[0]
    else:
        name = "field" if table.has("field") and not table.has(field[0]) else field[0]
        column = table.index(name, how_to_map("field"))
    codes, programmes = table.coded_labels(keys)
    fields = np.array(table.groups(column), dtype=object)
    if not (fields != "").any():
        raise table.error("it is blank in every row. Give the fields.", column=column)
    owners = [f"the programme {quoted(name)}" for name in programmes]
    return Fields(table.grid.source, programmes, agreed(table, column, fields, codes, owners))


def agreed(
    table: Table, column: int, values: np.ndarray, codes: np.ndarray, owners: list[str]
) -> np.ndarray:
    """The one value that each owner's rows give. Some of them may be blank."""
    text = values.dtype == object
    given = np.flatnonzero(values != "" if text else ~np.isnan(values))
    having, first = np.unique(codes[given], return_index=True)
    result = np.full(len(owners), "" if text else np.nan, dtype=values.dtype)
    result[having] = values[given[first]]
    differing = given[values[given] != result[codes[given]]]
    if len(differing):
        row = int(differing[0])
        earlier = int(given[np.argmax(codes[given] == codes[row])])
        cells = table.text(column)
        raise table.error(
            f"{owners[codes[row]]} has {quoted(cells[row])} here, but {quoted(cells[earlier])} in "
            f"row {table.grid.rows[earlier]}. It can have only one: make its rows agree.",
            row,
            column,
        )
    return result
