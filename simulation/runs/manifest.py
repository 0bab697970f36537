"""`manifest.json`: what a result folder holds, and what made it."""

import hashlib
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from simulation.errors import InputError, argument
from simulation.matching.toolkit import RULES
from simulation.runs.plan import Plan
from simulation.runs.users_code import custom_parts, digest
from simulation.runs.versions import differences, versions
from simulation.scenario import Scenario
from simulation.scenario.keys import walk
from simulation.scenario.notes import empty_targets, idle_settings, lost_guarantees, risks_of_lying
from simulation.scenario.schema import all_rules

FORMAT = 1
GENERATOR = "admitsim"

Manifest = dict[str, Any]


def describe(plan: Plan) -> Manifest:
    """The manifest of a plan on which no work has been done."""
    parts = custom_parts(plan.mechanisms)
    cases = hashlib.sha256()

    def hashed(scenario: Scenario) -> Scenario:
        cases.update(scenario.model_dump_json().encode())
        return scenario

    notes = idle_settings((hashed(case.scenario()) for case in plan.cases), own_code=bool(parts))
    colleges, risks = plan.scenario.colleges, risks_of_lying(plan.scenario)
    # A user's own policy or world may have the name of a rule that was built in later.
    taken = {*plan.scenario.worlds} - {*all_rules(plan.scenario)}
    taken |= {*plan.mechanisms.policies} if plan.mechanisms else set()
    return {
        "generator": GENERATOR,
        "format": FORMAT,
        "kind": plan.kind,
        "name": plan.scenario.name,
        "complete": False,
        "jobs_done": 0,
        "jobs_total": len(plan),
        "versions": versions(),
        "inputs": {
            "scenario": sha256(plan.scenario.model_dump_json().encode()),
            "cases": cases.hexdigest(),
            "files": {colleges.source: colleges.source_sha256} if colleges.source else {},
            "mechanisms": {role: digest(role, part) for role, part in parts.items()},
        },
        "mechanisms": {
            role: getattr(part, "__qualname__", type(part).__qualname__)
            for role, part in parts.items()
        },
        **({plan.kind: dict(plan.design)} if plan.design else {}),
        "rules": {name: rule.traits(**risks) for name, rule in RULES.items() if name not in taken},
        "files": {},
        "notes": notes + empty_targets(plan.scenario) + lost_guarantees(plan.scenario),
        "assumptions": [
            {"key": key, "value": value, "help": help_text}
            for key, value, help_text in walk(plan.scenario)
            if key != "colleges.listed"
        ],
    }


@dataclass(frozen=True)
class EarlierRun:
    """What a folder's manifest says, beside the run that is wanted."""

    manifest: Manifest
    files: dict[str, str | None]  # their hashes; None for one that was still to be written
    complete: bool
    mismatch: str  # why its results are not those of the wanted run; empty if they are


def earlier_run(path: Path, wanted: Manifest) -> EarlierRun | None:
    """The run whose manifest is at `path`, if there is one."""
    stored = _read(path)
    if stored is None:
        return None
    complete = bool(stored.get("complete"))
    return EarlierRun(stored, stored["files"], complete, _mismatch(stored, wanted))


def _read(path: Path) -> Manifest | None:
    """The manifest at `path`; None if there is none, or if the file there is not one of ours."""
    try:
        manifest = json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, IsADirectoryError, ValueError, RecursionError):
        return None
    if not isinstance(manifest, dict) or manifest.get("generator") != GENERATOR:
        return None
    if isinstance(version := manifest.get("format"), int) and version > FORMAT:
        raise InputError(
            f"{path.parent}: it holds results in format {version}, and this admitsim knows only "
            f"up to format {FORMAT}. Upgrade admitsim, or choose another {argument('out')}"
        )
    tables = (manifest.get(key) for key in ("versions", "inputs", "files"))
    if not all(isinstance(table, dict) for table in tables):
        return None
    return manifest if all(Path(name).name == name for name in manifest["files"]) else None


def _mismatch(stored: Manifest, wanted: Manifest) -> str:
    if stored.get("kind") != (kind := wanted["kind"]):
        return f"the results of a {stored.get('kind')}"
    theirs, ours = stored["inputs"], wanted["inputs"]
    before = {entry["key"]: entry["value"] for entry in stored.get("assumptions", ())}
    changed = differences(wanted["versions"], stored["versions"])
    if changed and before.keys() != {entry["key"] for entry in wanted["assumptions"]}:
        return f"results made with other versions ({changed})"  # whose scenarios have other keys
    if theirs.get("scenario") != ours["scenario"]:
        keys = [e["key"] for e in wanted["assumptions"] if before.get(e["key"]) != e["value"]]
        differing = ", ".join(keys[:4]) or "its colleges"
        return f"the results of another scenario, which differs in {differing}"
    if theirs.get("cases") != ours["cases"] or stored.get(kind) != wanted.get(kind):
        return f"the results of another {kind}"
    if theirs.get("mechanisms") != ours["mechanisms"]:
        return "results made with other custom mechanisms"
    if changed:
        return f"results made with other versions ({changed})"
    return ""


def sha256(content: bytes | Path) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
