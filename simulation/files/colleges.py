"""A user's own colleges, as `colleges.file` names them."""

from collections.abc import Mapping, Sequence
from difflib import SequenceMatcher
from pathlib import Path
from types import MappingProxyType

import pandas as pd

from simulation.errors import InputError, suggestion
from simulation.files.labels import header_key
from simulation.files.options import DETECT, ReadOptions
from simulation.files.table import Table, read_table

REQUIRED = ("name", "seats")
OPTIONAL = ("reputation", "cutoff", "quality", "region", "founded")
_NOTHING: Mapping = MappingProxyType({})


def read_colleges(
    path: Path,
    columns: Mapping[str, str | Sequence[str]] = _NOTHING,
    where: Mapping[str, str | int | float | bool] = _NOTHING,
    options: ReadOptions = DETECT,
) -> pd.DataFrame:
    """A row per college: `name`, `seats`, and those of `OPTIONAL` that the file has.

    `columns` maps these names to the file's. `name` may map to several columns, which are joined
    by a space; an optional one may map to "" to go without it. `where` keeps the rows that have
    the given values. Blanks are NaN, or "" in `region`.
    """
    mapped = _checked_mapping(columns)
    wanted = {ours: mapped.get(ours, [ours]) for ours in REQUIRED + OPTIONAL}
    table = read_table(path, options, [name for names in wanted.values() for name in names])
    found = {
        ours: [table.index(name, _how_to_map(ours)) for name in names]
        for ours, names in wanted.items()
        if names and (ours in REQUIRED or ours in mapped)
    }
    taken = {index for indices in found.values() for index in indices}
    for ours in OPTIONAL:
        if ours not in mapped and table.has(ours) and table.index(ours) not in taken:
            found[ours] = [table.index(ours)]
    _refuse_near_misses(table, found, mapped, where)

    table = table.where(where)
    colleges: dict[str, object] = {
        "name": table.labels(
            found["name"],
            unique=True,
            remedy="If the table covers several years, keep one, as in colleges.where = "
            "{year = 2024}. If two colleges share a name, join another column to it, as in "
            'colleges.columns.name = ["name", "district"].',
        ),
        "seats": table.whole_numbers(found["seats"][0]),
    }
    for ours in OPTIONAL:
        if ours in found:
            colleges[ours] = _optional_column(table, ours, found[ours][0])
    return pd.DataFrame(colleges)


def _checked_mapping(columns: Mapping[str, str | Sequence[str]]) -> dict[str, list[str]]:
    mapped = {}
    for ours, theirs in columns.items():
        if ours not in REQUIRED + OPTIONAL:
            raise InputError(
                f"colleges.columns.{ours}: colleges have no {ours!r} (the file's own name for a "
                f"column goes on the right). {suggestion(ours, REQUIRED + OPTIONAL)}"
            )
        mapped[ours] = [name for name in ([theirs] if isinstance(theirs, str) else theirs) if name]
        if (len(mapped[ours]) > 1 and ours != "name") or (ours in REQUIRED and not mapped[ours]):
            raise InputError(f"colleges.columns.{ours}: give the name of one column of the file.")
    return mapped


def _how_to_map(ours: str) -> str:
    return f'Say which column it is with colleges.columns.{ours} = "...".'


def _refuse_near_misses(
    table: Table, found: Mapping[str, list[int]], mapped: Mapping[str, object], where: Mapping
) -> None:
    """A misspelt optional column would otherwise be ignored, and generated values used."""
    used = {index for indices in found.values() for index in indices}
    used |= {table.index(name, "Correct colleges.where.") for name in where}
    for ours in OPTIONAL:
        if ours in found or ours in mapped:
            continue
        for index, name in enumerate(table.header):
            theirs = header_key(name.split("(")[0])  # "Reputation (0-1)"
            close = (
                sorted(theirs) == sorted(ours) or SequenceMatcher(None, ours, theirs).ratio() > 0.82
            )
            if close and index not in used:
                raise table.error(
                    f"this looks like {ours!r}. To use it, rename it or set colleges.columns."
                    f'{ours} = "{name}". To go without it, set colleges.columns.{ours} = "".',
                    column=index,
                )


def _optional_column(table: Table, ours: str, column: int) -> object:
    if ours == "region":
        return table.groups(column)
    values = table.matrix([column], blanks=True, whole=ours == "founded")[:, 0]
    if ours in ("reputation", "quality"):
        table.refuse(
            values > 1,
            column,
            f"is above 1, but {ours} runs from 0 to 1. Rescale it or, to order colleges by a mark "
            f'or score, map it as the cut-off: colleges.columns.cutoff = "{table.header[column]}".',
        )
    return values
