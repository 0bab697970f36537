"""One report across stored runs."""

import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.paths import user_path
from analysis.report.blocks import Block, Finding, Section, Table
from analysis.report.page import write_page
from analysis.results import Results, ResultsError, load_results
from analysis.sections.assumptions import setting_text
from analysis.sections.effects import effects_chart, effects_table, levels_table
from analysis.statistics import paired_differences
from analysis.wording import KEY_MEASURES, listing, measure_name, policy_name


def write_comparison(
    folders: Sequence[str | os.PathLike[str]], path: str | os.PathLike[str]
) -> Path:
    """Write one self-contained page that sets the last years of several runs side by side."""
    runs = _load([user_path(folder) for folder in folders])
    last = pd.concat(
        [run.last_year.assign(run=name) for name, run in runs.items()], ignore_index=True
    )
    sections = [_levels(last), _settings(runs)]
    paired = {name: run for name, run in runs.items() if len(run.policies) > 1}
    for baseline in dict.fromkeys(run.policies[0] for run in paired.values()):
        group = {name: run for name, run in paired.items() if run.policies[0] == baseline}
        sections.insert(-2, _effects(group, last[last["run"].isin(list(group))], baseline))
    introduction = (
        f"This page compares {listing(runs)}, each in its last year. Within a run, policies are "
        "paired by replicate. Across runs nothing is paired, and the settings below differ."
    )
    return write_page(user_path(path), "Comparison of runs", [introduction], sections)


def _load(folders: list[Path]) -> dict[str, Results]:
    if len({folder.resolve() for folder in folders}) < max(2, len(folders)):
        raise ResultsError("name at least two result folders to compare, each once")
    names = [folder.resolve().name for folder in folders]
    runs = {}
    for folder, name in zip(folders, names, strict=True):
        results = load_results(folder)
        if results.manifest.get("kind") != "run":
            raise ResultsError(f"{folder}: this is a sweep, and only runs can be compared")
        runs[name if names.count(name) == 1 else str(folder)] = results
    return runs


def _effects(runs: dict[str, Results], last: pd.DataFrame, baseline: str) -> Section:
    effects = pd.concat(
        paired_differences(run.years, KEY_MEASURES).assign(run=name) for name, run in runs.items()
    )
    findings = []
    for (policy, measure), rows in effects.groupby(["policy", "measure"], sort=False):
        verdicts = pd.Series("Not clearly different", index=rows["run"])
        verdicts[(rows["replicates"] < 2).to_numpy()] = "Too few replicates to tell"
        verdicts[(rows["low"] > 0).to_numpy()] = "Higher"
        verdicts[(rows["high"] < 0).to_numpy()] = "Lower"
        findings.append(
            Finding(
                f"{measure_name(measure)}, {policy_name(policy)} against {policy_name(baseline)}.",
                " ".join(
                    f"{word} in {listing(part.index)}." for word, part in verdicts.groupby(verdicts)
                ),
            )
        )
    body: list[Block] = [effects_chart(last, "run", baseline), effects_table(last, "run", baseline)]
    return Section(f"Effects against {policy_name(baseline)}", body, findings)


def _levels(last: pd.DataFrame) -> Section:
    unproven = last.loc[(last["policy_in_force"] == "leximin") & ~last["optimal"], "run"].unique()
    cautions = [f"Leximin is not proven optimal in {listing(unproven)}."] if len(unproven) else []
    return Section(
        "Levels", [Table("Means with 95% intervals.", levels_table(last, "run"))], (), cautions
    )


def _settings(runs: dict[str, Results]) -> Section:
    settings = pd.DataFrame({name: _in_use(run) for name, run in runs.items()}).fillna("not set")
    differing = settings[settings.nunique(axis=1) > 1].reset_index(names="Scenario key")
    cautions = [
        f"{name} is unfinished." for name, run in runs.items() if not run.manifest["complete"]
    ]
    table = (
        Table("The settings that differ.", differing) if len(differing) else "No setting differs."
    )
    return Section("Settings", [table], (), cautions)


def _in_use(run: Results) -> dict[str, str]:
    """The settings that decide a run, as text."""
    unused = ["name", "description"]
    if run.setting("colleges.listed"):
        unused += ["colleges.count", "colleges.seats", "colleges.size_profile"]
    settings = {row["key"]: setting_text(row["value"]) for row in run.manifest["assumptions"]}
    settings["colleges.source_sha256"] = settings["colleges.source_sha256"][:12]
    return {key: value for key, value in settings.items() if key not in unused}
