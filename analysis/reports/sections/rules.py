"""Several rules side by side: their help to weak colleges, its cost, and what lying leaves."""

from functools import partial

import pandas as pd

from analysis.figures.labels import called, capital, number, percent, policy_name, policy_title
from analysis.figures.misreporting import COST_NAMES, plot_help_and_cost
from analysis.measures.help_and_cost import (
    COSTS,
    WEAKEST,
    Point,
    at_help,
    common_help,
    curves,
    points,
    truthful_self,
)
from analysis.measures.misreporting import SIDES, truthful_twin
from analysis.measures.results import Results
from analysis.measures.statistics import estimate, ratio
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import agreeing, cell, late_span, listing

_INTACT = 0.1  # help that changes by no more than this share is left as it was
_REPORTS = {False: "Truthful", True: "Once they have learnt to lie"}


def section(results: Results) -> Section | None:
    """For three rules or more, with lying and with a truthful twin."""
    if not (found := _points(results)):
        return None
    usual = policy_name(results.policies[0])
    costs = [name for name in COSTS if name in found[0].late]
    panels = [
        partial(plot_help_and_cost, curves(found, lying), cost, title)
        for lying, title in _REPORTS.items()
        for cost in costs
    ]
    body: list[Block] = [
        f"The weakest colleges are the {percent(WEAKEST)} with the lowest fill under {usual}. A "
        "rule's help is the students whom it adds to them. All figures are yearly changes from "
        f"{usual} with truthful reports, in {late_span(results.years)}. A matching is called "
        f"stable even if it keeps seats empty that students want. {_menus(results)}",
        Chart("rules", "What each rule's help costs, on average.", panels, len(costs), 3.0),
    ]
    body += [Table("With 95% intervals.", table) for table in _tables(found)]
    findings = [_at_equal_help(found, lying) for lying in _REPORTS]
    return Section("Rules at equal help", body, [*filter(None, findings), *_fates(found)])


def tables(results: Results) -> list[pd.DataFrame]:
    """Each rule's help and costs, truthful and then with lying; or none, for another study."""
    found = _points(results)
    return _tables(found) if found else []


def _tables(found: list[Point]) -> list[pd.DataFrame]:
    return [
        pd.DataFrame(
            {title: capital(_name(x))} | _cells(x.late, lying) for x in found if x.lying == lying
        )
        for lying, title in _REPORTS.items()
    ]


def _points(results: Results) -> list[Point]:
    twin = truthful_twin(results)
    if twin is None or len(results.policies) < 3 or "adoption" not in results.tables:
        return []
    return points(results, twin)


def _menus(results: Results) -> str:
    """The lies that each side may try."""
    return " ".join(
        f"{side.capitalize()}s may try {listing(lies)}."
        for side in SIDES
        if results.setting(f"misreporting.{side}_share")
        and (lies := results.setting(f"misreporting.{side}_strategies"))
    )


def _name(point: Point) -> str:
    """A world, with what its variant changes."""
    changes = ", ".join(f"{key} = {value}" for key, value in point.changes)
    return f"{called(point.world)} with {changes}" if changes else called(point.world)


def _cells(late: pd.DataFrame, lying: bool) -> dict[str, str]:
    """Help and costs, and with `lying` who lies."""
    names = {"help": "Help to the weakest"} | {key: COST_NAMES[key] for key in COSTS if key in late}
    cells = {name: cell(estimate(late[key]), most=1) for key, name in names.items()}
    for side in SIDES if lying else ():
        cells[f"{side.capitalize()}s who lie"] = percent(late[side].mean())
    return cells


def _at_equal_help(found: list[Point], lying: bool) -> Finding | None:
    """Which rule unseats fewest for the same help, and which give no clear help at all."""
    by_rule, when = curves(found, lying), "Once they have learnt to lie" if lying else ""
    helping = {x: curve for x, curve in by_rule.items() if curve[-1].mean("help").sign > 0}
    idle = [policy_name(rule) for rule in by_rule if rule not in helping]
    none = f"{listing(idle)} {agreeing('give', idle)} them no clear help" if idle else ""
    if not helping:
        return Finding(f"{when or 'With truthful reports'}, no rule clearly helps the weakest.", "")
    wanted = common_help(by_rule)
    level = {x: at for x, curve in helping.items() if (at := at_help(curve, wanted)) is not None}
    best, *rest = sorted(level, key=lambda rule: level[rule]["unplaced"].mean())
    details = [f"For {number(wanted, most=1)} more students a year at the weakest colleges:"]
    details += [f"{policy_title(rule)} {_costs(level[rule])}." for rule in (best, *rest)]
    close = [x for x in rest if estimate(level[x]["unplaced"] - level[best]["unplaced"]).sign <= 0]
    lead = f"{policy_name(best)} unseats the fewest students for the same help"
    if not rest:
        lead = f"only {policy_name(best)} clearly helps the weakest colleges"
    elif close:
        lead += f", but not clearly fewer than {listing(map(policy_name, close))}"
    if short := [policy_name(rule) for rule in helping if rule not in level]:
        details.append(f"{capital(listing(short))} never {agreeing('give', short)} so much help.")
    if none:
        details.append(f"{capital(none)}.")
    return Finding(f"{when or 'With truthful reports'}, {lead}.", " ".join(details))


def _costs(late: pd.DataFrame) -> str:
    """Seats lost, with the other costs that the run has."""
    text = f"changes the number with no seat by {cell(estimate(late['unplaced']), most=1)}"
    if "wanted_seats" in late:
        lower, empty = (number(late[x].mean(), most=1) for x in ("lower_choice", "wanted_seats"))
        text += f", puts {lower} at a lower choice and leaves {empty} wanted seats empty"
    return text


def _fates(found: list[Point]) -> list[Finding]:
    """What lying does to the help of each world that clearly helps when all are truthful."""
    fates: dict[str, list[str]] = {}
    details = []
    for point in (x for x in found if x.lying):
        honest = truthful_self(point, found)
        if honest is None or honest.mean("help").sign <= 0:
            continue
        fates.setdefault(_fate(point, honest), []).append(_name(point))
        if not point.late.equals(honest.late):
            before, after = (x.late[["help", "unplaced"]].mean() for x in (honest, point))
            help_, lost = (
                f"from {number(before[x], most=1)} to {number(after[x], most=1)}"
                for x in before.index
            )
            details.append(f"Under {_name(point)}, help goes {help_} and seats lost {lost}.")
    clauses = [fate.format(listing(names)) for fate, names in fates.items()]
    return [Finding(f"Lying {'; it '.join(clauses)}.", " ".join(details))] if clauses else []


def _fate(lying: Point, honest: Point) -> str:
    """What lying does to a world, with a gap for its name."""
    if not lying.late[list(SIDES)].any(axis=None):
        return "does not arise under {}"
    left = ratio(lying.late["help"], honest.late["help"])
    if left.low >= 1 - _INTACT and left.high <= 1 + _INTACT:
        return "leaves the help of {} intact"
    if left.high < 1:
        return "undoes most of the help of {}" if left.high < 0.5 else "weakens the help of {}"
    if left.low > 1:
        return "exaggerates the levelling of {}"
    return "has no clear effect on the help of {}"
