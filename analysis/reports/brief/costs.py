"""Who pays for the leading options, and what they cost."""

import pandas as pd

from analysis.figures.labels import called, capital, money, number, shortened
from analysis.measures.options import (
    LEAST_POINTS,
    POINTS,
    Option,
    Ranking,
    seats_withheld,
    top_colleges,
    way,
)
from analysis.measures.results import Results
from analysis.measures.rules import has_levers
from analysis.measures.statistics import Estimate, change
from analysis.reports.blocks import Finding
from analysis.reports.sections.groups import group_name
from analysis.reports.sections.options import amount, option_names
from analysis.reports.wording import counted, listing

_LEADING = 3
_LEAST_LOST = 1.5  # students a year, so that the count is told as two or more
_FIFTHS = ("top", "second", "middle", "fourth", "bottom")


def who_pays(results: Results, ranking: Ranking) -> list[Finding]:
    """For the first few options in the order. Only losses that are clear are named."""
    found = []
    for option in ranking.others[:_LEADING]:
        sentences = [*_places(results, option), *_results(results, option)]
        if option.floor and option.brought.mean > 0:
            sentences.insert(0, "Students fill the floor at colleges that they would not choose.")
        if option.unplaced_change.sign > 0:
            sentences.append(f"Students a year with no seat: {amount(option.unplaced_change)}.")
        if option.wanted_change.sign > 0:
            sentences.append(f"Wanted seats left empty: {amount(option.wanted_change)}.")
        if sentences and len(option.years) < results.years["year"].max():
            sentences.append(f"That is {_during(option)}, when it is in force.")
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
    withheld = {option.name: seats_withheld(results, option.name) for option in ranking.others}
    if cutting := [option for option in ranking.others if withheld[option.name].sum() >= 1]:
        cuts = option_names(cutting, lambda option: _seats(withheld[option.name]))
        growth = ", with any growth that is refused," if "colleges" in results.tables else ""
        text += f" Seats are withheld{growth} by {cuts}."
        text += " A college is still judged on the seats it had."
    return [f"{text} The cost of changing a rule, or of closing a college, is not counted."]


def _seats(withheld: pd.Series) -> str:
    """The seats that are withheld in all, and in the last of the years with most."""
    year = withheld[::-1].idxmax()
    return f"{round(withheld.sum()):,} in all, and {round(withheld[year]):,} in year {year}"


def _during(option: Option) -> str:
    """The years in which an option is in force."""
    first, last = option.years[0], option.years[-1]
    if first == last:
        return f"in year {first}"
    if last - first >= len(option.years):
        return f"in {len(option.years)} of the years"
    return f"in years {first} to {last}"


def _places(results: Results, option: Option) -> list[str]:
    """The same-year comparison swaps only the rule, so it is quoted only where that is all."""
    years, baseline = results.years, results.policies[0]
    own = years[(years["policy"] == option.name) & years["year"].isin(option.years)]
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
        top = top_colleges(results.colleges)
        top = top[top["year"].isin(option.years)].groupby(["replicate", "policy"])["enrolled"].sum()
        lost = change((top / len(option.years)).reset_index(), "enrolled", option.name, baseline)
        if way(lost, _LEAST_LOST) < 0:
            sentences.append(
                f"The best-known quarter of colleges take {round(-lost.mean):,} fewer students a "
                "year."
            )
    return sentences


def _results(results: Results, option: Option) -> list[str]:
    """The part of the rank list, and the group, whose results fall most."""
    baseline = results.policies[0]

    def gap(rows: pd.DataFrame, column: str = "outcome") -> Estimate:
        rows = rows[rows["year"].isin(option.years)]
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
        if losers := {who: -x.mean for who, x in gaps.items() if way(x, LEAST_POINTS) < 0}:
            who = max(losers, key=losers.__getitem__)
            losses.append(f"{who} (by {number(losers[who], most=2)} points)")
    return [f"Results fall most for {listing(losses)}."] if losses else []
