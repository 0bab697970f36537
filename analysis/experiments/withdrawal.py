"""Withdrawal and introduction: what is left of a policy's effect once another takes over?"""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures import style
from analysis.measures.kinds import key_measures
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, differences, estimates, level
from analysis.options.ranking import detailed
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import (
    called,
    cannot_show,
    cell,
    measure_name,
    percent,
    policy_name,
    verdict,
)
from analysis.sections.schedule import schedule


def section(results: Results) -> Section | None:
    baseline, *others = results.policies
    last_year = results.years["year"].max()
    body: list[Block] = []
    findings = []
    for world in others:
        switches = [e for e in results.events("policy") if e.get("world", world) == world]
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
                    partial(_plot, gap, measure, world, event["year"])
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


def _plot(gaps: pd.DataFrame, measure: str, world: str, year: int, ax: Axes) -> None:
    for variant, rows in estimates(gaps, measure, ["variant", "year"]).groupby("variant"):
        label, line = ("With the change", "-") if variant == BASE else ("With no change", ":")
        style.band(ax, rows, "year", style.colour(world), label, linestyle=line)
    style.zero_line(ax)
    ax.axvline(year - 0.5, color="black", linewidth=0.8)
    ax.set(title=measure_name(measure), xlabel="Year")
    ax.legend()
