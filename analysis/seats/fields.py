"""By field: how full each is, who studies it, and who pays for each policy."""

import pandas as pd

from analysis.measures.results import Results
from analysis.measures.statistics import estimate
from analysis.options.ranking import detailed
from analysis.report.blocks import Block, Section, Table
from analysis.reports.wording import cell, percent, policy_name, share_cell
from analysis.seats.fill import fill_table, totals
from analysis.seats.paying import compared_policies, same_year, who_pays

_MOST_SHOWN = 15


def section(results: Results) -> Section | None:
    placements = results.tables.get("placements")
    if placements is None or placements["field"].nunique() < 2:
        return None
    baseline, year = results.policies[0], placements["year"].max()
    folded = placements["field"].nunique() > _MOST_SHOWN
    fills = fill_table(results, totals(results, "field"), "field")
    body: list[Block] = [Table("The share of seats filled (95% intervals).", fills, folded)]
    if placements["group"].nunique() > 1:
        last = placements[(placements["year"] == year) & (placements["policy"] == baseline)]
        caption = (
            f"Each group's placed students by field, in year {year} under {policy_name(baseline)}."
        )
        body.append(Table(caption, _mix(last), folded))
    findings = []
    for policy in compared_policies(results):
        rows = same_year(results, "field_comparisons", policy)
        if len(rows):
            caption = (
                f"What {policy_name(policy)} does on the same year's market, over all years (95% "
                f"intervals). A field's students are those whom {policy_name(baseline)} puts there."
            )
            body.append(Table(caption, _effects(rows), folded))
            findings += (policy in detailed(results)) * who_pays(
                rows, "field", lambda field: f"those in “{field}”"
            )
    return Section("Fields", body, findings)


def _mix(rows: pd.DataFrame) -> pd.DataFrame:
    students = rows.pivot_table("students", "field", "group", "sum", sort=False)
    shares = (students / students.sum()).map(percent)
    shares.insert(0, "Field", shares.index, allow_duplicates=True)
    return shares


def _effects(rows: pd.DataFrame) -> pd.DataFrame:
    means = rows.groupby(["field", "replicate"], sort=False).mean(numeric_only=True)
    return pd.DataFrame(
        {
            "Field": field,
            "Its students who are worse off": share_cell(estimate(own["worse"]), bounded=True),
            "Change in enrolment": cell(estimate(own["enrolled_change"])),
        }
        for field, own in means.groupby("field", sort=False)
    )
