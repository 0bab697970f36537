"""What a reader of a run's or a sweep's report should keep in mind."""

import pandas as pd

from analysis.figures.labels import called, capital, number, percent, policy_name
from analysis.measures.displaced import has_lists, turns_students_away
from analysis.measures.frontier import college_worth
from analysis.measures.kinds import any_closed
from analysis.measures.results import Results, named_worlds, under_own_rule
from analysis.measures.rules import known_rules, leximin_years, rules_in_force, worlds_using
from analysis.measures.statistics import too_few
from analysis.reports.settings import EVENTS, schedule
from analysis.reports.wording import cannot_show, listing

_FAR = 0.05  # of the first year's share who enrol, which is beyond a year's chance

SURVIVORS = (
    "Closed colleges are counted with the starved, so closing one is no cure. Other measures of "
    "colleges, such as the Gini and the correlations, cover only those still open, and can look "
    "better where weak colleges have closed."
)


def _unfinished(results: Results, kind: str) -> list[str]:
    """The caution on a run or sweep that was stopped, if it was."""
    manifest = results.manifest
    if manifest.get("complete", True):
        return []
    return [
        f"This {kind} is unfinished: {manifest['jobs_done']} of {manifest['jobs_total']} jobs are "
        "stored. Run the same command again to complete it."
    ]


def who_leaves(results: Results) -> list[str]:
    """What is known of displaced students, if any option turns students away."""
    if "years" in results.tables and not turns_students_away(results):
        return []
    if fits := results.setting("lists.fits"):
        drawn = {x["key"]: x.get("within", 0) for x in results.scenario.get("uncertain", [])}
        leave, within = results.setting("lists.leave"), drawn.get("lists.leave", 0)
        ends = max(leave - within, fits[0]["leave"]), min(leave + within, fits[-1]["leave"])
        share = " to ".join(dict.fromkeys(map(percent, ends)))
        return [
            f"Totals cannot show who would leave. It is assumed that {share} of the students who "
            "are displaced end with no seat."
        ]
    if has_lists(results) or results.setting("tastes.outside_option"):
        return []
    return [
        "This model cannot tell who would leave: its students accept every college, and real ones "
        "do not. That flatters any rule or lever that turns students away. To know more, give "
        "calibrate the number of candidates, or set lists.length."
    ]


def _drift(results: Results) -> list[str]:
    """With short lists, a caution if the share who enrol moves far under the first policy."""
    if not has_lists(results):
        return []
    usual = results.years[results.years["policy"] == results.policies[0]]
    totals = usual.groupby("year")[["enrolled", "students"]].sum()
    first, last = (totals["enrolled"] / totals["students"]).iloc[[0, -1]]
    if abs(last - first) <= _FAR * first:
        return []
    return [
        f"Under {called(results.policies[0])}, the share of candidates who enrol goes from "
        f"{percent(first)} to {percent(last)} over the years. Their lists do not adapt as demand "
        "and seats shift, and real ones would. Trust the differences more than these levels."
    ]


def _of_any_results(results: Results, unproven: str) -> list[str]:
    """On leavers, replicates, closures and leximin. `unproven` is said if its matchings are."""
    notes, leximin = who_leaves(results), leximin_years(results)
    if (replicates := results.years["replicate"].nunique()) > 1 and too_few(replicates):
        notes.append(
            f"{cannot_show(replicates)} any but the largest effects. For narrower intervals, set "
            "replicates to 10 or more."
        )
    if any_closed(results.with_variants("years")):
        notes.append(SURVIVORS)
    if not leximin["optimal"].all():
        notes.append(f"{unproven} {gap_to_bound(leximin)}")
    if worlds_using(results, "uses_leximin"):
        notes.append(proportion(results))
    return notes


def run_cautions(results: Results) -> list[str]:
    """All that applies to a run."""
    years, notes = results.years, _unfinished(results, "run") + _replaced_rules(results)
    dated = [event["year"] for event in results.scenario.get("events", [])]
    for world in named_worlds(results).values():
        dated += [lever["year"] for lever in world["levers"] if lever["kind"] in EVENTS]
    dated += results.setting("misreporting.audit_years") or []
    if missed := sorted({year for year in dated if year > results.scenario["years"]}):
        notes.append(
            f"The run ends before the event or audit set for year {listing(map(str, missed))}."
        )
    replicates = years["replicate"].nunique()
    notes.append(
        "There is one replicate, so no difference here can be told from chance."
        if replicates == 1
        else f"Intervals show chance across {replicates} replicates of this model. They do not "
        "show how far the model is from the real world; see the assumptions at the end."
    )
    proven = leximin_years(results)["optimal"]
    share = percent(1 - proven.mean()) if proven.any() else "any"
    notes += _of_any_results(
        results,
        f"Leximin is not proven optimal in {share} of its years. Those matchings are stable, and "
        "the best that a search found within its work budget.",
    )
    if set(years["algorithm"]) & {"ranked", "rank-order"} and years["empty_colleges"].any():
        notes.append(
            "All students rank the colleges alike, so Gale–Shapley fills them from the top and "
            "leaves the rest wholly empty. Real fill rates slope; scenarios with tastes show that."
        )
    if results.setting("tastes.outside_option"):
        notes.append("Unplaced students include those who prefer their outside option.")
    notes += _drift(results) + unstable_rules(results)
    if custom := [x for x in rules_in_force(results).unique() if x not in known_rules(results)]:
        notes.append(f"The stability of {listing(custom)} was not checked, as for any user's rule.")
    return notes


def unstable_rules(results: Results) -> list[str]:
    """A sentence on the built-in rules in force that do not promise stability, if there are any."""
    rules, used = known_rules(results), rules_in_force(results).unique()
    titles = [rules[x].title for x in used if x in rules and not rules[x].stable]
    if not titles:
        return []
    return [
        f"{capital(listing(titles))} {'is' if len(titles) == 1 else 'are'} not stable: a student "
        "may miss a college that admits someone whom it ranks below her."
    ]


def gap_to_bound(years: pd.DataFrame) -> str:
    """What is proven of the leximin matchings of these years that are not proven optimal."""
    bounded = years.dropna(subset="bound") if "bound" in years else years[:0]
    if bounded.empty:
        return "The true optimum could differ."
    said, above = [], bounded[bounded["lowest_unproven"] > 0]
    if len(above):
        value, bound = above["lowest_unproven"].mean(), above["bound"].mean()
        said.append(
            f"Their lowest value that is not proven averages {number(value)}, and the optimum's is "
            f"at most {number(bound)}: the search may fall up to {percent(1 - value / bound)} "
            "short."
        )
    if len(above) < len(bounded):
        said.append(
            f"In {percent(1 - len(above) / len(bounded))} of them, it is not ruled out that "
            "another matching has fewer empty colleges and unplaced students together."
        )
    return " ".join(said)


def sweep_cautions(results: Results) -> list[str]:
    """All that applies to a sweep."""
    chance = (
        "There is one replicate, so no point has an interval and every verdict is unclear."
        if results.years["replicate"].nunique() == 1
        else "Each point is judged by itself: where there is no true effect, about one point in "
        "twenty will still show one. All points share their random numbers, so neighbours tend to "
        "err together. Intervals show chance in this model, not its distance from the real world."
    )
    unproven = "Some of leximin's matchings are not proven optimal."
    return [*_unfinished(results, "sweep"), chance, *_of_any_results(results, unproven)]


def _replaced_rules(results: Results) -> list[str]:
    """A caution for each policy whose world does not use it throughout."""
    return [
        f"{schedule(results, world)} Tables and figures keep its name throughout."
        for world in results.years["policy"][~under_own_rule(results)].unique()
        if world not in named_worlds(results)  # whose description says it
    ]


def proportion(results: Results) -> str:
    """The sentences that every report on leximin has."""
    worth = college_worth(results)
    text = (
        "Leximin weighs a college's value, which is a sum over its students, against single "
        "students' values, so the scale of colleges' values decides how much it does."
    )
    if worth.empty:
        return text
    amount = number(worth.mean())
    if "points" in results.tables and worth.max() > 1.05 * worth.min():
        amount = f"from {number(worth.min())} to {number(worth.max())}"
    return (
        f"{text} Here a full college is worth {amount} average students, in the first year under "
        f"{policy_name(results.policies[0])}. The lower that is, the more leximin favours colleges."
    )
