"""One report across stored runs."""

import os
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from analysis.figures.labels import called, capital, measure_name, naming, policy_name, policy_title
from analysis.measures.kinds import any_closed, key_measures
from analysis.measures.options import Ranking, is_ranked
from analysis.measures.results import Results, ResultsError, load_results, user_path
from analysis.measures.rules import leximin_years
from analysis.measures.statistics import change
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.cautions import SURVIVORS
from analysis.reports.page import write_page
from analysis.reports.sections.options import answers, option_names
from analysis.reports.settings import deciding_settings, setting_text
from analysis.reports.tables import effects_chart, effects_table, levels_table
from analysis.reports.wording import agreeing, listing


def write_comparison(
    folders: Sequence[str | os.PathLike[str]], path: str | os.PathLike[str]
) -> Path:
    """Write one self-contained page that sets the last years of several runs side by side.

    Returns its path.

    Parameters
    ----------
    folders
        The folders of two or more runs.
    path
        The page to write.

    Examples
    --------
    >>> _ = run(small, "results/other", settings={"seed": 2})
    >>> write_comparison(["results/small", "results/other"], "both.html").name
    'both.html'
    """
    runs = _load([user_path(folder) for folder in folders])
    with naming(*runs.values()):
        return _write(runs, user_path(path))


def _write(runs: dict[str, Results], path: Path) -> Path:
    """The page for runs that are loaded, by name."""
    last = pd.concat(
        [run.last_year.assign(run=name) for name, run in runs.items()], ignore_index=True
    )
    sections = [_levels(runs, last), _settings(runs)]
    paired = {name: run for name, run in runs.items() if len(run.policies) > 1}
    for baseline in dict.fromkeys(run.policies[0] for run in paired.values()):
        group = {name: run for name, run in paired.items() if run.policies[0] == baseline}
        sections.insert(-2, _effects(group, last[last["run"].isin(list(group))], baseline))
    introduction = (
        f"This page compares {listing(runs)}, each in its last year. Within a run, policies are "
        "paired by replicate. Across runs nothing is paired, and the settings below differ."
    )
    rules = defaultdict(list)
    for name, run in runs.items():
        rules[" ".join(deciding_settings(run))].append(name)
    stated = [f"In {listing(where)}: {text}" for text, where in rules.items()]
    return write_page(path, "Comparison of runs", [introduction, *stated], sections)


def _load(folders: list[Path]) -> dict[str, Results]:
    """The runs by folder name, or by path where names repeat."""
    if len({folder.resolve() for folder in folders}) < max(2, len(folders)):
        raise ResultsError("name at least two result folders to compare, each once")
    labels = [folder.resolve().name for folder in folders]
    runs = {}
    for folder, name in zip(folders, labels, strict=True):
        results = load_results(folder)
        if (kind := results.manifest.get("kind")) != "run":
            raise ResultsError(f"{folder}: this is a {kind}, and only runs can be compared")
        runs[name if labels.count(name) == 1 else str(folder)] = results
    return runs


def _effects(runs: dict[str, Results], last: pd.DataFrame, baseline: str) -> Section:
    """Each policy against one baseline, in the runs that share it."""
    body: list[Block] = [effects_chart(last, "run", baseline), effects_table(last, "run", baseline)]
    others = [policy for policy in last["policy"].unique() if policy != baseline]
    if len(others) > 2 or any(map(is_ranked, runs.values())):
        rankings = {name: Ranking.of(run) for name, run in runs.items()}
        findings = [_steady(rankings), *(_in_run(*pair) for pair in rankings.items())]
        body.insert(0, Table("Each option's rank in each run.", _places(rankings), sortable=True))
    else:
        findings = [_finding(last, m, x, baseline) for x in others for m in key_measures(last)]
    return Section(f"Effects against {policy_name(baseline)}", body, findings)


def _finding(last: pd.DataFrame, measure: str, policy: str, baseline: str) -> Finding:
    """The runs in which a measure is higher, lower or unclear."""
    runs = defaultdict(list)
    for name, rows in last.groupby("run", sort=False):
        if policy in set(rows["policy"]):
            gap = change(rows, measure, policy, baseline)
            unclear = "Too few replicates to tell" if gap.too_few else "Not clearly different"
            runs[{1: "Higher", -1: "Lower", 0: unclear}[gap.sign]].append(name)
    return Finding(
        f"{measure_name(measure)}, {called(policy)} against {called(baseline)}.",
        " ".join(f"{word} in {listing(where)}." for word, where in sorted(runs.items())),
    )


def _steady(rankings: dict[str, Ranking]) -> Finding:
    """Which options help in every run."""
    first, *rest = rankings.values()
    always = [
        option
        for option in first.helping
        if all(option.name in [x.name for x in other.helping] for other in rest)
    ]
    detail = "To help is to bring weak colleges clearly more students than lose a seat."
    if not always:
        return Finding("No option helps in every run.", detail)
    verb = agreeing("help", always)
    return Finding(f"{capital(option_names(always))} {verb} in {listing(rankings)}.", detail)


def _in_run(name: str, ranking: Ranking) -> Finding:
    """One run's best option."""
    best = answers(ranking)[0]
    return Finding(f"In {name}: {best.lead}", best.detail)


def _places(rankings: dict[str, Ranking]) -> pd.DataFrame:
    """Each option's rank in each run."""
    places = {
        f"Rank in {name}": {
            policy_title(option.name): str(place)
            for place, option in enumerate(ranking.options, start=1)
        }
        for name, ranking in rankings.items()
    }
    return pd.DataFrame(places).fillna("n/a").reset_index(names="Option")


def _levels(runs: dict[str, Results], last: pd.DataFrame) -> Section:
    """The key measures in each run's last year."""
    unproven = [
        name
        for name, run in runs.items()
        if not run.last_year["optimal"].filter(leximin_years(run).index).all()
    ]
    cautions = [f"Leximin is not proven optimal in {listing(unproven)}."] if unproven else []
    if any_closed(last):
        cautions.append(SURVIVORS)
    return Section(
        "Levels", [Table("Means with 95% intervals.", levels_table(last, "run"))], (), cautions
    )


def _settings(runs: dict[str, Results]) -> Section:
    """The settings in which the runs differ."""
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
