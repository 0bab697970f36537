"""Defences: the gain from lying that each leaves, against the fairness that it keeps."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, estimate
from analysis.misreporting import worlds
from analysis.misreporting.figures import plot_trade_off
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cell, listing, measure_name, percent, policy_name, share_cell
from analysis.sections.settings import setting_text

Shares = dict[tuple[str, str], Estimate]

_SIDES = ("college", "student")
_KEPT = ("college_minimum", "reputation_gini")


def section(results: Results) -> Section | None:
    policy, trials = worlds.studied_policy(results), worlds.table_of(results, "incentives")
    twin = worlds.truthful_twin(results)
    if trials is None or twin is None or policy == results.policies[0]:
        return None
    trials = trials[trials["best"] & (trials["policy"] == policy)]
    best = trials[trials["year"] == trials["year"].min()]
    variants = [
        name
        for name in worlds.changing_only(results, "defences.")
        if name in set(best["variant"]) and (name == BASE or _defences(results, name))
    ]
    if len(variants) < 2 or variants[0] != BASE:
        return None
    left = {(x, side): _gain_left(best, x, side) for x in variants for side in _SIDES}
    kept = {(x, m): worlds.effect_kept(results, m, x, twin) for x in variants for m in _KEPT}
    name, span = policy_name(policy), worlds.late_span(results.years)
    body: list[Block] = [
        f"The gain left is the mean gain of a best response in year {best['year'].iloc[0]}, net of "
        "any expected penalty, as a share of that in the scenario itself (called base). The "
        f"fairness kept is the effect of {name} in {span}, with agents lying as they see fit, as a "
        "share of its effect when all are truthful. Over 100% means more levelling than the "
        "truthful rule gives, which students may pay for.",
        Chart(
            "defence-trade-off",
            "A perfect defence lies at the left, on the dotted line. Bars are 95% intervals.",
            [partial(_plot, variants, left, kept, m, side) for m in _KEPT for side in _SIDES],
            height=2.9,
        ),
        Table(
            "Each defence, with 95% intervals. Students' value is the change from the "
            "truthful world.",
            pd.DataFrame(
                {"Defence": x}
                | {f"Gain left: {s}s": share_cell(left[x, s]) for s in _SIDES}
                | {f"Kept: {measure_name(m)}": share_cell(kept[x, m]) for m in _KEPT}
                | {"Students' value": cell(worlds.change(results, "student_welfare", x, twin))}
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


def _gain_left(best: pd.DataFrame, variant: str, side: str) -> Estimate:
    rows = best[best["side"] == side]
    own, base = (
        rows[rows["variant"] == x].groupby("replicate")["gain"].mean() for x in (variant, BASE)
    )
    return worlds.ratio(own, base)


def _conduct(results: Results, variants: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(
        {"Defence": variants, "Settings": ["; ".join(_defences(results, x)) for x in variants]}
    )
    if (adoption := worlds.table_of(results, "adoption")) is not None:
        shares = worlds.late(worlds.lying(adoption))
        shares = shares[shares["policy"] == worlds.studied_policy(results)]
        for side, rows in shares.groupby("side", sort=False):
            by_variant = (
                rows[rows["variant"] == x].groupby("replicate")["lying"] for x in variants
            )
            table[f"{str(side).capitalize()}s who lie"] = [
                share_cell(estimate(part.mean()), bounded=True) for part in by_variant
            ]
    return table


def _finding(defences: list[str], left: Shares, kept: Shares) -> Finding:
    def most_left(defence: str) -> float:
        return max((left[defence, s].mean for s in _SIDES if left[defence, s].count), default=0)

    if not any(left[BASE, side].count for side in _SIDES):
        return Finding("There is no clear gain for a defence to remove.", "See the audit.")
    ranked = sorted(defences, key=most_left)
    detail = " ".join(
        f"The {place}, “{x}”, leaves "
        + listing(f"{percent(left[x, s].mean)} of {s}s' gain" for s in _SIDES if left[x, s].count)
        + f", and keeps {share_cell(kept[x, _KEPT[0]])} of the effect on the lowest "
        "college value."
        for place, x in zip(("strongest defence", "next"), ranked, strict=False)
    )
    if rest := ranked[2:]:
        detail += f" The others leave one side at least {percent(most_left(rest[0]))} of its gain."
    complete = [f"“{x}”" for x in defences if most_left(x) == 0]
    if not complete:
        return Finding("Every defence tried leaves some gain from lying.", detail)
    only = "Only " if len(complete) < len(defences) else ""
    verb = "removes" if len(complete) == 1 else "remove"
    return Finding(f"{only}{listing(complete)} {verb} every gain that the audit found.", detail)


def _plot(
    variants: list[str], left: Shares, kept: Shares, measure: str, side: str, ax: Axes
) -> None:
    points = pd.DataFrame(
        [(x, left[x, side].mean, (y := kept[x, measure]).mean, y.low, y.high) for x in variants],
        columns=["defence", "gain", "kept", "low", "high"],
    )
    plot_trade_off(points, ax)
    ax.set(
        title=measure_name(measure), xlabel=f"{side.capitalize()}s' gain left", ylabel="Effect kept"
    )
