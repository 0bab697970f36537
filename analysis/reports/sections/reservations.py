"""Reservations: what other rules for reserved seats do to students, groups and weak colleges."""

import pandas as pd

from analysis.figures.charts import Chart
from analysis.figures.labels import policy_name, policy_title
from analysis.measures.results import BASE, Results
from analysis.measures.seats import Gap, beside_base, reservation_years
from analysis.measures.statistics import change, differences, estimate
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.effects import interval_panels
from analysis.reports.sections.groups import gap_definition, gap_verdict
from analysis.reports.settings import changes_table
from analysis.reports.wording import cannot_show, cell, shift_sentence

_MEASURES = {
    "student_welfare": "Mean student value",
    "unplaced": "Unplaced students",
    "mean_outcome": "Mean outcome",
    "weak_fill": "Fill of the weak colleges",
    "gap": "Gap between groups",
}
_PLOTTED = {m: _MEASURES[m] for m in ("gap", "mean_outcome", "weak_fill")}
_ONLY_SAVE_TIME = ("policies", "matching.compare")  # they change no world that is run


def section(results: Results) -> Section | None:
    stored = set(results.with_variants("years")["variant"])
    changes = {
        name: {key: value for key, value in keys.items() if key not in _ONLY_SAVE_TIME}
        for name, keys in results.variants.items()
        if name in stored
    }
    rules = [
        name
        for name, keys in changes.items()
        if keys and all(k.startswith("reserves.") for k in keys)
    ]
    if not rules or "groups" not in results.tables or not (gap := Gap.of(results.tables["groups"])):
        return None
    rows, baseline = reservation_years(results, gap), results.policies[0]
    year, usual = rows["year"].max(), rows[rows["policy"] == baseline]
    body: list[Block] = [
        f"{gap_definition(gap)} The weak colleges are the quarter with the lowest reputations in "
        "year 1; one that closes counts as empty. Each variant runs on the same random numbers as "
        "the scenario, which is called base. Brackets hold 95% intervals.",
        Table("The variants.", changes_table(changes)),
    ]
    for moment in sorted({1, year}):
        caption = f"Each less the base in year {moment}, under {policy_name(baseline)}."
        body.append(Table(caption, _changes(usual[usual["year"] == moment], rules)))
    last = rows[rows["year"] == year]
    findings = [
        _finding(usual[usual["year"] == year], name, gap, baseline)
        for name in rules
        if name in set(usual["variant"])
    ]
    if len(results.policies) > 1:
        body.append(
            Chart(
                "reservations",
                f"Each policy less {policy_name(baseline)} in year {year}, in each variant, with "
                "95% intervals.",
                interval_panels(last, "variant", baseline, _PLOTTED),
                columns=3,
                height=1.2 + 0.34 * len(stored),
                share_y=True,
            )
        )
        body.append(Table("The change in the gap, as numbers.", _gaps(last, baseline)))
    return Section("Reserved seats", body, findings)


def _changes(rows: pd.DataFrame, variants: list[str]) -> pd.DataFrame:
    table = []
    for name in variants:
        cells = {k: cell(change(rows, m, name, BASE, "variant")) for m, k in _MEASURES.items()}
        table.append({"Variant": name} | cells)
    return pd.DataFrame(table)


def _finding(rows: pd.DataFrame, variant: str, gap: Gap, baseline: str) -> Finding:
    opening = (
        f"In year {rows['year'].iloc[0]} under {policy_name(baseline)}, the mean student value"
    )
    students, first = shift_sentence(opening, *beside_base(rows, variant, "student_welfare"))
    colleges, second = shift_sentence(
        "The weak colleges' fill", *beside_base(rows, variant, "weak_fill")
    )
    gaps, cause = beside_base(rows, variant, "gap"), f"“{variant}”"
    if students.too_few and not colleges.sign:
        lead = f"{cannot_show(students.count)} what {cause} does."
    else:
        helps = {
            1: "gives students more",
            -1: "gives students less",
            0: "does not clearly change what students get",
        }
        costs = {
            1: "fills the weak colleges further",
            -1: "takes students from the weak colleges",
            0: "has no clear effect on the weak colleges",
        }
        lead = f"The variant {cause} {helps[students.sign]}, and {costs[colleges.sign]}."
    third = f"{gap_verdict(gap, 'it', *gaps)} {shift_sentence('That gap', *gaps)[1]}"
    return Finding(lead, f"{first} {second} {third}")


def _gaps(last: pd.DataFrame, baseline: str) -> pd.DataFrame:
    levels = last[last["policy"] == baseline].groupby("variant", sort=False)["gap"]
    rows = {
        name: {"Variant": name, f"Gap under {policy_name(baseline)}": cell(estimate(gap))}
        for name, gap in levels
    }
    changes = differences(last, "gap", ["variant"], baseline=baseline)
    for (name, policy), own in changes.groupby(["variant", "policy"], sort=False):
        rows[name][policy_title(policy)] = cell(estimate(own["gap"]))
    return pd.DataFrame(rows.values()).fillna("n/a")
