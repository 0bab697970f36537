"""Tables with several rows a year, which Mesa's DataCollector would take one row at a time."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


class Ledger:
    def __init__(self) -> None:
        self._blocks: dict[str, list[dict[str, np.ndarray]]] = defaultdict(list)

    def add(self, table: str, columns: Mapping[str, Any]) -> None:
        """Append rows, given as columns. A single value is repeated down its column."""
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        self._blocks[table].append(dict(zip(columns, arrays, strict=True)))

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            table: pd.DataFrame(
                {name: np.concatenate([block[name] for block in blocks]) for name in blocks[0]}
            )
            for table, blocks in self._blocks.items()
        }
