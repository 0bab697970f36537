"""Ablation: change one mechanism at a time. Which one makes the lock-in, and what of the policy?"""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures.trends import plot_intervals
from analysis.measures.kinds import any_closed
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, change, estimates
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cannot_show, cell, counted, number, policy_name, verdict
from analysis.sections.effects import effects_chart, effects_table
from analysis.sections.settings import changes_text

# Variants that change only these belong to other sections.
_STUDIED_ELSEWHERE = (
    *("events", "matching.min_fill", "misreporting", "defences", "policies"),
    *("reserves", "groups", "quotas", "matching.compare"),
)
_LOCK_IN = "newest_mean_rank"


def section(results: Results) -> Section | None:
    changes = {
        name: changed
        for name, changed in results.variants.items()
        if not all(key.startswith(_STUDIED_ELSEWHERE) for key in changed)
    }
    years = results.with_variants("years")
    last = years[(years["year"] == years["year"].max()) & years["variant"].isin([BASE, *changes])]
    if last["variant"].nunique() < 2 or years["year"].max() == 1:  # ranks first move in year 2
        return None
    baseline = results.policies[0]
    usual = last[last["policy"] == baseline]
    shift = {name: change(usual, _LOCK_IN, name, BASE, "variant") for name in changes}
    rows = [(name, changes_text(changed), cell(shift[name])) for name, changed in changes.items()]
    body: list[Block] = [
        "Each variant changes the scenario (called base) and runs on the same random numbers. "
        f"Lock-in is read from the newest colleges' mean rank in the last year under "
        f"{policy_name(baseline)}: a change that lowers that number lets them rise.",
        Table(
            "The variants, and how each moves that rank from the base (95% interval).",
            pd.DataFrame(rows, columns=["Variant", "Changes", "Shift in rank (− is a rise)"]),
        ),
        Chart(
            "lock-in",
            "Two signs of lock-in in the last year, by variant and policy, with 95% intervals.",
            [
                partial(_plot_levels, last, _LOCK_IN, "Mean rank of the newest colleges"),
                partial(
                    _plot_levels,
                    last,
                    "reputation_start_correlation",
                    "Correlation with starting order",
                ),
            ],
            height=1.2 + 0.32 * len(changes),
            share_y=True,
        ),
    ]
    if len(results.policies) > 1:
        body += [effects_chart(last, "variant", baseline), effects_table(last, "variant", baseline)]
    if any_closed(last):
        body.append("In the newest colleges' mean rank, those that have closed come last.")
    level = usual.loc[usual["variant"] == BASE, _LOCK_IN].mean()
    return Section("Ablation", body, [_finding(shift, level, baseline)] if level == level else [])


def _finding(shift: dict[str, Estimate], level: float, baseline: str) -> Finding:
    loosen = sorted((name for name in shift if shift[name].sign < 0), key=lambda n: shift[n].mean)
    detail = f"Under {policy_name(baseline)} the newest colleges end at mean rank {number(level)}."
    if not loosen and (few := [gap for gap in shift.values() if gap.too_few]):
        return Finding(f"{cannot_show(few[0].count)} what loosens the lock-in.", detail)
    if not loosen:
        return Finding("No variant clearly loosens the lock-in.", detail)
    detail += "".join(f" With “{x}” they end {verdict(shift[x], rank=True)}." for x in loosen)
    if rest := len(shift) - len(loosen):
        detail += f" They do not clearly rise in the other {counted(rest, 'variant')}."
    return Finding(f"Of the changes tried, “{loosen[0]}” loosens the lock-in most.", detail)


def _plot_levels(last: pd.DataFrame, measure: str, title: str, ax: Axes) -> None:
    plot_intervals(estimates(last, measure, ["variant", "policy"]), "variant", ax, from_zero=False)
    ax.set_title(title)
