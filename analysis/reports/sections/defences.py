"""Defences: the gain from lying that each leaves, against the fairness that it keeps."""

from functools import partial

import pandas as pd

from analysis.figures.charts import Chart
from analysis.figures.labels import measure_name, percent, policy_name
from analysis.figures.misreporting import plot_trade_off
from analysis.measures.misreporting import (
    SIDES,
    change_from_truth,
    changing_only,
    effect_kept,
    gain_left,
    late,
    late_level,
    lying_shares,
    studied_policy,
    table_of,
    truthful_twin,
)
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.settings import setting_text
from analysis.reports.wording import agreeing, cell, late_span, listing, share_cell

Shares = dict[str, dict[str, Estimate]]  # by side or measure, and then by variant
_KEPT = ("college_minimum", "reputation_gini")


def section(results: Results) -> Section | None:
    policy, trials = studied_policy(results), table_of(results, "incentives")
    twin = truthful_twin(results)
    if trials is None or twin is None or policy == results.policies[0]:
        return None
    trials = trials[trials["best"] & (trials["policy"] == policy)]
    best = trials[trials["year"] == trials["year"].min()]
    variants = [
        name
        for name in changing_only(results, "defences.")
        if name in set(best["variant"]) and (name == BASE or _defences(results, name))
    ]
    if len(variants) < 2 or variants[0] != BASE:
        return None
    left = {side: {x: gain_left(best, x, side) for x in variants} for side in SIDES}
    kept = {m: {x: effect_kept(results, m, x, twin) for x in variants} for m in _KEPT}
    name, span = policy_name(policy), late_span(results.years)
    body: list[Block] = [
        f"The gain left is the mean gain of a best response in year {best['year'].iloc[0]}, net of "
        "any expected penalty, as a share of that in the scenario itself (called base). The "
        f"fairness kept is the effect of {name} in {span}, with agents lying as they see fit, as a "
        "share of its effect when all are truthful. Over 100% means more levelling than the "
        "truthful rule gives, which students may pay for.",
        Chart(
            "defence-trade-off",
            "A perfect defence lies at the left, on the dotted line. Bars are 95% intervals.",
            [partial(plot_trade_off, left[s], kept[m], s, m) for m in _KEPT for s in SIDES],
            height=2.9,
        ),
        Table(
            "Each defence, with 95% intervals. Students' value is the change from the "
            "truthful world.",
            pd.DataFrame(
                {"Defence": x}
                | {f"Gain left: {s}s": share_cell(left[s][x]) for s in SIDES}
                | {f"Kept: {measure_name(m)}": share_cell(kept[m][x]) for m in _KEPT}
                | {"Students' value": cell(change_from_truth(results, "student_welfare", x, twin))}
                for x in variants
            ),
        ),
        Table("What each defence is, and who still lies behind it.", _conduct(results, variants)),
    ]
    caution = (
        "Defences here assume a clearing house that knows true values, as it can where they "
        "follow from exam rank, reputation and seats, and audits that always spot a lie."
    )
    return Section("Defences", body, [_finding(variants[1:], left, kept)], [caution])


def _defences(results: Results, variant: str) -> list[str]:
    return [
        f"{key.removeprefix('defences.')} = {setting_text(value)}"
        for key, value in results.variants.get(variant, {}).items()
        if key.startswith("defences.")
    ]


def _conduct(results: Results, variants: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(
        {"Defence": variants, "Settings": ["; ".join(_defences(results, x)) for x in variants]}
    )
    if (adoption := table_of(results, "adoption")) is not None:
        shares = late(lying_shares(adoption))
        shares = shares[shares["policy"] == studied_policy(results)]
        for side, rows in shares.groupby("side", sort=False):
            table[f"{str(side).capitalize()}s who lie"] = [
                share_cell(late_level(rows[rows["variant"] == x], "lying"), bounded=True)
                for x in variants
            ]
    return table


def _finding(defences: list[str], left: Shares, kept: Shares) -> Finding:
    def most_left(defence: str) -> float:
        return max((left[s][defence].mean for s in SIDES if left[s][defence].count), default=0)

    if not any(left[side][BASE].count for side in SIDES):
        return Finding("There is no clear gain for a defence to remove.", "See the audit.")
    ranked = sorted(defences, key=most_left)
    detail = " ".join(
        f"The {place}, “{x}”, leaves "
        + listing(f"{percent(left[s][x].mean)} of {s}s' gain" for s in SIDES if left[s][x].count)
        + f", and keeps {share_cell(kept[_KEPT[0]][x])} of the effect on the lowest "
        "college value."
        for place, x in zip(("strongest defence", "next"), ranked, strict=False)
    )
    if rest := ranked[2:]:
        detail += f" The others leave one side at least {percent(most_left(rest[0]))} of its gain."
    complete = [f"“{x}”" for x in defences if most_left(x) == 0]
    if not complete:
        return Finding("Every defence tried leaves some gain from lying.", detail)
    only = "Only " if len(complete) < len(defences) else ""
    verb = agreeing("remove", complete)
    return Finding(f"{only}{listing(complete)} {verb} every gain that the audit found.", detail)
