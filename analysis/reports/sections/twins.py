"""Twins: colleges of equal quality that start apart. Does the gap close?"""

from collections import defaultdict
from functools import partial

import pandas as pd

from analysis.figures import style
from analysis.figures.charts import Chart
from analysis.figures.experiments import plot_reputation_gap
from analysis.figures.labels import called, number, policy_title
from analysis.measures.experiments import twin_gaps
from analysis.measures.results import Results
from analysis.measures.statistics import estimate
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.wording import cell, contrast, counted, interval, listing


def section(results: Results) -> Section | None:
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
            fate = _fate(last[last["policy"] == policy].dropna(), start, results)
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


def _fate(last: pd.DataFrame, start: float, results: Results) -> str:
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
