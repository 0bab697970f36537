"""The sections of a design's report."""

from functools import partial

import pandas as pd

from analysis.figures.charts import Chart
from analysis.figures.design import plot_frontier
from analysis.figures.labels import number
from analysis.measures.design import Outcome
from analysis.measures.results import Results
from analysis.reports.blocks import Block, Section, Table
from analysis.reports.design.findings import findings
from analysis.reports.design.tables import (
    doubt_table,
    finalists_table,
    gaming_table,
    lies_table,
    luck_table,
    tried_table,
)
from analysis.reports.wording import counted, listing


def introduction(results: Results) -> list[str]:
    outcome = Outcome(results)
    settings, tried = results.scenario["design"], counted(len(outcome.choices) - 1, "choice")
    how = f"all {tried}" if outcome.record["enumerated"] else tried
    aims = "; ".join(aim.label for aim in outcome.aims if aim.traded)
    limits = [
        f"{aim.label} may change by {number(aim.limit, signed=True)} at worst"
        for aim in outcome.aims
        if aim.limit is not None
    ]
    last = min(settings["last_years"], results.scenario["years"])
    return [
        f"The search tried {how} of at most {counted(settings['most_levers'], 'lever')}, each on "
        f"{counted(settings['replicates'], 'replicate')} of {results.scenario['years']} years. Its "
        f"aims were: {aims}." + (f" Its limits were: {'; '.join(limits)}." if limits else ""),
        "Figures are changes from doing nothing, on the same random numbers. Cost is the mean of "
        f"all years, and the others are means of the last {counted(last, 'year')}. A point is a "
        "hundredth of the scale of outcomes. A college whose seats were cut is judged starved on "
        "the seats that it had.",
    ]


def sections(results: Results) -> list[Section]:
    outcome = Outcome(results)
    found = [_frontier(outcome, results.manifest.get("notes", []))]
    if "assumptions" in outcome.tables:
        found.append(_doubt(outcome))
    if outcome.gaming is not None:
        found.append(_gaming(outcome))
    tried = Table("Every choice, on the search's own seeds.", tried_table(outcome), True)
    return [*found, Section("The search", [tried])]


def _frontier(outcome: Outcome, notes: list[str]) -> Section:
    others = outcome.aims[1:]
    body: list[Block] = []
    if others:
        caption = (
            "The main aim against each of the others. Numbered points are the finalists, with 95% "
            "intervals. One that looks outdone in one panel may be the better in another."
        )
        panels = [partial(plot_frontier, outcome, aim) for aim in others]
        body.append(Chart("frontier", caption, panels, height=4.2, share_y=True))
    if len(outcome.finalists):
        fresh = counted(outcome.scenario["replicates"], "fresh replicate")
        body += [
            Table(f"The finalists on {fresh}, with 95% intervals.", finalists_table(outcome)),
            Table(f"Luck: each change in the search → on {fresh}.", luck_table(outcome)),
        ]
    cautions = [*notes]
    if not outcome.record["enumerated"]:
        cautions.append(
            "These are the best choices that were found. Nothing proves that none is better."
        )
    if all(aim.name != "failing" for aim in outcome.aims):
        cautions.append(
            "No aim or limit counts the colleges that are starved or closed, so a choice may gain "
            "by closing them or by letting them empty."
        )
    return Section("The frontier", body, findings(outcome), cautions)


def _doubt(outcome: Outcome) -> Section:
    ranges = outcome.record["ranges"]
    shown = pd.DataFrame({"Key": list(ranges), "Plausible values": map(_range, ranges.values())})
    draws = counted(len(outcome.tables["assumptions"]), "draw")
    return Section(
        "Other assumptions",
        [
            Table(
                f"Each change over {draws}, with a fresh seed for each.",
                doubt_table(outcome),
            ),
            Table("What was drawn. To choose other ranges, set design.assumptions.", shown),
        ],
    )


def _range(values: object) -> str:
    if isinstance(values, list):
        return listing(map(str, values))
    low, _, rest = str(values).partition(":")
    if not rest:
        return low
    ends = (f"{float(end):,.10g}" for end in (low, rest.partition(":")[0]))
    return " to ".join(ends) + (", evenly in logs" if rest.endswith("log") else "")


def _gaming(outcome: Outcome) -> Section:
    lies = []
    if "lies" in outcome.tables:
        caption = (
            "Lies told by one student or college at a time, in a rule's first year. To deflate or "
            "inflate is to scale one's values; cut-to-first lists only the first choice, and "
            "drop-under-50 leaves out colleges under half full. The placebo is the truth."
        )
        lies.append(Table(caption, lies_table(outcome), True))
    return Section(
        "Gaming",
        [
            "Levers and floors go by seats on record. So one college at a time puts other seats on "
            "record from year 1, and the run is repeated. Students count only as far as it has "
            "room for them, and less any that the same move would bring under doing nothing. A "
            "move pays if in every replicate it brings students for 2% of the college's seats, or "
            "2% more money for it and its students.",
            Table("Every try, as the mean of its replicates.", gaming_table(outcome), True),
            *lies,
        ],
    )
