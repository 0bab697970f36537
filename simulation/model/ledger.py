"""Tables with several rows a year, which Mesa's DataCollector would take one row at a time."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from simulation.errors import InputError

_TABLE_NAME = re.compile(r"(?!variant_|(years|colleges|points)$)[a-z][a-z0-9_]{0,59}")
_LEADING = ("variant", "replicate", "policy", "year")


class Ledger:
    def __init__(self) -> None:
        self._blocks: dict[str, list[dict[str, np.ndarray]]] = {}

    def add(self, table: str, year: int, columns: Mapping[str, Any]) -> None:
        """Append rows, given as columns. A single value is repeated down its column."""
        if not _TABLE_NAME.fullmatch(table):
            raise InputError(
                f"{table!r} cannot name a table of your own. Use lower-case letters, digits and _, "
                "and not years, colleges, points or variant_..."
            )
        if taken := [name for name in _LEADING if name in columns]:
            raise InputError(f"the table {table}: leave out {taken[0]!r}, which the run adds")
        given = {"year": np.array([year])} | {k: np.array(x, ndmin=1) for k, x in columns.items()}
        if len({x.shape for x in given.values()} - {(1,)}) > 1 or any(
            x.ndim > 1 for x in given.values()
        ):
            shapes = ", ".join(f"{name} {given[name].shape}" for name in columns)
            raise InputError(f"the table {table} needs columns of one length, but has {shapes}")
        blocks = self._blocks.setdefault(table, [])
        if blocks and blocks[0].keys() != given.keys():
            raise InputError(
                f"the table {table} has the columns {', '.join(blocks[0])}, "
                f"but in year {year} is given {', '.join(given)}"
            )
        blocks.append(dict(zip(given, np.broadcast_arrays(*given.values()), strict=True)))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            table: pd.DataFrame(
                {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
            )
            for table, blocks in self._blocks.items()
        }
