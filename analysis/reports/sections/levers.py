"""What each lever reached and cost, and what its effect rests on."""

import pandas as pd

from analysis.figures.labels import capital, number
from analysis.measures.results import Results
from analysis.measures.rules import lever_reach
from analysis.reports.blocks import Block, Section, Table
from analysis.reports.settings import lever_assumptions

_RESPONSES = {0.0: "No response", 0.5: "Half as strong", 1.0: "As assumed", 2.0: "Twice as strong"}


def section(results: Results) -> Section | None:
    """The levers' reach and cost, with the run's notes as cautions."""
    notes = list(results.manifest.get("notes", ()))
    if "levers" not in results.tables:
        return Section("", cautions=notes) if notes else None
    reach = lever_reach(results.tables["levers"])
    notes += [
        f"In “{row.policy}”, this lever never reached a college, so it had no effect: "
        f"{row.description}."
        for row in reach[reach["colleges"] == 0].itertuples()
    ]
    shown = pd.DataFrame(
        {
            "Option": reach["policy"],
            "Lever": reach["description"].map(capital),
            "Most colleges reached in a year": reach["colleges"].map(number),
            "Students paid": reach["students"].map("{:,.0f}".format),
            f"Cost in {results.scenario['currency']}": reach["cost"].map("{:,.0f}".format),
        }
    )
    body: list[Block] = [
        Table("Each lever over the whole run, as the mean of the replicates.", shown)
    ]
    if stated := lever_assumptions(results):
        body.append(
            f"{' '.join(stated)} Admissions data cannot tell such things. They are the keys of "
            "[response], and `admitsim design` tries other values."
        )
    if "responses" in results.tables:
        body.append(_responses(results.tables["responses"]))
    return Section("Levers", body, cautions=notes)


def _responses(trials: pd.DataFrame) -> Table:
    """Each scholarship's reach, by how strongly students respond to money."""
    means = trials.groupby(["policy", "description", "response"], sort=False)["students"].mean()
    wide = means.unstack().map("{:,.0f}".format).rename(columns=_RESPONSES).reset_index()
    wide["description"] = wide["description"].map(capital)
    return Table(
        "How much the assumption on money matters: the students whom each scholarship would pay in "
        "its first year, under Gale–Shapley. Those under “No response” would have come anyway.",
        wide.rename(columns={"policy": "Option", "description": "Scholarship"}),
    )
