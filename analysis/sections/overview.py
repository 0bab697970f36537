"""The main comparison: what each policy does to colleges by the last year."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from analysis.figures.trends import plot_measure
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.results import Results
from analysis.sections import worlds
from analysis.sections.cautions import cautions
from analysis.statistics import estimate
from analysis.wording import (
    MEASURE_NAMES,
    POLICY_AIMS,
    capital,
    cell,
    contrast,
    counted,
    lead,
    listing,
    measure_name,
    number,
    percent,
    policy_name,
    verdict,
)

_HEADLINE = (
    *("empty_colleges", "starved_colleges", "reputation_gini", "reputation_quality_correlation"),
    *("newest_best_rank", "unplaced", "student_welfare", "mean_outcome"),
)
_PLOTTED = (
    *("starved_colleges", "reputation_gini", "reputation_quality_correlation"),
    *("newest_mean_rank", "student_welfare", "mean_outcome"),
)


def summary_table(
    results: Results, measures: Sequence[str] = _HEADLINE, policies: Sequence[str] | None = None
) -> pd.DataFrame:
    """The last year as text: each policy's mean, and its difference from the first policy."""
    policies = policies or results.policies
    baseline, *others = policies
    rows = []
    for measure in measures:
        wide = results.last_year.pivot(index="replicate", columns="policy", values=measure)
        row = {f"Year {results.years['year'].max()}": measure_name(measure)}
        row |= {capital(policy_name(p)): number(wide[p].mean()) for p in policies}
        for policy in others:
            title = "Difference" if len(others) == 1 else f"Difference, {policy_name(policy)}"
            row[f"{title} (95% interval)"] = cell(estimate(wide[policy] - wide[baseline]))
        rows.append(row)
    return pd.DataFrame(rows)


def introduction(results: Results) -> list[str]:
    start = results.years.iloc[0]
    aims = [
        f"{capital(policy_name(p))} {POLICY_AIMS[p]}." for p in results.policies if p in POLICY_AIMS
    ]
    aims += worlds.descriptions(results)
    tastes = results.setting("tastes.spread") or results.setting("tastes.home_bonus")
    guide = "reputation and their own tastes" if tastes else "reputation"
    return [
        f"This simulation follows {counted(start['open_colleges'], 'college')} with "
        f"{counted(start['seats'], 'seat')} and {counted(start['students'], 'student')} a year for "
        f"{counted(results.years['year'].max(), 'year')}, in "
        f"{counted(results.years['replicate'].nunique(), 'replicate')}. In each replicate every "
        f"policy meets the same colleges, students and luck. Students choose by {guide}; a "
        "college's true quality is hidden. " + " ".join(aims)
    ]


def section(results: Results) -> Section:
    starved = percent(results.setting("colleges.starved_below"))
    body: list[Block] = [
        "These are means over replicates in the last year. Differences are paired by replicate; "
        "one without an interval was the same in all of them, or has only one behind it.",
        *(
            Table("", summary_table(results, list(MEASURE_NAMES), pair))
            for pair in results.policy_pairs
        ),
        f"A starved college is under {starved} full. The Gini is 0 when all reputations are equal "
        "and nears 1 when one college has it all. Correlations are of ranks. A value is what a "
        "place is worth at admission; an outcome is how the student fares afterwards, on a scale "
        "of about 0 to 1.",
        Chart(
            "measures",
            "Measures over the years: the mean over replicates, inside its 95% interval.",
            [partial(plot_measure, results.years, measure) for measure in _PLOTTED],
            columns=3,
            height=2.7,
        ),
    ]
    return Section("The policies side by side", body, _findings(results), cautions(results))


def _findings(results: Results) -> list[Finding]:
    baseline, *others = results.policies
    last, year = results.last_year, results.years["year"].max()
    if not others:
        mean = last.mean(numeric_only=True)
        detail = (
            f"In year {year}, {number(mean['starved_colleges'])} colleges are starved, the Gini of "
            f"reputation is {number(mean['reputation_gini'])} and the mean outcome is "
            f"{number(mean['mean_outcome'])}."
        )
        return [Finding(f"Only {policy_name(baseline)} was run, so nothing is compared.", detail)]
    findings = []
    for policy in others:
        if not all(map(results.ends_in_force, (baseline, policy))):
            findings.append(_replaced(results, policy))
            continue
        if results.agrees(policy):
            findings.append(_agreement(results, policy))
            continue
        say = partial(contrast, table=last, policy=policy, baseline=baseline)
        head = partial(lead, table=last, policy=policy, baseline=baseline)
        starved = percent(results.setting("colleges.starved_below"))
        seats = [
            say(f"In year {year} the number under {starved} full", measure="starved_colleges"),
            say("The number with no students at all", measure="empty_colleges"),
        ]
        if last["closed_colleges"].any():
            seats.append(say("The number that have closed", measure="closed_colleges"))
        standing = [
            say("Their correlation", measure="reputation_quality_correlation"),
            say("The Gini of reputation", measure="reputation_gini"),
        ]
        if last["newest_best_rank"].notna().any():
            standing.append(
                say(
                    "The best rank among the newest colleges (1 is the top)",
                    measure="newest_best_rank",
                )
            )
        findings += [
            Finding(
                head("the number of starved colleges", measure="starved_colleges"), " ".join(seats)
            ),
            Finding(
                head(
                    "the agreement between reputation and true quality",
                    measure="reputation_quality_correlation",
                ),
                " ".join(standing),
            ),
        ]
    return findings


def _replaced(results: Results, world: str) -> Finding:
    """Where a world ends under another policy, the last year compares worlds, not policies."""
    baseline, last = results.policies[0], results.last_year
    ends = last.groupby("policy")["policy_in_force"].first().map(policy_name)
    outcome = last.pivot(index="replicate", columns="policy", values="mean_outcome")
    gap = estimate(outcome[world] - outcome[baseline])
    replaced = [
        f"the {policy_name(p)} world ends under {ends[p]}"
        for p in (world, baseline)
        if not results.ends_in_force(p)
    ]
    return Finding(
        f"{capital(listing(replaced))}.",
        f"The {policy_name(world)} world's mean outcome in year {last['year'].iloc[0]}, beside the "
        f"{policy_name(baseline)} world's: {verdict(gap)}.",
    )


def _agreement(results: Results, policy: str) -> Finding:
    years = results.years
    detail = "Every college has the same intake under both, in every year of every replicate."
    if (years["enrolled"] == years["seats"]).all():
        detail += " Every seat is filled, so there is nothing to share out differently."
    baseline = policy_name(results.policies[0])
    return Finding(f"{capital(policy_name(policy))} changes nothing against {baseline}.", detail)
