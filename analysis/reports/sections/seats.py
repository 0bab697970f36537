"""Seats by field and by category: how full each is, who pays, and why seats are empty."""

from functools import partial

import pandas as pd

from analysis.figures.labels import capital, number, percent, policy_name
from analysis.figures.shares import plot_empty_seats
from analysis.figures.trends import plot_measure
from analysis.measures.options import detailed, drawn
from analysis.measures.results import Results
from analysis.measures.rules import compared_policies, same_year
from analysis.measures.seats import REASONS, seat_totals
from analysis.measures.statistics import by_replicate, estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.sections.groups import chief_payers
from analysis.reports.tables import grouped_table
from analysis.reports.wording import cell, share_cell, share_with_interval

_MOST_SHOWN = 15


def fields_section(results: Results) -> Section | None:
    """Fills and effects by field, if there are several."""
    placements = results.tables.get("placements")
    if placements is None or placements["field"].nunique() < 2:
        return None
    baseline, year = results.policies[0], placements["year"].max()
    folded = placements["field"].nunique() > _MOST_SHOWN
    fills = _fill_table(results, seat_totals(results, "field"), "field")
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
            body.append(Table(caption, grouped_table(rows, ["field"], _effect_cells), folded))
            if policy in detailed(results):
                findings += chief_payers(rows, "field", lambda field: f"those in “{field}”")
    return Section("Fields", body, findings)


def _mix(rows: pd.DataFrame) -> pd.DataFrame:
    """Each group's placed students, as shares by field."""
    students = rows.pivot_table("students", "field", "group", "sum", sort=False)
    shares = (students / students.sum()).map(percent)
    shares.insert(0, "Field", shares.index, allow_duplicates=True)
    return shares


def _effect_cells(rows: pd.DataFrame) -> dict[str, str]:
    """What a policy does to one field, from its rows of `same_year`."""
    worse, enrolled = (estimate(by_replicate(rows, x)) for x in ("worse", "enrolled_change"))
    return {
        "Its students who are worse off": share_cell(worse, bounded=True),
        "Change in enrolment": cell(enrolled),
    }


def vacancies_section(results: Results) -> Section | None:
    """Empty seats by cause, and by category if there are several."""
    if "programmes" not in results.tables:
        return None
    sums, year = seat_totals(results, "category"), results.years["year"].max()
    body: list[Block] = [
        "An empty seat is one that nobody wants if no student prefers its programme to what she "
        "has. It is one that nobody may take if the only students who prefer it are outside its "
        "category. It is held back if a student who may take it prefers it. One such student is "
        "enough for all of a category's empty seats there, so the last two counts are more than "
        "the students who would come.",
        Chart(
            "empty-seats",
            "Empty seats by cause: the mean over replicates, inside its 95% interval.",
            [partial(plot_measure, results.years, f"{reason}_seats") for reason in REASONS],
            columns=3,
            height=2.7,
            share_y=True,
        ),
    ]
    if sums["category"].nunique() == 1:
        return Section("Empty seats", body)
    last = sums[sums["year"] == year]
    body += [
        Table(
            "The share of seats filled (95% intervals). A released seat counts for the category "
            "that gave it up.",
            _fill_table(results, sums, "category"),
        ),
        Chart(
            "empty-by-category",
            f"Empty seats in year {year}, as a share of each category's seats.",
            [partial(plot_empty_seats, last, policy) for policy in drawn(results)],
            columns=3,
            height=1.3 + 0.28 * sums["category"].nunique(),
            share_y=True,
        ),
    ]
    return Section("Empty seats", body, _findings(results))


def _findings(results: Results) -> list[Finding]:
    """How many of the first year's empty seats are barred to those who want them."""
    years, baseline = results.years, results.policies[0]
    first = years[(years["year"] == 1) & (years["policy"] == baseline)]
    empty = first["seats"] - first["enrolled"]
    if not empty.any():
        return []
    barred, unwanted = (first[f"{reason}_seats"] / empty for reason in ("barred", "unwanted"))
    return [
        Finding(
            f"Of the empty seats, {percent(barred.mean())} are wanted only by students who may "
            "not take them.",
            f"In year 1, {number(empty.mean())} seats are empty under {policy_name(baseline)}. "
            f"Nobody wants {share_with_interval(estimate(unwanted))} of them, and "
            f"{share_with_interval(estimate(barred))} are reserved for groups that do not "
            "want them.",
        )
    ]


def _fill_table(results: Results, sums: pd.DataFrame, by: str) -> pd.DataFrame:
    """Fills by field or category: at first, and at the end under each policy."""
    baseline, last = results.policies[0], results.years["year"].max()
    rows = []
    for name, own in sums.groupby(by, sort=False):
        row = {capital(by): name, "Seats": number(own.loc[own["year"] == 1, "seats"].mean())}
        for year, policy in [(1, baseline), *((last, policy) for policy in results.policies)]:
            fill = own.loc[(own["year"] == year) & (own["policy"] == policy), "fill"]
            row[f"Year {year}, {policy_name(policy)}"] = share_cell(estimate(fill), bounded=True)
        rows.append(row)
    return pd.DataFrame(rows)
