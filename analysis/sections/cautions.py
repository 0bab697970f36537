"""What a reader of any run's report should keep in mind."""

import pandas as pd

from analysis.measures import worlds
from analysis.measures.kinds import any_closed
from analysis.measures.results import Results
from analysis.measures.statistics import too_few
from analysis.reports.wording import POLICY_AIMS, cannot_show, listing, number, percent
from analysis.scale import proportion
from analysis.sections import schedule
from analysis.sections.settings import EVENTS

SURVIVORS = (
    "Closed colleges are counted with the starved, so closing one is no cure. Other measures of "
    "colleges, such as the Gini and the correlations, cover only those still open, and can look "
    "better where weak colleges have closed."
)


def few_replicates(replicates: int) -> str:
    return (
        f"{cannot_show(replicates)} any but the largest effects. For narrower intervals, set "
        "replicates to 10 or more."
    )


def cautions(results: Results) -> list[str]:
    years, manifest = results.years, results.manifest
    notes = []
    if not manifest.get("complete", True):
        notes.append(
            f"This run is unfinished: {manifest['jobs_done']} of {manifest['jobs_total']} jobs are "
            "stored. Run the same command again to complete it."
        )
    notes += schedule.cautions(results)
    dated = [event["year"] for event in results.scenario.get("events", [])]
    for world in results.scenario.get("worlds", {}).values():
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
    if replicates > 1 and too_few(replicates):
        notes.append(few_replicates(replicates))
    if any_closed(results.with_variants("years")):
        notes.append(SURVIVORS)
    leximin = years[worlds.rules_in_force(results) == "leximin"]
    if not leximin["optimal"].all():
        share = percent(1 - leximin["optimal"].mean()) if leximin["optimal"].any() else "any"
        notes.append(
            f"Leximin is not proven optimal in {share} of its "
            "years. Those matchings are stable, and the best that a search found within its work "
            f"budget. {gap_to_bound(leximin)}"
        )
    if years["policy_in_force"].str.startswith("leximin").any():
        notes.append(proportion(results))
    if set(years["algorithm"]) & {"ranked", "rank-order"} and years["empty_colleges"].any():
        notes.append(
            "All students rank the colleges alike, so Gale–Shapley fills them from the top and "
            "leaves the rest wholly empty. Real fill rates slope; scenarios with tastes show that."
        )
    if results.setting("tastes.outside_option"):
        notes.append("Unplaced students include those who prefer their outside option.")
    built_in = [*POLICY_AIMS, *results.scenario.get("worlds", {})]
    if custom := [p for p in results.policies if p not in built_in]:
        notes.append(
            f"The stability of {listing(custom)} was not checked: it is the user's own rule."
        )
    return notes


def gap_to_bound(years: pd.DataFrame) -> str:
    """What is proven of the leximin matchings of these years that are not proven optimal."""
    bounded = years.dropna(subset="bound") if "bound" in years else years[:0]
    if bounded.empty:
        return "The true optimum could differ."
    value, bound = bounded["lowest_unproven"].mean(), bounded["bound"].mean()
    return (
        f"Their lowest value that is not proven averages {number(value)}, and the optimum's is at "
        f"most {number(bound)}: the search may fall up to {percent(1 - value / bound)} short."
    )
