"""By group: who is placed and who pays, under each policy and each rule for reserved seats."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import pandas as pd

from analysis.figures.labels import called, capital, number, percent, policy_name, policy_title
from analysis.measures.options import detailed
from analysis.measures.results import BASE, Results
from analysis.measures.rules import compared_policies, same_year
from analysis.measures.seats import Gap, beside_base, reservation_years
from analysis.measures.statistics import change, differences, estimate
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.settings import changes_table
from analysis.reports.tables import interval_chart
from analysis.reports.wording import (
    cannot_show,
    cell,
    listing,
    share_cell,
    share_with_interval,
    shift_sentence,
)

_NO_CATEGORY = "open"
_PLOTTED = {
    "placed": "Share placed",
    "in_top_quarter": "Share in the top colleges",
    "outcome": "Mean outcome",
}
_MEASURES = {
    "student_welfare": "Mean student value",
    "unplaced": "Unplaced students",
    "mean_outcome": "Mean outcome",
    "weak_fill": "Fill of the weak colleges",
    "gap": "Gap between groups",
}
_BY_VARIANT = {m: _MEASURES[m] for m in ("gap", "mean_outcome", "weak_fill")}
_ONLY_SAVE_TIME = ("policies", "matching.compare")  # they change no world that is run


def section(results: Results) -> Section | None:
    """Each group's levels and what each policy does to them, if there are several."""
    groups = results.tables.get("groups")
    if groups is None or (gap := Gap.of(groups)) is None:
        return None
    year, baseline = groups["year"].max(), results.policies[0]
    last = groups[groups["year"] == year]
    usual = last[last["policy"] == baseline]
    body: list[Block] = [
        "The top colleges are the quarter with the best reputations. Quality is the true quality "
        "of the colleges at which a group's members are placed. An outcome follows ability, not "
        "the exam score, so a gap in score matters through the college that it leads to.",
        Table(f"Each group in year {year} under {policy_name(baseline)}.", _levels(usual)),
    ]
    findings, policies = [], compared_policies(results)
    if policies:
        shown = last[last["policy"].isin([baseline, *policies])]
        body.append(interval_chart("groups", shown, "group", baseline, _PLOTTED))
    for policy in policies:
        own, rows = last[last["policy"] == policy], same_year(results, "group_comparisons", policy)
        caption = f"What {called(policy)} does to each group, against {called(baseline)}"
        caption += " (95% intervals)."
        if len(rows):
            caption += " The same-year columns are means over the years."
        body.append(Table(caption, _effects(usual, own, rows), policy not in detailed(results)))
        if policy in detailed(results):
            findings += [
                _finding(gap, last, baseline, policy),
                *chief_payers(rows, "group", group_name),
            ]
    if rest := [policy for policy in policies if policy not in detailed(results)]:
        findings.append(_greatest(gap, last, baseline, rest))
    return Section("Groups", body, findings, _cautions(results, usual))


def group_name(group: str) -> str:
    """A group within a sentence."""
    return "the open group" if group == _NO_CATEGORY else f"group {group}"


def gap_definition(gap: Gap) -> str:
    """Which groups the gap is between."""
    text = (
        f"The gap is the mean outcome of {group_name(gap.high)}, who do best in the exam, "
        f"less that of {group_name(gap.low)}, who do worst."
    )
    if _NO_CATEGORY in (gap.high, gap.low):
        text += " The open group is everyone who is in no other."
    return text


def gap_verdict(gap: Gap, cause: str, before: pd.Series, after: pd.Series) -> str:
    """What a change does to the gap. Only a clear gap that keeps its side can narrow."""
    was, change = estimate(before), estimate(after - before)
    between = f"the gap in outcomes between {group_name(gap.high)} and {group_name(gap.low)}"
    if change.too_few:
        return f"{cannot_show(change.count)} what {cause} does to {between}."
    if not change.sign:
        return f"{capital(cause)} has no clear effect on {between}."
    if not was.sign or was.sign * after.mean() < 0:
        gainer = group_name(gap.high if change.sign > 0 else gap.low)
        return f"{capital(cause)} moves {between} in favour of {gainer}."
    return f"{capital(cause)} {'widens' if change.sign == was.sign else 'narrows'} {between}."


def chief_payers(rows: pd.DataFrame, by: str, name: Callable[[str], str]) -> list[Finding]:
    """Which group or field pays most often for a policy, from its rows of `same_year`."""
    if rows.empty or not rows["worse"].any():
        return []
    worse = rows.pivot_table("worse", "replicate", by, sort=False)
    if worse.shape[1] < 2:
        return []
    policy, baseline = (called(rows[column].iloc[0]) for column in ("policy", "other"))
    least, *_, most = order = list(worse.mean().sort_values().index)
    if estimate(worse[most] - worse[order[-2]]).sign > 0:
        lead = f"The cost of {policy} falls most often on {name(most)}."
    elif estimate(worse[most] - worse[least]).sign > 0:
        lead = f"The cost of {policy} falls more often on {name(most)} than on {name(least)}."
    elif estimate(worse[most] - worse[least]).too_few:
        lead = f"{cannot_show(len(worse))} which {by} pays most often for {policy}."
    else:
        lead = f"No {by} clearly pays more often than another for {policy}."
    detail = (
        f"On the same year's market, {share_with_interval(estimate(worse[most]))} of {name(most)} "
        f"get less than {baseline} would give them, against {percent(worse[least].mean())} of "
        f"{name(least)}."
    )
    return [Finding(lead, detail)]


def _gaps(gap: Gap, last: pd.DataFrame, *policies: str) -> list[pd.Series]:
    """The gap in each replicate, under each of these policies."""
    return [gap.by_replicate(last[last["policy"] == policy]) for policy in policies]


def _finding(gap: Gap, last: pd.DataFrame, baseline: str, policy: str) -> Finding:
    """What one policy does to the gap."""
    before, after = _gaps(gap, last, baseline, policy)
    figures = shift_sentence(f"In year {last['year'].iloc[0]} it", before, after)[1]
    return Finding(
        gap_verdict(gap, called(policy), before, after), f"{gap_definition(gap)} {figures}"
    )


def _greatest(gap: Gap, last: pd.DataFrame, baseline: str, options: list[str]) -> Finding:
    """One finding for many options: that of the one with the greatest clear effect, if any."""
    before, *after = _gaps(gap, last, baseline, *options)
    changes = {name: estimate(own - before) for name, own in zip(options, after, strict=True)}
    chief = max(options, key=lambda name: (abs(changes[name].sign), abs(changes[name].mean)))
    finding = _finding(gap, last, baseline, chief)
    if len(options) == 1:
        return finding
    further = " further" if changes[chief].sign else ""
    return replace(finding, detail=f"{finding.detail} No other option clearly moves it{further}.")


def _cautions(results: Results, usual: pd.DataFrame) -> list[str]:
    """On assumed shares of the cohort, and on students who have no seat to take."""
    given, notes = results.scenario.get("groups", {}), []
    names = [name for name in usual["group"].unique() if name != "open"]
    if assumed := [name for name in names if "share" not in given.get(name, {})]:
        notes.append(
            f"No share of the cohort was given for {listing(assumed)}, so each has its category's "
            "share of the seats. Real shares differ, and they decide which seats stay empty; set "
            "them under [groups]."
        )
    last = results.last_year[results.last_year["policy"] == results.policies[0]]
    stranded = (last["student_minimum"] == 0).all() and last["fill"].max() < 1
    if "leximin" in results.policies and stranded:
        notes.append(
            "Some students find no seat that they may take, although seats are empty. Leximin "
            "counts each of them as 0, the least there is, so it can then hold back very little."
        )
    return notes


def _levels(rows: pd.DataFrame) -> pd.DataFrame:
    """Each group's means in one world."""
    means = rows.groupby("group", sort=False).mean(numeric_only=True)
    return pd.DataFrame(
        {
            "Group": means.index,
            "Students": means["students"].map(number),
            "Mean exam percentile": means["achievement"].map(percent),
            "Placed": means["placed"].map(partial(percent, more=1)),
            "In a reserved seat": means["in_reserved_seat"].map(percent),
            "In the top colleges": means["in_top_quarter"].map(percent),
            "Quality": means["quality"].map(number),
            "Outcome": means["outcome"].map(number),
        }
    )


def _effects(usual: pd.DataFrame, own: pd.DataFrame, compared: pd.DataFrame) -> pd.DataFrame:
    """A policy's effect on each group. `compared` has its same-year rows, if any."""
    before, after = (
        x.pivot(index="replicate", columns="group", values="outcome") for x in (usual, own)
    )
    rows = []
    for group in usual["group"].unique():
        row = {"Group": group}
        if len(compared):
            means = (
                compared[compared["group"] == group].groupby("replicate").mean(numeric_only=True)
            )
            row["Worse off, same year"] = share_cell(estimate(means["worse"]), bounded=True)
            row["Placed, same year (points)"] = cell(
                estimate(100 * means["placed_change"]).within(-100, 100)
            )
            row["Value, same year"] = cell(estimate(means["value_change"]))
        rows.append(row | {"Outcome, last year": cell(estimate(after[group] - before[group]))})
    return pd.DataFrame(rows)


def reservations_section(results: Results) -> Section | None:
    """The variants that change only the reserves, each against the base."""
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
        _reservation_finding(usual[usual["year"] == year], name, gap, baseline)
        for name in rules
        if name in set(usual["variant"])
    ]
    if len(results.policies) > 1:
        body.append(interval_chart("reservations", last, "variant", baseline, _BY_VARIANT))
        body.append(Table("The change in the gap, as numbers.", _gaps_by_variant(last, baseline)))
    return Section("Reserved seats", body, findings)


def _changes(rows: pd.DataFrame, variants: list[str]) -> pd.DataFrame:
    """Each variant less the base, in one year under one policy."""
    table = []
    for name in variants:
        cells = {k: cell(change(rows, m, name, BASE, "variant")) for m, k in _MEASURES.items()}
        table.append({"Variant": name} | cells)
    return pd.DataFrame(table)


def _reservation_finding(rows: pd.DataFrame, variant: str, gap: Gap, baseline: str) -> Finding:
    """What one variant does to students, weak colleges and the gap."""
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


def _gaps_by_variant(last: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """The gap under the first policy, and each other policy's change to it."""
    levels = last[last["policy"] == baseline].groupby("variant", sort=False)["gap"]
    rows = {
        name: {"Variant": name, f"Gap under {policy_name(baseline)}": cell(estimate(gap))}
        for name, gap in levels
    }
    changes = differences(last, "gap", ["variant"], baseline=baseline)
    for (name, policy), own in changes.groupby(["variant", "policy"], sort=False):
        rows[name][policy_title(policy)] = cell(estimate(own["gap"]))
    return pd.DataFrame(rows.values()).fillna("n/a")
