"""By group: who is placed, where, and who pays for each policy."""

from dataclasses import replace
from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures.trends import plot_intervals
from analysis.measures.results import Results
from analysis.measures.statistics import differences, estimate, estimates
from analysis.options.ranking import detailed
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import called, cell, listing, number, percent, policy_name, share_cell
from analysis.seats.gap import Gap, group_name, shift
from analysis.seats.paying import compared_policies, same_year, who_pays

_PLOTTED = {
    "placed": "Share placed",
    "in_top_quarter": "Share in the top colleges",
    "outcome": "Mean outcome",
}


def section(results: Results) -> Section | None:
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
        body.append(
            Chart(
                "groups",
                f"Each policy less {policy_name(baseline)} in year {year}, with 95% intervals.",
                [partial(_plot, shown, measure) for measure in _PLOTTED],
                columns=3,
                height=1.1 + max(0.32, 0.11 * len(policies)) * last["group"].nunique(),
                share_y=True,
            )
        )
    for policy in policies:
        own, rows = last[last["policy"] == policy], same_year(results, "group_comparisons", policy)
        body.append(
            Table(
                f"What {called(policy)} does to each group, against {called(baseline)} (95% "
                "intervals)."
                + " The same-year columns are means over the years."
                * bool(len(rows)),
                _effects(usual, own, rows),
                folded=policy not in detailed(results),
            )
        )
        if policy in detailed(results):
            findings += [
                _finding(gap, last, baseline, policy),
                *who_pays(rows, "group", group_name),
            ]
    if rest := [policy for policy in policies if policy not in detailed(results)]:
        findings.append(_greatest(gap, last, baseline, rest))
    return Section("Groups", body, findings, _cautions(results, usual))


def _gaps(gap: Gap, last: pd.DataFrame, *policies: str) -> list[pd.Series]:
    return [gap.by_replicate(last[last["policy"] == policy]) for policy in policies]


def _finding(gap: Gap, last: pd.DataFrame, baseline: str, policy: str) -> Finding:
    before, after = _gaps(gap, last, baseline, policy)
    figures = shift(f"In year {last['year'].iloc[0]} it", before, after)[1]
    return Finding(gap.verdict(called(policy), before, after), f"{gap.definition} {figures}")


def _greatest(gap: Gap, last: pd.DataFrame, baseline: str, options: list[str]) -> Finding:
    """One finding for many options: that of the one with the greatest clear effect, if any."""
    before, *after = _gaps(gap, last, baseline, *options)
    changes = {name: estimate(own - before) for name, own in zip(options, after, strict=True)}
    chief = max(options, key=lambda name: (abs(changes[name].sign), abs(changes[name].mean)))
    finding = _finding(gap, last, baseline, chief)
    rest = "No other option clearly moves it" + " further" * abs(changes[chief].sign)
    return replace(finding, detail=finding.detail + f" {rest}." * (len(options) > 1))


def _cautions(results: Results, usual: pd.DataFrame) -> list[str]:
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
            "never leaves another student unplaced, so it can then hold back very little."
        )
    return notes


def _levels(rows: pd.DataFrame) -> pd.DataFrame:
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


def _plot(last: pd.DataFrame, measure: str, ax: Axes) -> None:
    gaps = differences(last, measure, ["group"])
    plot_intervals(estimates(gaps, measure, ["group", "policy"]), "group", ax)
    ax.set_title(_PLOTTED[measure])
