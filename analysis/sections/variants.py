"""Every variant's last year, whether or not another section studies it."""

import pandas as pd

from analysis.measures.kinds import CLOSED, FAILING, any_closed
from analysis.measures.results import BASE, Results
from analysis.measures.statistics import change
from analysis.report.blocks import Block, Finding, Section, Table
from analysis.reports.wording import called, cannot_show, number, verdict
from analysis.sections.effects import levels_table
from analysis.sections.settings import changes_text

_MOST_SHOWN = 4
_NO_AUDIT = (
    "To see the gain from lying that each defence leaves, set misreporting.audit_years, and add a "
    "variant in which nobody lies."
)


def section(results: Results) -> Section | None:
    if "variant_years" not in results.tables:
        return None
    years, variants = results.with_variants("years"), results.variants
    last, folded = years[years["year"] == years["year"].max()], len(variants) > _MOST_SHOWN
    changes = pd.DataFrame(
        {"Variant": list(variants), "Changes": map(changes_text, variants.values())}
    )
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
    fewer = f"fewer colleges starved{' or closed' * any_closed(rows)} than the base"
    lead = f"No variant clearly leaves {fewer}."
    if gaps[best].sign < 0:
        lead = f"The variant “{best}” leaves {fewer}."
    elif gaps[best].too_few:
        lead = f"{cannot_show(gaps[best].count)} whether any variant leaves {fewer}."

    def count(name: str) -> str:
        closed = f" ({number(means[CLOSED][name])} closed)" * any_closed(rows)
        return number(means[FAILING][name]) + closed

    detail = (
        f"In year {rows['year'].iloc[0]} under {called(baseline)}, the number is {count(BASE)} in "
        f"the base and {count(best)} with “{best}”: {verdict(gaps[best])}."
    )
    if (worst := order[-1]) != best:
        detail += f" Of the variants, “{worst}” leaves the most: {count(worst)}."
    return [Finding(lead, detail)]
