"""The report of a sweep."""

import shlex
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from typing import Any

import pandas as pd

from analysis.figures.charts import titled
from analysis.figures.labels import (
    called,
    capital,
    level_name,
    measure_name,
    naming,
    number,
    policy_name,
    policy_title,
)
from analysis.figures.sweeps import plot_points, plot_sobol, plot_sweep
from analysis.measures.kinds import FAILING, counting_closed
from analysis.measures.options import detailed
from analysis.measures.results import Results, ResultsError, named_worlds
from analysis.measures.statistics import Estimate
from analysis.measures.sweeps import (
    GOALS,
    HARMS,
    HELPS,
    SAME,
    UNCLEAR,
    VERDICTS,
    last_year_gaps,
    sobol_indices,
    sweep_effects,
    verdict_counts,
    with_verdicts,
)
from analysis.reports.blocks import Block, Chart, Finding, Opening, Section, Table
from analysis.reports.cautions import sweep_cautions
from analysis.reports.sections import assumptions
from analysis.reports.settings import deciding_settings, happenings, world_summary
from analysis.reports.wording import agreeing, cell, counted, interval, listing

_SUBJECTS = {
    "mean_outcome": "students' outcomes",
    "starved_colleges": "the number of starved colleges",
    FAILING: "the number of starved or closed colleges",
    "reputation_quality_correlation": "how well reputation reflects quality",
    "student_welfare": "what students get at admission",
}
_MOST_HEAT_MAPS = 6
_MOST_ROWS = 300
_BINS = 4
_MOST_TOLD = 3


def sweep_summary(results: Results) -> pd.DataFrame:
    """At how many points each policy helps, changes nothing, is unclear and harms, as text.

    Returns a row per measure and policy.

    Parameters
    ----------
    results
        Those of a sweep.

    Examples
    --------
    >>> vary = {"values.college_scale": [0.5, 2]}
    >>> _ = sweep(small, "results/map", vary=vary)
    >>> swept = load_results("results/map")
    >>> counts = sweep_summary(swept)
    """
    with naming(results):
        rows = [
            (policy_title(policy), _judged_name(results, measure), *map(str, counts))
            for measure in GOALS
            for policy, *counts in verdict_counts(results, measure).itertuples()
        ]
    table = pd.DataFrame(rows, columns=["Policy", "Points by verdict", *map(capital, VERDICTS)])
    return table.sort_values("Policy", kind="stable", ignore_index=True)


def opening(results: Results, sections: list[Section]) -> Opening:
    """The first two verdicts, any loss of seats, and the first figure."""
    findings = [finding for section in sections for finding in section.findings]
    charts = (x for section in sections for x in section.body if isinstance(x, Chart))
    return Opening(
        [*findings[:2], *_lost_seats(results)],
        picture=next(charts, None),
        links={"whatif.html": "Try each point"},
    )


def _lost_seats(results: Results) -> list[Finding]:
    """The most students that an option clearly leaves with no seat at any point, if one does."""
    effects = sweep_effects(results, "unplaced", more_is_better=False)
    if (losses := effects[effects["verdict"] == HARMS]).empty:
        return []
    worst = losses.sort_values("mean").to_dict("records")[-1]
    lead = (
        f"{capital(called(worst['policy']))} leaves up to {number(worst['mean'], most=0)} more "
        f"students with no seat than {called(results.policies[0])} in the last year."
    )
    return [Finding(lead, "")]


def introduction(results: Results) -> list[str]:
    """The sweep's design, and what its verdicts mean."""
    design, baseline = results.manifest["sweep"], policy_name(results.policies[0])
    kind = {"grid": "on a grid", "sample": "in a Latin hypercube", "sobol": "in Saltelli's design"}
    others = listing(map(called, results.policies[1:]))
    return [
        f"This sweep runs the scenario at {counted(design['points'], 'point')} "
        f"{kind[design['method']]}, with {counted(results.scenario['replicates'], 'replicate')} of "
        f"each. It sets {others} against {baseline} in the last year, on the same colleges, "
        "students and luck. A policy helps or harms at a point only if the 95% interval of its "
        "difference leaves out 0. “No change” means that the difference was exactly 0 in every "
        "replicate; all else is unclear. Fewer starved or closed colleges count as help; for the "
        "other measures, more does.",
        " ".join([*deciding_settings(results), *happenings(results)]),
    ]


def sections(results: Results) -> list[Section]:
    """The verdicts, and then each policy across each map."""
    design = results.manifest["sweep"]
    effects = {measure: sweep_effects(results, measure) for measure in GOALS}
    counts = Table("The number of points with each verdict.", sweep_summary(results))
    about = [f"In “{x}”: {world_summary(results, x)}." for x in named_worlds(results)]
    body: list[Block] = [*about, counts, _command(design)]
    together = len(detailed(results)) < len(results.policies[1:]) > 1
    findings = [_across(results, m) for m in list(GOALS)[:2] if together]
    parts = [Section("Verdicts", body, findings, sweep_cautions(results))]
    for index, policy in enumerate(results.policies[1:], start=1):
        if design["method"] == "sobol":
            parts.append(_sobol_section(results, policy, f"sobol-{index}"))
        for which, keys in enumerate(design["maps"], start=1):
            chosen = {
                measure: rows[(rows["policy"] == policy) & (rows["map"] == which)]
                for measure, rows in effects.items()
            }
            if len(chosen["mean_outcome"]):
                parts.append(_map(results, chosen, policy, keys, f"{index}-{which}"))
    if together:  # a finding for each would be too many to read, so they stay in their sections
        parts[1:] = [
            replace(x, body=[*(f"{f.lead} {f.detail}" for f in x.findings), *x.body], findings=())
            for x in parts[1:]
        ]
    unvaried = assumptions.section(results)
    note = "This is the scenario before any key is varied. Each point changes only its own keys."
    return [
        *parts,
        assumptions.terms_section(results),
        replace(unvaried, body=[note, *unvaried.body]),
    ]


def _map(
    results: Results, effects: dict[str, pd.DataFrame], policy: str, keys: dict[str, str], tag: str
) -> Section:
    """One policy across one set of keys. `tag` tells its figures' files from others'."""
    method, body = results.manifest["sweep"]["method"], list[Block]()
    outcomes = effects["mean_outcome"]
    pairs = islice(combinations(keys, min(2, len(keys))), _MOST_HEAT_MAPS)
    for index, pair in enumerate(pairs if method != "sobol" else (), start=1):
        body.append(_heat_map(results, outcomes, policy, pair, len(keys), f"map-{tag}-{index}"))
    if method != "grid":
        panels = [
            partial(plot_points, outcomes, key, values.endswith(":log"))
            for key, values in keys.items()
        ]
        caption = "The difference in mean outcome at each point, against each key."
        body.append(Chart(f"points-{tag}", caption, panels, columns=3, height=2.6, share_y=True))
    if len(outcomes) <= _MOST_ROWS:
        table = {key: outcomes[key].map(level_name).to_numpy() for key in keys}
        for measure, rows in effects.items():
            table[_judged_name(results, measure)] = [
                f"{row['verdict']}: {cell(_estimate(row))}" for row in rows.to_dict("records")
            ]
        body.append(Table("Every point, with 95% intervals", pd.DataFrame(table), folded=True))
    findings = [
        _finding(effects[measure], _subject(results, measure), policy, list(keys))
        for measure in list(GOALS)[:2]
    ]
    return Section(f"{policy_title(policy)} across {listing(keys)}", body, findings)


def _heat_map(
    results: Results,
    points: pd.DataFrame,
    policy: str,
    pair: tuple[str, ...],
    key_count: int,
    name: str,
) -> Chart:
    """A panel per measure over one or two keys. A sample's values are put in bins."""
    sampled = results.manifest["sweep"]["method"] != "grid"
    cells = points[["policy", "point", *pair]].copy()
    for key in pair:
        if sampled and pd.api.types.is_numeric_dtype(cells[key]) and cells[key].nunique() > _BINS:
            bins = pd.qcut(cells[key], _BINS, duplicates="drop", precision=2)
            cells[key] = bins.cat.rename_categories(lambda b: f"{b.left:g} to {b.right:g}")
    x, y = pair[-1], pair[0] if len(pair) > 1 else None
    panels = []
    for measure, goal in GOALS.items():
        gaps = cells.merge(last_year_gaps(results, measure), on=["policy", "point"])
        plot = partial(plot_sweep, with_verdicts(gaps, measure, pair, goal), x, y)
        panels.append(titled(plot, _judged_name(results, measure)))
    caption = (
        f"{policy_title(policy)} less {policy_name(results.policies[0])} in the last year, "
        "± the margin of its 95% interval. Within a panel, a deeper colour is a larger effect."
    )
    if sampled or key_count > len(pair):
        caption += " A cell averages the points in it; its interval is for those points alone."
    return Chart(name, caption, panels, height=3.4 if len(pair) > 1 else 1.5)


def _tally(policy: str, counts: pd.Series) -> str:
    """A clause on the number of points with each verdict."""
    verbs = {HELPS: "helps", HARMS: "harms", SAME: "changes nothing", UNCLEAR: "is unclear"}
    tally = listing(f"{verb} at {counts[v]}" for v, verb in verbs.items() if counts.get(v))
    return f"{called(policy)} {tally} of {counted(counts.sum(), 'point')}"


def _across(results: Results, measure: str) -> Finding:
    """One finding for all the options: which helps at most points, and which harms at most."""
    counts = verdict_counts(results, measure)
    helps, harms = counts[HELPS], counts[HARMS]
    about, told = f"On {_subject(results, measure)}", []
    lead = f"{about}, no option clearly helps at any point."
    if helps.any():
        told = list(helps[helps > 0].sort_values(ascending=False, kind="stable").index[:_MOST_TOLD])
        best = [called(name) for name in helps.index[helps == helps.max()]]
        who = listing(best) if len(best) <= _MOST_TOLD else counted(len(best), "option")
        lead = f"{about}, {who} {agreeing('help', best)} at the most points."
    if harms.any() and harms.idxmax() not in told:
        told.append(harms.idxmax())
    return Finding(lead, " ".join(f"{capital(_tally(x, counts.loc[x]))}." for x in told))


def _finding(effects: pd.DataFrame, about: str, policy: str, keys: list[str]) -> Finding:
    """One policy's verdicts, and where it helps and harms most."""
    lead = f"On {about}, {_tally(policy, effects['verdict'].value_counts())}."
    detail = [f"These points vary {listing(keys)}."]
    for verdict in (HELPS, HARMS):
        if rows := effects[effects["verdict"] == verdict].to_dict("records"):
            row = max(rows, key=lambda row: abs(row["mean"]))
            where = listing(f"{key} = {level_name(row[key])}" for key in keys)
            tied = sum(other["mean"] == row["mean"] for other in rows) > 1
            where = f"several points, such as {where}" if tied else where
            detail.append(
                f"It {verdict} most at {where}: {number(row['mean'], signed=True)} "
                f"({interval(_estimate(row))})."
            )
    return Finding(lead, " ".join(detail))


def _command(design: dict[str, Any]) -> str:
    """The command that repeats the sweep."""
    words = ["admitsim", "sweep", "scenario.toml"]
    if len(design["maps"]) == 1:
        for key, values in design["maps"][0].items():
            words += ["--vary", f"{key}={values}"]
    if design["method"] != "grid":
        words += [f"--{design['method']}", str(design["size"])]
    return f"To run it again from this folder: {shlex.join(words)}"


def _estimate(row: dict[Any, Any]) -> Estimate:
    """From a row of `sweep_effects`."""
    return Estimate(row["mean"], row["low"], row["high"], row["count"], row["vague"])


def _sobol_section(results: Results, policy: str, name: str) -> Section:
    """How much each key accounts for, or why that cannot be told."""
    title = f"Which keys decide the effect of {called(policy)}"
    try:
        found = {measure: sobol_indices(results, measure, policy) for measure in GOALS}
    except ResultsError as error:
        return Section(title, cautions=[f"{error}."])
    cautions = [
        f"There are no Sobol indices for {_subject(results, measure)}: the effect of "
        f"{called(policy)} is the same at every point, or is undefined at some."
        for measure, indices in found.items()
        if indices["total"].isna().all()
    ]
    found = {measure: rows for measure, rows in found.items() if rows["total"].notna().any()}
    if not found:
        return Section(title, cautions=cautions)
    keys = list(results.manifest["sweep"]["maps"][0])
    table = {"Key": keys} | {
        _judged_name(results, measure): [
            f"{r.first:.2f} ± {r.first_margin:.2f}; {r.total:.2f} ± {r.total_margin:.2f}"
            for r in rows.itertuples()
        ]
        for measure, rows in found.items()
    }
    body: list[Chart | Table] = [
        Chart(
            name,
            "Sobol indices: the share of the variance in the effect, over the swept ranges, that "
            "each key accounts for, with 95% bootstrap intervals. A first-order estimate below 0 "
            "or above its total is noise from a small design.",
            [
                titled(partial(plot_sobol, rows), _judged_name(results, m))
                for m, rows in found.items()
            ],
            height=1.2 + 0.33 * len(keys),
            share_y=True,
        ),
        Table("First-order index; total index.", pd.DataFrame(table)),
    ]
    findings = [
        _chief_key(rows, _subject(results, measure), policy)
        for measure, rows in islice(found.items(), 2)
    ]
    return Section(title, body, findings, cautions)


def _chief_key(indices: pd.DataFrame, about: str, policy: str) -> Finding:
    """The key with the largest total index, if its interval is clear of the others'."""
    top, *rest = indices.sort_values("total", ascending=False).itertuples()
    rivals = [r.key for r in rest if r.total + r.total_margin >= top.total - top.total_margin]
    effect = f"the effect of {called(policy)} on {about}"
    lead = (
        f"No one key clearly decides {effect}." if rivals else f"{top.key} weighs most in {effect}."
    )
    totals = (f"{r.total:.2f} ± {r.total_margin:.2f} for {r.key}" for r in (top, *rest[:2]))
    return Finding(lead, f"The largest total Sobol indices are {listing(totals)}.")


def _judged_name(results: Results, measure: str) -> str:
    """A measure's name, which says so if closed colleges are counted in it."""
    return measure_name(counting_closed(measure, results.years))


def _subject(results: Results, measure: str) -> str:
    """A judged measure within a sentence."""
    return _SUBJECTS[counting_closed(measure, results.years)]
