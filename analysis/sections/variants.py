"""Every variant's last year, whether or not another section studies it."""

import pandas as pd

from analysis.report.blocks import Block, Section, Table
from analysis.results import Results
from analysis.sections.assumptions import changes_text
from analysis.sections.effects import levels_table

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
    return Section("All variants", body)
