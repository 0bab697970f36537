"""The main comparison: what each policy does to colleges by the last year."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from analysis.figures.labels import (
    MEASURE_NAMES,
    called,
    capital,
    measure_name,
    naming,
    number,
    percent,
    policy_name,
    policy_title,
    the_world,
)
from analysis.figures.trends import plot_measure
from analysis.measures.kinds import CLOSED, FAILING, any_closed, counting_closed, is_rank
from analysis.measures.options import detailed, is_ranked
from analysis.measures.results import Results
from analysis.measures.rules import known_rules
from analysis.measures.statistics import change
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.cautions import run_cautions
from analysis.reports.settings import deciding_settings, happenings, market_size
from analysis.reports.wording import cell, contrast, counted, lead, listing, verdict

_HEADLINE = (
    *("empty_colleges", "starved_colleges", "reputation_gini", "reputation_quality_correlation"),
    *("newest_best_rank", "unplaced", "student_welfare", "mean_outcome"),
)
_PLOTTED = (
    *("starved_colleges", "reputation_gini", "reputation_quality_correlation"),
    *("newest_mean_rank", "student_welfare", "mean_outcome"),
)
_MOST_SHOWN = 3


def summary_table(
    results: Results, measures: Sequence[str] = _HEADLINE, policies: Sequence[str] | None = None
) -> pd.DataFrame:
    """The last year as text: each policy's mean, and its difference from the first policy.

    If any college has closed, starved colleges come with the closed, and with the sum of the two.
    Returns a row per measure.

    Parameters
    ----------
    results
        From `load_results`.
    measures
        Columns of the `years` table.
    policies
        Those to show. By default, all.

    Examples
    --------
    >>> len(summary_table(results, ["fill", "mean_outcome"]))
    2
    """
    policies, last = policies or results.policies, results.last_year
    measures = [measures] if isinstance(measures, str) else list(measures)
    if any_closed(last) and "starved_colleges" in measures:
        after = measures.index("starved_colleges") + 1
        measures[after:after] = [x for x in (CLOSED, FAILING) if x not in measures]
    with naming(results):
        return pd.DataFrame([_summary_row(last, measure, policies) for measure in measures])


def _summary_row(last: pd.DataFrame, measure: str, policies: Sequence[str]) -> dict[str, str]:
    """One measure's means and differences."""
    baseline, *others = policies
    means, name = last.groupby("policy")[measure].mean(), measure_name(measure)
    row = {f"Year {last['year'].max()}": f"{name} (1 is the top)" if is_rank(measure) else name}
    row |= {policy_title(p): number(means[p]) for p in policies}
    for policy in others:
        title = "Difference" if len(others) == 1 else f"Difference, {policy_name(policy)}"
        row[f"{title} (95% interval)"] = cell(change(last, measure, policy, baseline))
    return row


def introduction(results: Results) -> list[str]:
    """The market, each rule's aim, and the deciding settings."""
    rules = known_rules(results)
    aims = [f"{policy_title(p)} {rules[p].aim}." for p in results.policies if p in rules]
    tastes = results.setting("tastes.spread") or results.setting("tastes.home_bonus")
    guide = "reputation and their own tastes" if tastes else "reputation"
    return [
        f"This simulation follows {market_size(results)}, in "
        f"{counted(results.years['replicate'].nunique(), 'replicate')}. In each replicate every "
        f"policy meets the same colleges, students and luck. Students choose by {guide}; a "
        "college's true quality is hidden. " + " ".join(aims),
        " ".join([*deciding_settings(results), *happenings(results)]),
    ]


def section(results: Results) -> Section:
    """Every measure's last year and the chief ones' course, with the run's cautions."""
    years, many = results.judged_years, len(results.policy_pairs) > _MOST_SHOWN
    measures = [x for x in MEASURE_NAMES if x != FAILING]
    plotted = [counting_closed(measure, years) for measure in _PLOTTED]
    body: list[Block] = [
        "These are means over replicates in the last year. Differences are paired by replicate; "
        "one without an interval was the same in all of them, or has only one behind it.",
        *(
            Table(
                policy_title(pair[-1]) if many else "", summary_table(results, measures, pair), many
            )
            for pair in results.policy_pairs
        ),
        "The Gini is 0 when all reputations are equal and nears 1 when one college has it all. "
        "Correlations are of ranks. A value is what a place is worth at admission; an outcome is "
        "how the student fares afterwards, on a scale of about 0 to 1.",
        Chart(
            "measures",
            "Measures over the years: the mean over replicates, inside its 95% interval.",
            [partial(plot_measure, years, measure) for measure in plotted],
            columns=3,
            height=2.7,
        ),
    ]
    return Section("The policies side by side", body, _findings(results), run_cautions(results))


def _findings(results: Results) -> list[Finding]:
    """For each policy that is told of in detail, or for a lone one."""
    baseline, *others = results.policies
    last, year = results.last_year, results.years["year"].max()
    if not others:
        mean = last.mean(numeric_only=True)
        starved = mean["starved_colleges"]
        verb = "is" if starved == 1 else "are"
        closed = f" and {number(mean[CLOSED])} closed" if any_closed(last) else ""
        detail = (
            f"In year {year}, {counted(starved, 'college')} {verb} starved{closed}, the "
            f"Gini of reputation is {number(mean['reputation_gini'])} and the mean outcome is "
            f"{number(mean['mean_outcome'])}."
        )
        return [Finding(f"Only {called(baseline)} was run, so nothing is compared.", detail)]
    findings = []
    for policy in detailed(results):
        if not all(map(results.ends_in_force, (baseline, policy))):
            findings.append(_replaced(results, policy))
        elif results.agrees(policy):
            findings.append(_agreement(results, policy))
        else:
            if not is_ranked(results):
                findings.append(_seats(results, policy))
            findings.append(_standing(last, policy, baseline))
    return findings


def _seats(results: Results, policy: str) -> Finding:
    """What a policy does to the number of starved colleges."""
    baseline, last = results.policies[0], results.last_year
    say = partial(contrast, table=last, policy=policy, baseline=baseline)
    line = percent(results.setting("colleges.starved_below"))
    opening = f"In year {last['year'].iloc[0]} the number"
    state, counted_as = "starved", f"under {line} full"
    worst = say("The number with no students at all", measure="empty_colleges")
    if any_closed(last):
        state, counted_as = "starved or closed", f"closed or {counted_as}"
        worst = say("The number that have closed", measure=CLOSED)
    headline = lead(f"the number of {state} colleges", last, FAILING, policy, baseline)
    return Finding(headline, f"{say(f'{opening} {counted_as}', measure=FAILING)} {worst}")


def _standing(last: pd.DataFrame, policy: str, baseline: str) -> Finding:
    """What a policy does to reputations."""
    say = partial(contrast, table=last, policy=policy, baseline=baseline)
    among = " among the colleges that stay open" if any_closed(last) else ""
    subject = f"the agreement between reputation and true quality{among}"
    sentences = [
        say("Their correlation", measure="reputation_quality_correlation"),
        say("The Gini of reputation", measure="reputation_gini"),
    ]
    if last["newest_best_rank"].notna().any():
        best = "The best rank among the newest colleges (1 is the top)"
        sentences.append(say(best, measure="newest_best_rank"))
    headline = lead(subject, last, "reputation_quality_correlation", policy, baseline)
    return Finding(headline, " ".join(sentences))


def _replaced(results: Results, world: str) -> Finding:
    """Where a world ends under another policy, the last year compares worlds, not policies."""
    baseline, last = results.policies[0], results.last_year
    ends = last.groupby("policy")["policy_in_force"].first().map(policy_name)
    gap = change(last, "mean_outcome", world, baseline)
    colleges = counting_closed("starved_colleges", last)
    replaced = [
        f"{the_world(policy_name(p))} ends under {ends[p]}"
        for p in (world, baseline)
        if not results.ends_in_force(p)
    ]
    return Finding(
        f"{capital(listing(replaced))}.",
        f"{capital(the_world(policy_name(world)))}'s mean outcome in year "
        f"{last['year'].iloc[0]}, beside "
        f"{the_world(policy_name(baseline))}'s: {verdict(gap)}. {measure_name(colleges)}: "
        f"{verdict(change(last, colleges, world, baseline))}.",
    )


def _agreement(results: Results, policy: str) -> Finding:
    """For a policy that matches just as the first one does."""
    years = results.years
    detail = "Every college has the same intake under both, in every year of every replicate."
    if (years["enrolled"] == years["seats"]).all():
        detail += " Every seat is filled, so there is nothing to share out differently."
    baseline = policy_name(results.policies[0])
    return Finding(f"{capital(called(policy))} changes nothing against {baseline}.", detail)
