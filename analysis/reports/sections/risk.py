"""The colleges and regions at risk if nothing is done."""

import pandas as pd

from analysis.figures.labels import called, number, percent, tally
from analysis.measures.kinds import any_closed
from analysis.measures.options import Ranking
from analysis.measures.results import Results
from analysis.measures.risk import colleges_at_risk, regions_at_risk
from analysis.reports.blocks import Block, Section, Table
from analysis.reports.wording import counted

_MOST_ROWS = 2000


def section(results: Results) -> Section | None:
    """The colleges that are starved or closed in any replicate, if there are any."""
    risks, ranking = colleges_at_risk(results), Ranking.of(results)
    risks = risks[risks["at_risk"] > 0]
    if risks.empty:
        return None
    shown, state = risks.head(_MOST_ROWS), ranking.state
    table = {"College": shown["college"]}
    # Generated regions are drawn afresh in each replicate, so no college has one of its own.
    if shown["region"].notna().any() and not results.setting("tastes.regions"):
        table["Region"] = shown["region"].fillna("")
    table["Seats"] = shown["seats"].round().map(number)
    table["Fill at first"] = shown["first_fill"].map(percent)
    table["Fill at the end"] = shown["last_fill"].map(percent)
    table[f"Chance: {state}"] = shown["at_risk"].map(percent)
    if any_closed(ranking.last):
        table["Chance: closed"] = shown["closed"].map(percent)
    if ranking.others:
        best = ranking.others[0].name
        chances = colleges_at_risk(results, best).set_index("college")["at_risk"]
        table[f"Chance: {state} under {called(best)}"] = shown["college"].map(chances).map(percent)
    usual = f"{ranking.when} under {called(ranking.baseline.name)}"
    which = counted(len(risks), "college")
    if len(risks) > _MOST_ROWS:
        which += f", of which these are the first {_MOST_ROWS:,}"
    body: list[Block] = [
        caveat(results),
        Table(
            f"Those that are {state} {usual} in any replicate: {which}. Press a heading to sort.",
            pd.DataFrame(table),
            sortable=True,
        ),
    ]
    if len(regions := regions_at_risk(results)):
        caption = f"By region, {usual}: means over replicates."
        body.append(Table(caption, _regions(regions, ranking), sortable=True))
    return Section("Colleges at risk", body)


def caveat(results: Results) -> str:
    """What a college's chance rests on, lest it be taken for a judgement."""
    replicates = results.years["replicate"].nunique()
    listed = results.scenario["colleges"].get("listed", [])
    text = (
        f"A chance is a share of the {replicates} simulated futures, so it is rough."
        if replicates > 1
        else "There is one simulated future, so every chance is 0% or 100%."
    )
    if not listed:
        return f"{text} These colleges are generated, and none is a real one."
    if all("quality" in college for college in listed):
        return f"{text} It rests on the quality that was given for each college."
    return (
        f"{text} It follows from where a college starts. Its true quality is unknown and is drawn "
        "at random, so this is no judgement of its teaching."
    )


def _regions(regions: pd.DataFrame, ranking: Ranking) -> pd.DataFrame:
    """The table of `regions_at_risk`, as text."""
    table = {
        "Region": regions["region"],
        "Colleges": regions["colleges"].map(tally),
        ranking.state.capitalize(): regions["at_risk"].map(tally),
        "As a share": (regions["at_risk"] / regions["colleges"]).map(percent),
        "Their seats at first": regions["seats_at_risk"].round().map(number),
    }
    if any_closed(ranking.last):
        table["Closed"] = regions["closed"].map(tally)
    return pd.DataFrame(table)
