"""What a scenario assumes of programmes, groups and reserved seats, in words."""

from typing import Any

from analysis.measures.results import Results
from analysis.reports.wording import listing, percent
from analysis.seats.gap import group_name

_RULES = {
    "over-and-above": "A programme fills its open seats first, with the best applicants of any "
    "group, and then each category with its best remaining members.",
    "minimum-guarantee": "A programme fills each category first, and gives all the seats that are "
    "left to the best of the rest.",
}


def paragraphs(results: Results) -> list[str]:
    parts = (_programmes(results), _groups(results), _reserves(results))
    return [part for part in parts if part]


def _programmes(results: Results) -> str:
    settings = results.scenario.get("programmes", {})
    colleges = results.scenario["colleges"].get("listed", [])
    if not (settings.get("per_college") or any(x.get("programmes") for x in colleges)):
        return ""
    appeals = [
        f"{name} {x['appeal']:+g}" for name, x in settings.get("fields", {}).items() if x["appeal"]
    ]
    fields = (
        f"a field adds its appeal ({listing(appeals)})" if appeals else "all fields appeal alike"
    )
    drawn = (
        f" A programme's own appeal is drawn, with a standard deviation of {spread:g}."
        if (spread := settings["appeal_spread"])
        else ""
    )
    return (
        f"Students choose programmes. Reputation belongs to the college, and {fields}.{drawn} "
        "A college's value is the sum over its programmes."
    )


def _groups(results: Results) -> str:
    if "groups" not in results.tables:
        return ""
    rows, given = results.tables["groups"], results.scenario.get("groups", {})
    students = rows[rows["year"] == 1].groupby("group", sort=False)["students"].sum()
    shares = listing(
        f"{group_name(name)} {percent(x / students.sum())}" for name, x in students.items()
    )
    text = f"The cohort is divided as follows: {shares}."
    for key, what in (("score_gap", "exam score at equal ability"), ("ability_gap", "ability")):
        gaps = [f"{group_name(name)} {x[key]:+g}" for name, x in given.items() if x[key]]
        text += (
            f" Gaps in {what}, in standard deviations, are {listing(gaps)}."
            if gaps
            else f" The groups do not differ in {what}."
        )
    return text


def _reserves(results: Results) -> str:
    rows = results.tables.get("programmes")
    if rows is None or (rows["category"] == "open").all():
        return ""
    settings: dict[str, Any] = results.scenario["reserves"]
    passes = [f"from {source} to {end}" for source, end in settings.get("release", {}).items()]
    if settings["release_all"] or settings["rule"] == "minimum-guarantee":
        passes.append(f"from every {'other ' * bool(passes)}category to open")
    sentences = [
        _RULES[settings["rule"]],
        f"Unused seats pass {listing(passes)}." if passes else "Unused reserved seats stay empty.",
        *(
            f"Members of {own} may also take {extra} seats."
            for own, extra in settings.get("also", {}).items()
        ),
        "Only a seat that a student may take counts against stability. A policy that holds seats "
        "back holds them back in every category in proportion.",
    ]
    return " ".join(sentences)
