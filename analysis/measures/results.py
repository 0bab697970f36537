"""Open a result folder."""

import hashlib
import json
import os
import tomllib
import zipfile
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from analysis.measures.kinds import judged

FORMAT = 1
BASE = "base"
WORLD = ["replicate", "policy"]  # the columns that tell one world from another
_PARTS = ".admitsim-jobs"
_MANIFEST_KEYS = {"format": int, "kind": str, "complete": bool, "jobs_total": int, "files": dict}
_RESUME = "Repeat the command that made the folder, and it will make what is lacking"


class ResultsError(ValueError):
    """A folder cannot be read as results. The message names the place and the cause.

    Examples
    --------
    >>> load_results("nowhere")
    Traceback (most recent call last):
    analysis.measures.results.ResultsError: ...nowhere...
    """


@dataclass(frozen=True, eq=False)
class Results:
    """The tables of a run or a sweep, with its resolved scenario and its manifest.

    Attributes
    ----------
    tables
        Each table, by name.
    scenario
        Every key of the scenario, with its value.
    manifest
        The versions, the kind of run, and whether it is complete.

    Examples
    --------
    >>> results.scenario["years"], len(results.tables["years"])
    (6, 24)
    """

    tables: dict[str, pd.DataFrame]
    scenario: dict[str, Any]
    manifest: dict[str, Any] = field(default_factory=dict)

    @property
    def years(self) -> pd.DataFrame:
        """The `years` table: a row per replicate, policy and year."""
        return self.tables["years"]

    @property
    def colleges(self) -> pd.DataFrame:
        """The `colleges` table: a row per replicate, policy, year and open college."""
        return self.tables["colleges"]

    @property
    def policies(self) -> list[str]:
        """The policies, starting with the one that the others are compared with."""
        return list(self.years["policy"].unique())

    @property
    def policy_pairs(self) -> list[list[str]]:
        """The first policy beside each other one; or alone, if there is no other."""
        baseline, *others = self.policies
        return [[baseline, policy] for policy in others] or [[baseline]]

    @property
    def judged_years(self) -> pd.DataFrame:
        """The `years` table as reports read it, in which closing a college cures nothing.

        It has `failing_colleges`. A college that has lost all its seats counts as closed, and
        among the newest colleges' ranks a closed one comes last.
        """
        return judged(self.years, self.tables.get("colleges"))

    @property
    def last_year(self) -> pd.DataFrame:
        """The last year's rows of `years`."""
        years = self.judged_years
        return years[years["year"] == years["year"].max()]

    def ends_in_force(self, policy: str) -> bool:
        """Whether a policy still does the matching in its world in the last year.

        Returns False if an event or a lever has replaced it.

        Parameters
        ----------
        policy
            A policy or a named world.

        Examples
        --------
        >>> results.ends_in_force("leximin")
        True
        """
        years = self.years
        ending = (years["policy"] == policy) & (years["year"] == years["year"].max())
        return bool((ending & under_own_rule(self)).any())

    def agrees(self, policy: str) -> bool:
        """Whether a policy gives every college the same intake and outcomes as the first policy.

        Returns False for the first policy itself.

        Parameters
        ----------
        policy
            A policy or a named world.

        Examples
        --------
        >>> results.agrees("leximin")
        False
        """
        own, first = (
            self.colleges.loc[self.colleges["policy"] == name, ["enrolled", "intake", "outcome"]]
            for name in (policy, self.policies[0])
        )
        return policy != self.policies[0] and own.reset_index(drop=True).equals(
            first.reset_index(drop=True)
        )

    @property
    def modules(self) -> list[str]:
        """The names of the user's own modules that the run had."""
        roles = self.manifest.get("mechanisms", {})
        return [role.removeprefix("modules.") for role in roles if role.startswith("modules.")]

    @property
    def variants(self) -> dict[str, dict[str, Any]]:
        """The dotted keys that each variant changes."""
        return {name: _flat(keys) for name, keys in self.scenario.get("variants", {}).items()}

    def events(self, kind: str) -> list[dict[str, Any]]:
        """The events of one kind that fall within the run, in order of time.

        Returns the keys of each.

        Parameters
        ----------
        kind
            Such as "open" or "shock".

        Examples
        --------
        >>> results.events("shock")
        []
        """
        events = (e for e in self.scenario.get("events", []) if e["year"] <= self.scenario["years"])
        return sorted((e for e in events if e["kind"] == kind), key=lambda event: event["year"])

    def variant_without(self, event: dict[str, Any]) -> str | None:
        """The stored variant, if any, that differs only in lacking this event.

        Returns its name, or None.

        Parameters
        ----------
        event
            One of those from `events`.

        Examples
        --------
        >>> [results.variant_without(event) for event in results.events("shock")]
        []
        """
        wanted = {"events": [other for other in self.scenario["events"] if other != event]}
        stored = set(self.with_variants("years")["variant"])
        return next(
            (n for n, keys in self.variants.items() if keys == wanted and n in stored), None
        )

    def with_variants(self, name: str) -> pd.DataFrame:
        """A table with its variants' rows too. The scenario's own rows have variant "base".

        Returns it with a `variant` column.

        Parameters
        ----------
        name
            Such as "years" or "colleges".

        Examples
        --------
        >>> set(results.with_variants("years")["variant"])
        {'base'}
        """
        parts = []
        for prefix in ("", "variant_"):
            if (table := self.tables.get(prefix + name)) is not None:
                if name == "years":
                    table = judged(table, self.tables.get(f"{prefix}colleges"))
                parts.append(table if prefix else table.assign(variant=BASE))
        return pd.concat(parts, ignore_index=True)

    def setting(self, key: str, variant: str = BASE) -> Any:
        """The value of a dotted scenario key in a variant, or None if it is not set.

        Returns it as the scenario file would give it.

        Parameters
        ----------
        key
            Such as "colleges.count".
        variant
            By default, the scenario itself.

        Examples
        --------
        >>> results.setting("colleges.count")
        4
        """
        return (_flat(self.scenario) | self.variants.get(variant, {})).get(key)


def named_worlds(results: Results) -> dict[str, dict[str, Any]]:
    """The keys of each world that the scenario names: a rule, its parameters and levers."""
    return results.scenario.get("worlds", {})


def under_own_rule(results: Results) -> pd.Series:
    """For each row of `years`, whether the world's own rule matched.

    Older folders have a named world's own name in `policy_in_force`, and newer ones its rule's.
    """
    policy, in_force = results.years["policy"], results.years["policy_in_force"]
    rules = {name: world["rule"] for name, world in named_worlds(results).items()}
    return (in_force == policy) | (in_force == policy.map(rules))


def load_results(folder: str | os.PathLike[str]) -> Results:
    """Read the folder that a run or a sweep wrote. An unfinished one gives the jobs that are done.

    Raises `ResultsError` if the folder is in a newer format, or a file is missing or damaged.
    Returns its tables, scenario and manifest.

    Parameters
    ----------
    folder
        The `--out` of a run or a sweep.

    Examples
    --------
    >>> load_results("results/small").policies
    ['gale-shapley', 'leximin']
    """
    path = user_path(folder)
    manifest = _read_manifest(path)
    tables = {}
    if not manifest["complete"]:
        parts = sorted((path / _PARTS).glob("[0-9]*-[0-9]*.zip"))
        manifest["jobs_done"], tables = len(parts), _read_parts(parts)
        if "years" not in tables:
            raise ResultsError(f"{path}: its {manifest['kind']} has no results yet. {_RESUME}")
    text = _checked(path / "scenario.toml", manifest).read_text(encoding="utf-8")
    for file in (path / name for name in manifest["files"]):
        if file.suffix == ".parquet" and file.stem not in tables:
            tables[file.stem] = pd.read_parquet(_checked(file, manifest))
    return Results(tables, tomllib.loads(text), manifest)


def _read_manifest(folder: Path) -> dict[str, Any]:
    """The manifest, if it is admitsim's, whole, and in a format that this version reads."""
    path = folder / "manifest.json"
    if not folder.is_dir():
        cause = "this is a file" if folder.exists() else "there is no such folder"
        raise ResultsError(f"{folder}: {cause}. Give the folder that `admitsim run` wrote")
    if not path.is_file():
        raise ResultsError(f"{folder}: it has no manifest.json, so it is not a folder of results")
    damaged = ResultsError(f"{path}: it is damaged, or admitsim did not write it")
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except (ValueError, RecursionError):
        raise damaged from None
    if not isinstance(manifest, dict) or manifest.get("generator") != "admitsim":
        raise damaged
    if isinstance(version := manifest.get("format"), int) and version > FORMAT:
        raise ResultsError(
            f"{folder}: it holds results in format {version}, and this admitsim reads up to "
            f"format {FORMAT}. Upgrade admitsim"
        )
    if not all(isinstance(manifest.get(key), kind) for key, kind in _MANIFEST_KEYS.items()):
        raise damaged
    return manifest


def _checked(file: Path, manifest: dict[str, Any]) -> Path:
    """The file, if it is still as the run wrote it."""
    if not file.is_file():
        raise ResultsError(f"{file}: it is missing. {_RESUME}")
    with file.open("rb") as content:
        digest = hashlib.file_digest(content, "sha256").hexdigest()
    if digest != manifest["files"].get(file.name):
        raise ResultsError(
            f"{file}: it is damaged, or was changed after the run wrote it. Move it away. {_RESUME}"
        )
    return file


def _read_parts(parts: list[Path]) -> dict[str, pd.DataFrame]:
    """The tables of finished jobs: each job left one zip of Parquet files."""
    pieces = defaultdict(list)
    for part in parts:
        try:
            with zipfile.ZipFile(part) as archive:
                for name in archive.namelist():
                    table = pq.ParquetFile(pa.BufferReader(archive.read(name))).read()
                    pieces[Path(name).stem].append(table)
        except (zipfile.BadZipFile, OSError, ValueError, RuntimeError):
            raise ResultsError(f"{part}: it is damaged or gone. {_RESUME}") from None
    return {
        name: pa.concat_tables(tables, promote_options="permissive").to_pandas()
        for name, tables in pieces.items()
    }


def _flat(data: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in data.items():
        flat |= (
            _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
        )
    return flat


def user_path(path: str | os.PathLike[str]) -> Path:
    """Expand `~`, but leave a name like `~old`, for which `Path.expanduser` would raise.

    `simulation` has its own, since `analysis` imports nothing from it.
    """
    return Path(os.path.expanduser(path))  # noqa: PTH111
