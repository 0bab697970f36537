"""Open a result folder."""

import json
import os
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

FORMAT = 1
BASE = "base"


class ResultsError(ValueError):
    """A folder cannot be read as results. The message names the place and the cause."""


@dataclass(frozen=True, eq=False)
class Results:
    """The tables of a run or a sweep, with its resolved scenario and its manifest."""

    tables: dict[str, pd.DataFrame]
    scenario: dict[str, Any]
    manifest: dict[str, Any] = field(default_factory=dict)

    @property
    def years(self) -> pd.DataFrame:
        return self.tables["years"]

    @property
    def colleges(self) -> pd.DataFrame:
        return self.tables["colleges"]

    @property
    def policies(self) -> list[str]:
        """The policies, starting with the one that the others are compared with."""
        return list(self.years["policy"].unique())

    @property
    def last_year(self) -> pd.DataFrame:
        return self.years[self.years["year"] == self.years["year"].max()]

    def agrees(self, policy: str) -> bool:
        """Whether a policy gives every college the same intake as the first policy, always."""
        own, first = (
            self.colleges.loc[self.colleges["policy"] == name, ["enrolled", "intake"]]
            for name in (policy, self.policies[0])
        )
        return policy != self.policies[0] and own.reset_index(drop=True).equals(
            first.reset_index(drop=True)
        )

    def with_variants(self, name: str) -> pd.DataFrame:
        """A table with its variants' rows too. The scenario's own rows have variant "base"."""
        parts = [self.tables[name].assign(variant=BASE)] if name in self.tables else []
        if f"variant_{name}" in self.tables:
            parts.append(self.tables[f"variant_{name}"])
        return pd.concat(parts, ignore_index=True)

    def setting(self, key: str, variant: str = BASE) -> Any:
        """The value of a dotted scenario key in a variant, or None if it is not set."""
        changes = self.scenario.get("variants", {}).get(variant, {})
        changed = _find(changes, key)
        return _find(self.scenario, key) if changed is None else changed


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read the folder that a run wrote."""
    path = Path(folder)
    manifest = json.loads((path / "manifest.json").read_text(encoding="utf-8"))
    scenario = tomllib.loads((path / "scenario.toml").read_text(encoding="utf-8"))
    tables = {file.stem: pd.read_parquet(file) for file in sorted(path.glob("*.parquet"))}
    return Results(tables, scenario, manifest)


def _find(data: Any, key: str) -> Any:
    if not isinstance(data, dict):
        return None
    section, dot, rest = key.partition(".")
    return data.get(key, _find(data.get(section), rest) if dot else None)
