"""Experiments: twins, a newcomer's wait, a shock's fading, and a change of policy."""

from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd

from analysis.figures import style
from analysis.figures.experiments import plot_newcomer, plot_reputation_gap, plot_withdrawal
from analysis.figures.labels import (
    called,
    measure_name,
    number,
    percent,
    policy_name,
    policy_title,
    the_world,
)
from analysis.measures.experiments import (
    FADED,
    capped_waits,
    newcomer_path,
    path_with_closure,
    shock_gaps,
    twin_gaps,
    years_to_fade,
    years_to_merit,
)
from analysis.measures.kinds import key_measures
from analysis.measures.options import detailed
from analysis.measures.results import BASE, WORLD, Results
from analysis.measures.rules import rule_changes
from analysis.measures.statistics import Estimate, change, differences, estimate, level
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.settings import schedule
from analysis.reports.tables import grouped_table
from analysis.reports.wording import (
    cannot_show,
    cell,
    contrast,
    counted,
    interval,
    listing,
    verdict,
)

_LAST_RANK = "Its rank in the last year (1 is the top)"


def twins_section(results: Results) -> Section | None:
    """Whether the gap closes between colleges of equal quality that start apart."""
    pairs = results.setting("colleges.twins")
    if not pairs:
        return None
    gaps = {f"{a} and {b}": twin_gaps(results.colleges, a, b) for a, b in pairs}
    year = results.years["year"].max()
    rows, findings, reach = [], [], max(1, results.colleges["reputation"].max())
    for pair, table in gaps.items():
        start = table.loc[table["year"] == 1, "gap"].mean()
        last = table[table["year"] == year]
        ends = {
            p: estimate(last.loc[last["policy"] == p, "gap"]).within(-reach, reach)
            for p in results.policies
        }
        rows.append(
            {"Twins": pair, "Gap in year 1": number(start)}
            | {policy_title(policy): cell(end) for policy, end in ends.items()}
        )
        sharing = defaultdict(list)
        for policy in results.policies:
            fate = _twins_fate(last[last["policy"] == policy].dropna(), start, results)
            sharing[fate].append(called(policy))
        fates = [f"{fate} under {listing(policies)}" for fate, policies in sharing.items()]
        baseline, *others = results.policies
        subject = f"It starts at {number(start)}; in year {year} it"
        detail = [contrast(subject, last, "gap", policy, baseline) for policy in others] or [
            f"{subject} is {number(ends[baseline].mean)} ({interval(ends[baseline])})."
        ]
        findings.append(
            Finding(f"The gap between {pair} {', and '.join(fates)}.", " ".join(detail))
        )
    body: list[Block] = [
        "Twins have the same true quality in every replicate, so a gap between their reputations "
        "that lasts is owed to where they started.",
        Table(f"The gap in reputation in year {year}, with its 95% interval.", pd.DataFrame(rows)),
        Chart(
            "twins",
            "The first twin's reputation less the second's.",
            [
                partial(plot_reputation_gap, x, "gap", style.text(pair, 40))
                for pair, x in gaps.items()
            ],
            columns=3,
            share_y=True,
        ),
    ]
    return Section("Twins", body, findings)


def _twins_fate(last: pd.DataFrame, start: float, results: Results) -> str:
    """What becomes of the gap under one policy, as a predicate."""
    replicates = results.years["replicate"].nunique()
    if len(last) < replicates:
        return (
            f"ends in a closure in {replicates - len(last)} of {counted(replicates, 'replicate')}"
        )
    end, change = estimate(last["gap"]).sign, estimate(last["gap"] - start).sign
    if (last["higher"] <= results.setting("reputation.floor")).all():
        return "closes only because both sink to the lowest reputation"
    if estimate(last["gap"]).too_few:
        return "has too few replicates to be told from 0"
    if end == 0:
        return "cannot be told from 0"
    if end * start < 0:
        return "reverses"
    if change == 0:
        return "persists"
    return "widens" if change == end else "narrows but stays open"


def newcomer_section(results: Results) -> Section | None:
    """How long each college that opens waits for the rank that it merits."""
    last_year = results.years["year"].max()
    baseline, *others = results.policies
    body: list[Block] = []
    findings = []
    for index, event in enumerate(results.events("open"), start=1):
        name, horizon = event["college"], last_year - event["year"]
        if horizon == 0:
            continue
        path = newcomer_path(results.colleges, name)
        times, shown = years_to_merit(path), path_with_closure(path, results.judged_years)
        last = shown[shown["year"] == last_year]
        reached = times.groupby("policy", sort=False)["years"].agg(["count", "size"])
        counts = [
            f"{row['count']} of {row['size']} replicates under {called(str(policy))}"
            for policy, row in reached.iterrows()
        ]
        detail = _waiting_sentences("The wait", times, horizon)
        detail += [contrast(_LAST_RANK, last, "rank", p, baseline) for p in others]
        findings.append(
            Finding(
                f"{name} reaches the rank it merits in {', and '.join(counts)}.", " ".join(detail)
            )
        )
        caption = f"The rank of {name} and the share of its seats that it fills."
        if len(shown) > len(path):
            caption += " Once closed, it counts as last and empty."
        panels = [partial(plot_newcomer, shown, measure) for measure in ("rank", "fill")]
        body += [
            f"{name} opens in year {event['year']} with true quality {event['quality']:g}. The "
            "rank it merits is its rank by true quality, on average "
            f"{number(path['merited'].mean())}.",
            Table(
                f"Years until {name} first has the rank it merits.",
                waiting_table(times, horizon, "get there"),
            ),
            Chart(f"newcomer-{index}", caption, panels),
        ]
    return Section("Newcomer", body, findings) if body else None


def shock_section(results: Results) -> Section | None:
    """How long each shock is felt, where a variant lacks it."""
    body: list[Block] = []
    findings, cautions, panels = [], [], []
    for event in results.events("shock"):
        name, year, control = event["college"], event["year"], results.variant_without(event)
        horizon = results.years["year"].max() - year
        if control is None or horizon == 0:
            continue
        gaps = shock_gaps(results, name, control)
        struck = gaps.loc[(gaps["year"] == year) & (gaps["reputation"] != 0), WORLD]
        if missed := len(gaps[WORLD].drop_duplicates()) - len(struck):
            cautions.append(
                f"The shock to {name} changed nothing in {counted(missed, 'world')}, where it had "
                "closed or could fall no further. Those are left out of the time to fade."
            )
        if struck.empty:
            continue
        times = years_to_fade(gaps.merge(struck), year)
        jump = "rise" if event["change"] > 0 else "fall"
        what = f"{jump} of {abs(event['change']):g} in {name}'s reputation"
        lasting = [
            f"{percent(part['years'].isna().mean())} of replicates under {called(str(policy))}"
            for policy, part in times.groupby("policy", sort=False)
        ]
        findings.append(
            Finding(
                f"A {what} is still felt {counted(horizon, 'year')} on in "
                f"{', and '.join(lasting)}.",
                " ".join(_waiting_sentences("The time to fade", times, horizon)),
            )
        )
        body.append(
            Table(
                f"Years until the {what} in year {year} fades.",
                waiting_table(times, horizon, "fade"),
            )
        )
        panels.append(partial(plot_reputation_gap, gaps, "reputation", style.text(name)))
    if not body:
        return Section("Shock", cautions) if cautions else None
    lead = (
        "Each world is run twice on the same random numbers, with the shock and without. A shock "
        f"has faded once the gap between the two stays within {percent(FADED)} of its first size. "
        "A closed college counts as having no reputation."
    )
    chart = Chart("shock", "The college's reputation with the shock, less that without.", panels)
    return Section("Shock", [lead, chart, *body], findings, cautions)


def withdrawal_section(results: Results) -> Section | None:
    """A world's effects before its rule is replaced, and at the end."""
    baseline, *others = results.policies
    last_year = results.years["year"].max()
    body: list[Block] = []
    findings = []
    for world in others:
        switches = rule_changes(results, world)
        if not switches or switches[-1]["year"] == 1:
            continue
        event, name = switches[-1], called(world)
        control = results.variant_without(event)
        years = results.with_variants("years")
        years = years[
            years["variant"].isin([BASE, control]) & years["policy"].isin([baseline, world])
        ]
        gaps = {
            m: differences(years, m, ["variant", "year"], baseline=baseline)
            for m in key_measures(years)
        }
        moments = {
            f"Year {event['year'] - 1}": (BASE, event["year"] - 1),
            f"Year {last_year}": (BASE, last_year),
        }
        if control:
            moments[f"Year {last_year}, with no change"] = (control, last_year)
        effects = {
            measure: [
                level(gap[(gap["variant"] == variant) & (gap["year"] == year)], measure)
                for variant, year in moments.values()
            ]
            for measure, gap in gaps.items()
        }
        rows = [[measure_name(m), *map(cell, effect)] for m, effect in effects.items()]
        body += [
            schedule(results, world),
            Table(
                f"That world less {the_world(policy_name(baseline))}, with 95% intervals.",
                pd.DataFrame(rows, columns=["Measure", *moments]),
            ),
            Chart(
                f"withdrawal-{others.index(world) + 1}",
                "The same differences over the years. The upright line marks the change.",
                [
                    partial(plot_withdrawal, gap, measure, world, event["year"])
                    for measure, gap in gaps.items()
                ],
                height=2.6,
            ),
        ]
        withdrawn = event["use"] == baseline and results.ends_in_force(baseline)
        if withdrawn and world in detailed(results):
            findings += [
                _legacy(name, measure, before, after, last_year)
                for measure, (before, after, *_) in effects.items()
            ]
    return Section("A change of policy", body, findings) if body else None


def _legacy(policy: str, measure: str, before: Estimate, after: Estimate, year: int) -> Finding:
    """Only an effect that was clear can last, fade or be reversed."""
    effect = f"effect on “{measure_name(measure)}”"
    if before.sign:
        lead = f"After {policy} is withdrawn, its {effect} {_fate(before, after)}."
    elif after.sign:
        lead = f"The {effect} is clear only after {policy} is withdrawn."
    elif before.too_few or after.too_few:
        lead = f"{cannot_show(before.count)} whether {policy} has an {effect}."
    else:
        lead = f"Neither before nor after it is withdrawn does {policy} have a clear {effect}."
    return Finding(lead, f"In its last year: {verdict(before)}. In year {year}: {verdict(after)}.")


def _fate(before: Estimate, after: Estimate) -> str:
    """What becomes of an effect that was clear, as a predicate."""
    if after.sign == -before.sign:
        return "is reversed"
    if not after.sign:
        kept = after.low <= before.mean <= after.high
        return "is no longer clear, though it may last" if kept else "leaves no clear trace"
    if abs(after.mean) >= abs(before.mean):
        return "lasts in full"
    return f"keeps {percent(after.mean / before.mean)} of its size"


def waiting_table(times: pd.DataFrame, horizon: int, verb: str) -> pd.DataFrame:
    """Per policy, from rows of `replicate`, `policy` and `years`, which is NaN for never."""
    capped, baseline = capped_waits(times, horizon), times["policy"].iloc[0]

    def cells(own: pd.DataFrame) -> dict[str, str]:
        policy, median = own["policy"].iloc[0], own["years"].fillna(np.inf).median()
        mean = level(capped_waits(own, horizon), "years").mean
        gap = "" if policy == baseline else cell(change(capped, "years", policy, baseline))
        return {
            f"Never {verb}": f"{own['years'].isna().sum():,} of {len(own):,}",
            "Median years": number(median) if np.isfinite(median) else f"over {horizon}",
            f"Mean years, with never as {horizon}": number(mean),
            "Difference (95% interval)": gap,
        }

    return grouped_table(times, ["policy"], cells)


def _waiting_sentences(subject: str, times: pd.DataFrame, horizon: int) -> list[str]:
    """Each policy's mean wait against the first policy's."""
    baseline, *others = times["policy"].unique()
    subject = f"{subject} in years, with never counted as {horizon},"
    return [contrast(subject, capped_waits(times, horizon), "years", p, baseline) for p in others]
