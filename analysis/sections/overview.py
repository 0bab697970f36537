"""The main comparison: what each policy does to colleges by the last year."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from analysis.figures.trends import plot_measure
from analysis.report.blocks import Block, Chart, Finding, Section, Table
from analysis.results import Results
from analysis.statistics import estimate
from analysis.wording import (
    MEASURE_NAMES,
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
)

_POLICY_AIMS = {
    "gale-shapley": "lets each student, in order of exam rank, take her best college with room",
    "leximin": "does the most for the worst-off student or college, then for the next, and so on",
    "min-fill": "is Gale–Shapley with students held back to fill a set share of every college",
    "college-proposing": "lets colleges make the offers",
    "nash-welfare": "maximises the product of everyone's values",
    "egalitarian": "looks only at the single worst-off student or college",
    "least-envy": "minimises envy among students and among colleges",
}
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
        f"{capital(policy_name(p))} {_POLICY_AIMS[p]}."
        for p in results.policies
        if p in _POLICY_AIMS
    ]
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
    return Section("The policies side by side", body, _findings(results), _cautions(results))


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
    for policy in filter(results.ends_in_force, others):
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


def _agreement(results: Results, policy: str) -> Finding:
    years = results.years
    detail = "Every college has the same intake under both, in every year of every replicate."
    if (years["enrolled"] == years["seats"]).all():
        detail += " Every seat is filled, so there is nothing to share out differently."
    baseline = policy_name(results.policies[0])
    return Finding(f"{capital(policy_name(policy))} changes nothing against {baseline}.", detail)


def _cautions(results: Results) -> list[str]:
    years, manifest = results.years, results.manifest
    cautions = []
    if not manifest.get("complete", True):
        cautions.append(
            f"This run is unfinished: {manifest['jobs_done']} of {manifest['jobs_total']} jobs are "
            "stored. Run the same command again to complete it."
        )
    replicates = years["replicate"].nunique()
    cautions.append(
        "There is one replicate, so no difference here can be told from chance."
        if replicates == 1
        else f"Intervals show chance across {replicates} replicates of this model. They do not "
        "show how far the model is from the real world; see the assumptions at the end."
    )
    if years["closed_colleges"].any():
        cautions.append(
            "Measures of colleges cover only those still open, so a policy under which starved "
            "colleges close can look more equal for it."
        )
    leximin = years[years["policy_in_force"] == "leximin"]
    if not leximin["optimal"].all():
        share = percent(1 - leximin["optimal"].mean()) if leximin["optimal"].any() else "any"
        cautions.append(
            f"Leximin is not proven optimal in {share} of its "
            "years. Those matchings are stable, and the best that a search found within its work "
            "budget. The true optimum could differ, and with tastes a larger budget tends to cost "
            "students more."
        )
    if len(leximin) and not results.agrees("leximin"):
        scale = results.setting("values.college_scale")
        how = (
            "Here a college values a student as she values it, so a few students lift it above her."
            if results.setting("values.college_model") == "isometric"
            else f"Here that scale is {scale:g}; a lower one favours colleges more."
        )
        cautions.append(
            "Leximin weighs a college's value, which is a sum over its students, against single "
            f"students' values, so the scale of colleges' values decides how much it does. {how}"
        )
    if set(years["algorithm"]) & {"ranked", "rank-order"} and years["empty_colleges"].any():
        cautions.append(
            "All students rank the colleges alike, so Gale–Shapley fills them from the top and "
            "leaves the rest wholly empty. Real fill rates slope; scenarios with tastes show that."
        )
    if results.setting("tastes.outside_option"):
        cautions.append("Unplaced students include those who prefer their outside option.")
    if custom := [p for p in results.policies if p not in _POLICY_AIMS]:
        cautions.append(
            f"The stability of {listing(custom)} was not checked: it is the user's own rule."
        )
    return cautions
