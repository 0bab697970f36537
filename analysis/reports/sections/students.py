"""Who pays: students and colleges in the same year, and students' outcomes in the long run."""

from functools import partial

import pandas as pd

from analysis.figures.charts import Panel
from analysis.figures.labels import called, percent, policy_name, policy_title
from analysis.figures.students import plot_gains, plot_outcome_gains, plot_profiles
from analysis.figures.trends import plot_difference
from analysis.measures.options import detailed, drawn
from analysis.measures.results import Results
from analysis.measures.rules import has_levers, own_years, same_year
from analysis.measures.statistics import change, estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cell, contrast, lead, share_with_interval, verdict

_ENDS = ("outcome_top_band", "outcome_bottom_band")


def section(results: Results) -> Section:
    """Gains and losses by exam rank, or only the profiles if all policies agree."""
    baseline, *others = results.policies
    profiles = results.tables["profiles"]
    leximin_profiles = Chart(
        "leximin-profiles",
        "Everyone's value, from the worst-off up, on a logarithmic axis. Leximin prefers the curve "
        "that is higher where they first part. In year 1 all policies face the same market.",
        [partial(plot_profiles, profiles, year) for year in profiles["year"].unique()],
        share_y=True,
    )
    if all(map(results.agrees, others)):
        return Section("Who is worst off", [leximin_profiles])
    # The same-year comparison swaps only the rule, so it says nothing of levers.
    compared = [x for x in drawn(results)[1:] if not has_levers(results, x)]
    if "comparisons" not in results.tables:
        compared = []
    panels: list[Panel] = [
        partial(plot_gains, results.tables["comparisons"], policy, baseline) for policy in compared
    ]
    panels.append(partial(plot_outcome_gains, results.tables["bands"], None))
    body: list[Block] = [
        "A policy costs something at once, when it sends a student to a college that she likes "
        "less. It may pay later, if reputations come to point students to better colleges.",
        Chart(
            "gains-and-losses",
            "Gains and losses by exam rank. Bars: both policies solved on the same market, over "
            "all years. Lines: the worlds that the policies lead to.",
            panels,
            one_legend=False,
        ),
        Table(
            f"The short-run price and the long-run gain, against {policy_name(baseline)}.",
            _price_table(results),
        ),
        Chart(
            "price-of-fairness",
            "Paired differences in students' value at admission and in their outcomes.",
            [
                partial(plot_difference, results.years, m)
                for m in ("student_welfare", "mean_outcome")
            ],
        ),
        leximin_profiles,
    ]
    findings = []
    for policy in filter(results.ends_in_force, detailed(results)):
        if results.ends_in_force(baseline) and not results.agrees(policy):
            findings.append(_outcomes(results, policy))
            if policy in compared:
                findings.append(_payers(results, policy))
    return Section("Who pays", body, findings)


def _price_table(results: Results) -> pd.DataFrame:
    """Each policy's effect at first and in the long run, with the longer side as rows."""
    years, last = results.years, results.last_year
    first = years[years["year"] == 1]
    rows = {
        "Mean student value, year 1": (first, "student_welfare"),
        "Mean outcome, year 1": (first, "mean_outcome"),
        "Mean outcome, last year": (last, "mean_outcome"),
        "Mean outcome, all years together": (years, "mean_outcome"),
    }
    columns = {
        policy_title(policy): [cell(change(*x, policy, results.policies[0])) for x in rows.values()]
        for policy in results.policies[1:]
    }
    if len(columns) > len(rows):
        table = [[name, *cells] for name, cells in columns.items()]
        return pd.DataFrame(table, columns=["Difference (95% interval)", *rows])
    return pd.DataFrame({"Difference (95% interval)": list(rows)} | columns)


def _outcomes(results: Results, policy: str) -> Finding:
    """What a policy does to outcomes, overall and at both ends of the rank list."""
    last, baseline = results.last_year, results.policies[0]
    year = last["year"].iloc[0]
    subject = f"In year {year} the mean outcome"
    top, bottom = (verdict(change(last, x, policy, baseline)) for x in _ENDS)
    return Finding(
        lead(f"students' outcomes by year {year}", last, "mean_outcome", policy, baseline),
        f"{contrast(subject, last, 'mean_outcome', policy, baseline)} For the top tenth of the "
        f"rank list: {top}. For the bottom tenth: {bottom}.",
    )


def _payers(results: Results, policy: str) -> Finding:
    """How many lose at admission, and where in the rank list."""
    baseline, name = results.policies[0], called(policy)
    world = own_years(results, policy).groupby("replicate")
    worse, better, colleges_better, colleges_worse = (
        estimate(world[column].mean())
        for column in ("students_worse", "students_better", "colleges_better", "colleges_worse")
    )
    detail = (
        f"On the same year's market, {share_with_interval(worse)} of students get less than "
        f"{policy_name(baseline)} would give them, and {percent(better.mean)} get more; "
        f"{percent(colleges_better.mean)} of colleges gain and {percent(colleges_worse.mean)} lose."
    )
    if worse.mean == 0:
        return Finding(f"No student pays for {name} at admission.", detail)
    rows = same_year(results, "comparisons", policy)
    by_band = rows.groupby("band")["worse"].mean()
    hardest = int(by_band[::-1].idxmax())
    far = -1 if hardest == 1 else 0
    detail += (
        f" Losses are most common in {_band_name(hardest, len(by_band))} of the rank list "
        f"({percent(by_band.max())} of its students), against "
        f"{percent(by_band.iloc[far])} in the {'bottom' if far else 'top'} tenth."
    )
    middle = len(by_band) / 2
    half, other = ("lower", "upper") if hardest > middle else ("upper", "lower")
    rows = rows.assign(half=(rows["band"] > middle).map({True: "lower", False: "upper"}))
    alone = not rows.loc[rows["half"] == other, "worse"].any()
    if not alone and change(rows, "worse", half, other, "half").sign <= 0:
        return Finding(f"Students in both halves of the rank list pay for {name}.", detail)
    return Finding(f"The cost of {name} falls hardest in the {half} half of the rank list.", detail)


def _band_name(band: int, count: int) -> str:
    """A tenth of the rank list, in words."""
    if band in (1, count):
        return "the bottom tenth" if band == count else "the top tenth"
    return (
        f"the tenth that lies {percent((band - 1) / count)} to {percent(band / count)} from the top"
    )
