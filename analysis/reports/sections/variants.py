"""The scenario's variants: every one's last year, and the ablation of mechanisms."""

import pandas as pd

from analysis.figures.labels import called, number, policy_name
from analysis.measures.kinds import CLOSED, FAILING, any_closed, final_rows
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, change
from analysis.reports.blocks import Block, Finding, Section, Table
from analysis.reports.settings import changes_table
from analysis.reports.tables import effects_chart, effects_table, interval_chart, levels_table
from analysis.reports.wording import cannot_show, cell, counted, verdict

# Variants that change only these belong to other sections.
_STUDIED_ELSEWHERE = (
    *("events", "matching.min_fill", "misreporting", "defences", "policies"),
    *("reserves", "groups", "quotas", "matching.compare", "worlds", "lists.outside_value"),
)
_LOCK_IN = "newest_mean_rank"
_SIGNS = {
    _LOCK_IN: "Mean rank of the newest colleges",
    "reputation_start_correlation": "Correlation with starting order",
}
_MOST_SHOWN = 4
_NO_AUDIT = (
    "To see the gain from lying that each defence leaves, set misreporting.audit_years, and add a "
    "variant in which nobody lies."
)


def section(results: Results) -> Section | None:
    """What each variant changes, and its last year."""
    if "variant_years" not in results.tables:
        return None
    last, variants = final_rows(results.with_variants("years")), results.variants
    changes, folded = changes_table(variants), len(variants) > _MOST_SHOWN
    body: list[Block] = [
        Table("What each variant changes in the scenario, which is called base.", changes, folded),
        Table("The last year, with 95% intervals.", levels_table(last, "variant"), folded),
    ]
    defended = any(key.startswith("defences.") for keys in variants.values() for key in keys)
    if defended and "incentives" not in results.tables:
        body.append(_NO_AUDIT)
    compared = any_closed(last) or len(results.policies) == 1
    return Section("All variants", body, _findings(last, results.policies[0]) if compared else [])


def _findings(last: pd.DataFrame, baseline: str) -> list[Finding]:
    """Which variant is best for colleges under the first policy."""
    rows = last[last["policy"] == baseline]
    means = rows.groupby("variant", sort=False)[[FAILING, CLOSED]].mean()
    order = means.drop(BASE).sort_values([FAILING, CLOSED]).index
    if order.empty or not means[FAILING].any():
        return []
    gaps = {name: change(rows, FAILING, name, BASE, "variant") for name in order}
    best = next((name for name in order if gaps[name].sign < 0), order[0])
    state = "starved or closed" if any_closed(rows) else "starved"
    fewer = f"fewer colleges {state} than the base"
    lead = f"No variant clearly leaves {fewer}."
    if gaps[best].sign < 0:
        lead = f"The variant “{best}” leaves {fewer}."
    elif gaps[best].too_few:
        lead = f"{cannot_show(gaps[best].count)} whether any variant leaves {fewer}."

    def count(name: str) -> str:
        closed = f" ({number(means[CLOSED][name])} closed)" if any_closed(rows) else ""
        return number(means[FAILING][name]) + closed

    detail = (
        f"In year {rows['year'].iloc[0]} under {called(baseline)}, the number is {count(BASE)} in "
        f"the base and {count(best)} with “{best}”: {verdict(gaps[best])}."
    )
    if (worst := order[-1]) != best:
        detail += f" Of the variants, “{worst}” leaves the most: {count(worst)}."
    return [Finding(lead, detail)]


def ablation_section(results: Results) -> Section | None:
    """Which variants let the newest colleges rise."""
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
    shifts = {"Shift in rank (− is a rise)": [cell(gap) for gap in shift.values()]}
    body: list[Block] = [
        "Each variant changes the scenario (called base) and runs on the same random numbers. "
        f"Lock-in is read from the newest colleges' mean rank in the last year under "
        f"{policy_name(baseline)}: a change that lowers that number lets them rise. The figure "
        "shows that and a second sign of lock-in.",
        Table(
            "The variants, and how each moves that rank from the base (95% interval).",
            changes_table(changes).assign(**shifts),
        ),
        interval_chart("lock-in", last, "variant", None, _SIGNS),
    ]
    if len(results.policies) > 1:
        body += [effects_chart(last, "variant", baseline), effects_table(last, "variant", baseline)]
    if any_closed(last):
        body.append("In the newest colleges' mean rank, those that have closed come last.")
    level = usual.loc[usual["variant"] == BASE, _LOCK_IN].mean()
    return Section("Ablation", body, [_loosening(shift, level, baseline)] if level == level else [])


def _loosening(shift: dict[str, Estimate], level: float, baseline: str) -> Finding:
    """The variants that clearly loosen the lock-in, strongest first."""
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
