"""What follows an event: a newcomer's wait, a shock's fading, and a change of policy."""

from functools import partial

import numpy as np
import pandas as pd

from analysis.figures import style
from analysis.figures.charts import Chart
from analysis.figures.experiments import plot_newcomer, plot_reputation_gap, plot_withdrawal
from analysis.figures.labels import called, measure_name, number, percent, policy_name, policy_title
from analysis.measures.experiments import (
    FADED,
    capped_waits,
    newcomer_path,
    path_with_closure,
    shock_gaps,
    years_to_fade,
    years_to_merit,
)
from analysis.measures.kinds import key_measures
from analysis.measures.options import detailed
from analysis.measures.results import BASE, WORLD, Results
from analysis.measures.statistics import Estimate, differences, estimate, level
from analysis.measures.worlds import rule_changes
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.settings import schedule
from analysis.reports.wording import cannot_show, cell, contrast, counted, verdict

_LAST_RANK = "Its rank in the last year (1 is the top)"


def newcomer_section(results: Results) -> Section | None:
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
                f"That world less the {policy_name(baseline)} world, with 95% intervals.",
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
    capped = (
        capped_waits(times, horizon).groupby(["policy", "replicate"], sort=False)["years"].mean()
    )
    baseline = times["policy"].iloc[0]
    rows = []
    for policy, part in times.groupby("policy", sort=False):
        median = part["years"].fillna(np.inf).median()
        rows.append(
            {
                "Policy": policy_title(policy),
                f"Never {verb}": f"{part['years'].isna().sum():,} of {len(part):,}",
                "Median years": number(median) if np.isfinite(median) else f"over {horizon}",
                f"Mean years, with never as {horizon}": number(capped[policy].mean()),
                "Difference (95% interval)": ""
                if policy == baseline
                else cell(estimate(capped[policy] - capped[baseline]).within(-horizon, horizon)),
            }
        )
    return pd.DataFrame(rows)


def _waiting_sentences(subject: str, times: pd.DataFrame, horizon: int) -> list[str]:
    """Each policy's mean wait against the first policy's."""
    baseline, *others = times["policy"].unique()
    subject = f"{subject} in years, with never counted as {horizon},"
    return [contrast(subject, capped_waits(times, horizon), "years", p, baseline) for p in others]
