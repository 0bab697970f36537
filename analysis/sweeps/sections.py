"""The report of a sweep."""

import shlex
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations, islice
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.results import Results, ResultsError
from analysis.scale import proportion
from analysis.sections import assumptions
from analysis.sections.cautions import gap_to_bound
from analysis.statistics import Estimate
from analysis.sweeps.effects import (
    GOALS,
    HARMS,
    HELPS,
    SAME,
    UNCLEAR,
    VERDICTS,
    judged,
    last_year_gaps,
    sweep_effects,
)
from analysis.sweeps.figures import level_name, plot_points, plot_sobol, plot_sweep
from analysis.sweeps.sobol import sobol_indices
from analysis.wording import (
    capital,
    cell,
    counted,
    interval,
    listing,
    measure_name,
    number,
    policy_name,
)

_MOST_HEAT_MAPS = 6
_MOST_ROWS = 300
_BINS = 4
_SUBJECTS = {
    "mean_outcome": "students' outcomes",
    "starved_colleges": "the number of starved colleges",
    "reputation_quality_correlation": "how well reputation reflects quality",
    "student_welfare": "what students get at admission",
}


def sweep_summary(results: Results) -> pd.DataFrame:
    """At how many points each policy helps, changes nothing, is unclear and harms, as text."""
    rows = []
    for measure in GOALS:
        for policy, effects in sweep_effects(results, measure).groupby("policy", sort=False):
            counts = effects["verdict"].value_counts()
            rows.append(
                {"Policy": capital(policy_name(policy)), "Points by verdict": measure_name(measure)}
                | {capital(verdict): str(counts.get(verdict, 0)) for verdict in VERDICTS}
            )
    return pd.DataFrame(rows).sort_values("Policy", kind="stable", ignore_index=True)


def introduction(results: Results) -> list[str]:
    design, baseline = results.manifest["sweep"], policy_name(results.policies[0])
    kind = {"grid": "on a grid", "sample": "in a Latin hypercube", "sobol": "in Saltelli's design"}
    others = listing(map(policy_name, results.policies[1:]))
    return [
        f"This sweep runs the scenario at {counted(design['points'], 'point')} "
        f"{kind[design['method']]}, with {counted(results.scenario['replicates'], 'replicate')} of "
        f"each. It sets {others} against {baseline} in the last year, on the same colleges, "
        "students and luck. A policy helps or harms at a point only if the 95% interval of its "
        "difference leaves out 0. “No change” means that the difference was exactly 0 in every "
        "replicate; all else is unclear. Fewer starved colleges count as help; for the other "
        "measures, more does."
    ]


def sections(results: Results) -> list[Section]:
    design = results.manifest["sweep"]
    effects = {measure: sweep_effects(results, measure) for measure in GOALS}
    counts = Table("The number of points with each verdict.", sweep_summary(results))
    parts = [Section("Verdicts", [counts, _command(design)], cautions=_cautions(results))]
    for index, policy in enumerate(results.policies[1:], start=1):
        if design["method"] == "sobol":
            parts.append(_sobol(results, policy, f"sobol-{index}"))
        for which, keys in enumerate(design["maps"], start=1):
            chosen = {
                measure: rows[(rows["policy"] == policy) & (rows["map"] == which)]
                for measure, rows in effects.items()
            }
            if len(chosen["mean_outcome"]):
                parts.append(_map(results, chosen, policy, keys, f"{index}-{which}"))
    unvaried = assumptions.section(results)
    note = "This is the scenario before any key is varied. Each point changes only its own keys."
    return [*parts, replace(unvaried, body=[note, *unvaried.body])]


def _map(
    results: Results, effects: dict[str, pd.DataFrame], policy: str, keys: dict[str, str], tag: str
) -> Section:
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
            table[measure_name(measure)] = [
                f"{row['verdict']}: {cell(_estimate(row))}" for row in rows.to_dict("records")
            ]
        body.append(Table("Every point, with 95% intervals", pd.DataFrame(table), folded=True))
    findings = [
        _finding(effects[measure], measure, policy, list(keys)) for measure in list(GOALS)[:2]
    ]
    return Section(f"{capital(policy_name(policy))} across {listing(keys)}", body, findings)


def _heat_map(
    results: Results,
    points: pd.DataFrame,
    policy: str,
    pair: tuple[str, ...],
    key_count: int,
    name: str,
) -> Chart:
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
        plot = partial(plot_sweep, judged(gaps, measure, pair, goal), x, y)
        panels.append(_titled(plot, measure_name(measure)))
    caption = (
        f"{capital(policy_name(policy))} less {policy_name(results.policies[0])} in the last year, "
        "± the margin of its 95% interval. Within a panel, a deeper colour is a larger effect."
    )
    if sampled or key_count > len(pair):
        caption += " A cell averages the points in it; its interval is for those points alone."
    return Chart(name, caption, panels, height=3.4 if len(pair) > 1 else 1.5)


def _finding(effects: pd.DataFrame, measure: str, policy: str, keys: list[str]) -> Finding:
    counts = effects["verdict"].value_counts()
    verbs = {HELPS: "helps", HARMS: "harms", SAME: "changes nothing", UNCLEAR: "is unclear"}
    tally = listing(f"{verb} at {counts[v]}" for v, verb in verbs.items() if v in counts)
    total = counted(len(effects), "point")
    lead = f"On {_SUBJECTS[measure]}, {policy_name(policy)} {tally} of {total}."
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


def _sobol(results: Results, policy: str, name: str) -> Section:
    title = f"Which keys decide the effect of {policy_name(policy)}"
    try:
        found = {measure: sobol_indices(results, measure, policy) for measure in GOALS}
    except ResultsError as error:
        return Section(title, cautions=[f"{error}."])
    cautions = [
        f"There are no Sobol indices for {_SUBJECTS[measure]}: the effect of "
        f"{policy_name(policy)} is the same at every point, or is undefined at some."
        for measure, indices in found.items()
        if indices["total"].isna().all()
    ]
    found = {measure: rows for measure, rows in found.items() if rows["total"].notna().any()}
    if not found:
        return Section(title, cautions=cautions)
    keys = list(results.manifest["sweep"]["maps"][0])
    table = {"Key": keys} | {
        measure_name(measure): [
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
            [_titled(partial(plot_sobol, rows), measure_name(m)) for m, rows in found.items()],
            height=1.2 + 0.33 * len(keys),
            share_y=True,
        ),
        Table("First-order index; total index.", pd.DataFrame(table)),
    ]
    findings = [_chief_key(rows, measure, policy) for measure, rows in islice(found.items(), 2)]
    return Section(title, body, findings, cautions)


def _chief_key(indices: pd.DataFrame, measure: str, policy: str) -> Finding:
    top, *rest = indices.sort_values("total", ascending=False).itertuples()
    rivals = [r.key for r in rest if r.total + r.total_margin >= top.total - top.total_margin]
    subject = f"the effect of {policy_name(policy)} on {_SUBJECTS[measure]}"
    lead = (
        f"No one key clearly decides {subject}."
        if rivals
        else f"{top.key} weighs most in {subject}."
    )
    totals = (f"{r.total:.2f} ± {r.total_margin:.2f} for {r.key}" for r in (top, *rest[:2]))
    return Finding(lead, f"The largest total Sobol indices are {listing(totals)}.")


def _cautions(results: Results) -> list[str]:
    manifest, years = results.manifest, results.years
    cautions = []
    if not manifest["complete"]:
        cautions.append(
            f"This sweep is unfinished: {manifest['jobs_done']} of {manifest['jobs_total']} jobs "
            "are stored. Run the same command again to complete it."
        )
    cautions.append(
        "There is one replicate, so no point has an interval and every verdict is unclear."
        if years["replicate"].nunique() == 1
        else "Each point is judged by itself: where there is no true effect, about one point in "
        "twenty will still show one. All points share their random numbers, so neighbours tend to "
        "err together. Intervals show chance in this model, not its distance from the real world."
    )
    if not (leximin := years[years["policy_in_force"] == "leximin"])["optimal"].all():
        cautions.append(
            f"Some of leximin's matchings are not proven optimal. {gap_to_bound(leximin)}"
        )
    if years["policy_in_force"].str.startswith("leximin").any():
        cautions.append(proportion(results))
    return cautions


def _command(design: dict[str, Any]) -> str:
    words = ["admitsim", "sweep", "scenario.toml"]
    if len(design["maps"]) == 1:
        for key, values in design["maps"][0].items():
            words += ["--vary", f"{key}={values}"]
    if design["method"] != "grid":
        words += [f"--{design['method']}", str(design["size"])]
    return f"To run it again from this folder: {shlex.join(words)}"


def _titled(plot: Callable[..., Axes], title: str) -> Callable[[Axes], object]:
    return lambda ax: plot(ax=ax).set_title(title)


def _estimate(row: dict[Any, Any]) -> Estimate:
    return Estimate(row["mean"], row["low"], row["high"], row["count"])
