"""What each lever reached and cost, and what its effect rests on."""

import pandas as pd

from analysis.measures.results import Results
from analysis.report.blocks import Block, Section, Table
from analysis.reports.wording import capital, number

_RESPONSES = {0.0: "No response", 0.5: "Half as strong", 1.0: "As assumed", 2.0: "Twice as strong"}


def clauses(results: Results) -> dict[tuple[str, int], str]:
    """How each lever describes itself, by its world and its place in that world's list."""
    if "levers" not in results.tables:
        return {}
    rows = results.tables["levers"].drop_duplicates(["policy", "lever"])
    return dict(
        zip(zip(rows["policy"], rows["lever"], strict=True), rows["description"], strict=True)
    )


def descriptions(results: Results) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for (world, _), clause in clauses(results).items():
        found.setdefault(world, []).append(clause)
    return found


def assumptions(results: Results) -> list[str]:
    levers = results.tables.get("levers")
    return [] if levers is None else list(filter(None, levers["assumption"].unique()))


def section(results: Results) -> Section | None:
    notes = list(results.manifest.get("notes", ()))
    if "levers" not in results.tables:
        return Section("", cautions=notes) if notes else None
    reach = _reach(results.tables["levers"])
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
    if stated := assumptions(results):
        body.append(
            f"{' '.join(stated)} Admissions data cannot tell such things. They are the keys of "
            "[response], and `admitsim design` tries other values."
        )
    if "responses" in results.tables:
        body.append(_responses(results.tables["responses"]))
    return Section("Levers", body, cautions=notes)


def _reach(levers: pd.DataFrame) -> pd.DataFrame:
    keys = ["policy", "lever", "description"]
    totals = levers.groupby([*keys, "replicate"], sort=False).agg(
        {"colleges": "max", "students": "sum", "cost": "sum"}
    )
    return totals.groupby(keys, sort=False).mean().reset_index()


def _responses(trials: pd.DataFrame) -> Table:
    means = trials.groupby(["policy", "description", "response"], sort=False)["students"].mean()
    wide = means.unstack().map("{:,.0f}".format).rename(columns=_RESPONSES).reset_index()
    wide["description"] = wide["description"].map(capital)
    return Table(
        "How much the assumption on money matters: the students whom each scholarship would pay in "
        "its first year, under Gale–Shapley. Those under “No response” would have come anyway.",
        wide.rename(columns={"policy": "Option", "description": "Scholarship"}),
    )
