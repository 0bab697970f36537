"""Who pays for the leading options, and what they cost."""

import pandas as pd

from analysis.figures.labels import called, capital, money, number, shortened
from analysis.measures.options import POINTS, Option, Ranking, top_intake
from analysis.measures.results import Results
from analysis.measures.rules import has_levers
from analysis.measures.statistics import Estimate, change
from analysis.reports.blocks import Finding
from analysis.reports.sections.groups import group_name
from analysis.reports.sections.options import amount, option_names
from analysis.reports.wording import counted, listing

_LEADING = 3
_FIFTHS = ("top", "second", "middle", "fourth", "bottom")


def who_pays(results: Results, ranking: Ranking) -> list[Finding]:
    """For the first few options in the order. Only losses that are clear are named."""
    found = []
    for option in ranking.others[:_LEADING]:
        sentences = [*_places(results, option), *_results(results, option)]
        if option.floor:
            sentences.insert(0, "Students fill the floor at colleges that they would not choose.")
        if option.unplaced_change.sign > 0:
            sentences.append(f"Students a year with no seat: {amount(option.unplaced_change)}.")
        if option.cost:
            sentences.append("The public purse pays.")
        if not sentences:
            few = option.outcome_change.too_few
            sentences = [
                "There are too few replicates to tell." if few else "Nobody clearly loses."
            ]
        found.append(Finding(f"{capital(called(option.name))}.", " ".join(sentences)))
    return found


def costs(results: Results, ranking: Ranking) -> list[str]:
    """The money and seats that the options take, and what is not counted."""
    if not ranking.others:
        return ["No option was run, so nothing is spent."]
    paid = sorted((x for x in ranking.others if x.cost), key=lambda option: -option.cost)
    text = "No option spends money in the model."
    if paid:
        years = results.years["year"].max()
        sums = option_names(paid, lambda option: money(option.cost, ranking.currency))
        text = f"Over {counted(years, 'year')}, not discounted, money goes to {sums}."
    if cutting := [option for option in ranking.others if option.seats_cut]:
        cuts = option_names(cutting, lambda option: counted(round(option.seats_cut), "seat"))
        text += f" Seats are taken away by {cuts}; a college is still judged on the seats it had."
    return [f"{text} The cost of changing a rule, or of closing a college, is not counted."]


def _places(results: Results, option: Option) -> list[str]:
    """The same-year comparison swaps only the rule, so it is quoted only where that is all."""
    years, baseline = results.years, results.policies[0]
    own = years[years["policy"] == option.name]
    sentences = []
    if not has_levers(results, option.name):
        worse = (own["students_worse"] * own["students"]).mean()
        if worse >= 0.5:
            sentences.append(
                f"Each year about {counted(round(worse), 'student')} of "
                f"{number(round(own['students'].mean()))} would have had a place that they prefer "
                f"under {called(baseline)}."
            )
    if "colleges" in results.tables:
        lost = change(top_intake(results.colleges), "enrolled", option.name, baseline)
        if lost.sign < 0 and lost.mean <= -0.5:
            sentences.append(
                f"The best-known quarter of colleges take {round(-lost.mean):,} fewer students a "
                "year."
            )
    return sentences


def _results(results: Results, option: Option) -> list[str]:
    """The part of the rank list, and the group, whose results fall most."""
    baseline = results.policies[0]

    def gap(rows: pd.DataFrame, column: str = "outcome") -> Estimate:
        return change(rows, column, option.name, baseline).scaled(POINTS)

    bands, groups = results.tables.get("bands"), results.tables.get("groups")
    if bands is not None and bands["band"].max() == 2 * len(_FIFTHS):
        fifths = bands.groupby((bands["band"].to_numpy() - 1) // 2)
        ranks = {f"the {_FIFTHS[n]} fifth in the exam": gap(rows) for n, rows in fifths}
    else:
        ends = {end: f"outcome_{end}_band" for end in ("top", "bottom")}
        ranks = {f"the {x} tenth in the exam": gap(results.years, ends[x]) for x in ends}
    kinds = [ranks]
    if groups is not None and groups["group"].nunique() > 1:
        parts = groups.groupby("group")
        kinds.append({group_name(shortened(str(name), 20)): gap(rows) for name, rows in parts})
    losses = []
    for gaps in kinds:
        if losers := {who: -loss.mean for who, loss in gaps.items() if loss.sign < 0}:
            who = max(losers, key=losers.__getitem__)
            losses.append(f"{who} (by {number(losers[who], most=2)} points)")
    return [f"Results fall most for {listing(losses)}."] if losses else []
