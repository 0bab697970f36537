"""Several rules side by side: their help to weak colleges, its cost, and what lying leaves."""

from functools import partial
from typing import Any

import pandas as pd

from analysis.figures.labels import percent, policy_name, policy_title
from analysis.figures.misreporting import RULE_PANELS, plot_rules, plot_share
from analysis.measures.misreporting import (
    SIDES,
    WEAKEST,
    LateWorld,
    LateWorlds,
    changing_only,
    late_worlds,
    truthful_twin,
    years_with_lying,
)
from analysis.measures.results import BASE, Results
from analysis.measures.rules import rules_taking
from analysis.measures.statistics import Estimate, estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.settings import changes_text
from analysis.reports.wording import cell, late_span, listing, share_cell

_INTACT = 0.1  # help that changes by no more than this share is left as it was


def section(results: Results) -> Section | None:
    """For three rules or more, with lying and with a truthful twin."""
    twin, rules = truthful_twin(results), results.policies
    if twin is None or len(rules) < 3 or "adoption" not in results.tables:
        return None
    years = years_with_lying(results)
    found = late_worlds(years, twin, rules[0])
    if not all((twin, rule) in found for rule in rules):
        return None
    span, usual = late_span(years), policy_name(rules[0])
    body: list[Block] = [
        f"The weakest colleges are the {percent(WEAKEST)} with the lowest fill in each year. A "
        f"rule's help is the fill that it adds to theirs, and its cost is the share of students' "
        f"mean value that it takes away. Both are against {usual} with truthful reports, in "
        f"{span}. Help over 100% is more levelling than the truthful rule gives. "
        + _menus(results),
        Chart(
            "rules",
            f"Each rule in {span}, with 95% intervals.",
            [partial(plot_rules, found, rules, twin, x) for x in RULE_PANELS],
            columns=3,
            height=1.1 + 0.45 * len(rules),
            share_y=True,
        ),
        Table("When everyone tells the truth.", _table(found, [(twin, x) for x in rules], False)),
        Table("Once they have learnt to lie.", _table(found, [(BASE, x) for x in rules], True)),
        Chart(
            "rules-over-the-years",
            "The fill of the weakest colleges over the years, with 95% bands.",
            [
                partial(plot_share, years[years["variant"] == variant], "weakest_fill", title)
                for variant, title in ((twin, "Truthful"), (BASE, "With lying"))
            ],
            share_y=True,
        ),
    ]
    findings = [_fates(found, rules, twin, span)]
    houses = changing_only(results, "quotas.")
    if others := _other_houses(results, found, houses):
        table = _table(found, others, True)
        table.insert(1, "Variant", [variant for variant, _ in others])
        settings = "; ".join(f"“{x}” sets {changes_text(houses[x], ', ')}" for x in dict(others))
        body += [
            f"The house may know less, or believe more. {settings}.",
            Table("With lying.", table),
        ]
        findings.append(_what_is_left(found, others))
    return Section("Which rule survives lying", body, findings)


def _menus(results: Results) -> str:
    """The lies that each side may try."""
    return " ".join(
        f"{side.capitalize()}s may try {listing(lies)}."
        for side in SIDES
        if results.setting(f"misreporting.{side}_share")
        and (lies := results.setting(f"misreporting.{side}_strategies"))
    )


def _table(found: LateWorlds, keys: list[tuple[str, str]], lying: bool) -> pd.DataFrame:
    """A row per variant and rule. With `lying`, it has the help left and who lies."""
    rows = []
    for variant, rule in keys:
        world = found[variant, rule]
        row = {
            "Rule": policy_title(rule),
            "Weakest colleges' fill": share_cell(world.mean("weakest_fill"), bounded=True),
            "Help left": share_cell(world.kept("weakest_fill")) if lying else None,
            "Cost to students": share_cell(estimate(world.cost)),
            "Change in mean outcome": cell(estimate(world.change("mean_outcome"))),
            "Unplaced": percent(world.mean("out").mean),
        }
        for side in SIDES if lying else ():
            row[f"{side.capitalize()}s who lie"] = percent(world.mean(f"{side}s_lying").mean)
        rows.append({name: text for name, text in row.items() if text is not None})
    return pd.DataFrame(rows)


def _fate(left: Estimate, lying: LateWorld) -> str:
    """What lying does to a rule, with a gap for its name."""
    if not lying.means[["colleges_lying", "students_lying"]].any(axis=None):
        return "does not arise under {}"
    if left.low >= 1 - _INTACT and left.high <= 1 + _INTACT:
        return "leaves the help of {} intact"
    if left.high < 1:
        return "undoes most of the help of {}" if left.high < 0.5 else "weakens the help of {}"
    if left.low > 1:
        return "exaggerates the levelling of {}"
    return "has no clear effect on the help of {}"


def _fill(world: LateWorld) -> str:
    """The weakest colleges' fill."""
    return percent(world.mean("weakest_fill").mean)


def _fates(found: LateWorlds, rules: list[str], twin: str, span: str) -> Finding:
    """What lying does to each rule's help and cost."""
    fates: dict[str, list[str]] = {}
    details = [
        f"In {span} the weakest colleges' fill is {_fill(found[twin, rules[0]])} under "
        f"{policy_name(rules[0])}."
    ]
    for rule in rules[1:]:
        truthful, lying = found[twin, rule], found[BASE, rule]
        left = lying.kept("weakest_fill")
        fates.setdefault(_fate(left, lying), []).append(policy_name(rule))
        details.append(
            f"{policy_title(rule)} brings it to {_fill(truthful)} at a cost to students of "
            f"{percent(truthful.cost.mean())}"
        )
        same_help = lying.change("weakest_fill").equals(truthful.change("weakest_fill"))
        if same_help and lying.cost.equals(truthful.cost):
            details[-1] += ", whether or not agents may lie."
            continue
        details[-1] += f"; with lying, to {_fill(lying)} at a cost of {percent(lying.cost.mean())}"
        details[-1] += f", which is {share_cell(left)} of that help." if left.count else "."
    clauses = [fate.format(listing(names)) for fate, names in fates.items()]
    return Finding(f"Lying {'; it '.join(clauses)}.", " ".join(details))


def _other_houses(
    results: Results, found: LateWorlds, houses: dict[str, Any]
) -> list[tuple[str, str]]:
    """The worlds of planned rules in the variants that change only how the house plans."""
    return [
        (variant, rule)
        for variant in filter(houses.get, houses)
        for rule in results.policies
        if (variant, rule) in found
        and (results.setting(f"worlds.{rule}.rule") or rule) in rules_taking(results, "sizes")
    ]


def _what_is_left(found: LateWorlds, others: list[tuple[str, str]]) -> Finding:
    """Whether a house that plans otherwise costs students more."""
    details, dearer = [], []
    for variant, rule in others:
        world, base = found[variant, rule], found[BASE, rule]
        details.append(
            f"With “{variant}”, {policy_name(rule)} brings the weakest colleges to {_fill(world)} "
            f"at a cost of {percent(world.cost.mean())} instead of {percent(base.cost.mean())}, "
            f"and {percent(world.mean('colleges_lying').mean)} of colleges lie."
        )
        if estimate(world.cost - base.cost).sign > 0:
            dearer.append(f"“{variant}”")
    lead = "No other house that was tried clearly costs students more."
    if dearer:
        lead = f"Planned sizes cost students more with {listing(dict.fromkeys(dearer))}."
    return Finding(lead, " ".join(details))
