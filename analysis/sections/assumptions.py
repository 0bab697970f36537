"""The assumptions behind a run, in words and in full."""

from typing import Any

import pandas as pd

from analysis.measures.results import Results
from analysis.report.blocks import Section, Table
from analysis.reports.wording import counted, listing
from analysis.seats import assumptions as seats
from analysis.sections import demand
from analysis.sections.settings import setting_text

_RULES = {
    "outcomes": "Each year a reputation keeps {memory:g} of itself; the rest follows "
    "{outcome_weight:g} × graduates' mean outcome + {fill_weight:g} × the fill rate.",
    "intake": "Each year a reputation keeps {intake_memory:g} of itself; the rest follows the mean "
    "exam percentile of the college's intake.",
    "league-table": "Each year a reputation keeps {memory:g} of itself; the rest follows a league "
    "table of outcomes, intake, fill and present reputation.",
    "frozen": "Reputations never change.",
}


def section(results: Results) -> Section:
    scenario, manifest = results.scenario, results.manifest
    body: list[str | Table] = [_values(scenario), _colleges(scenario), _feedback(scenario)]
    if tastes := _tastes(scenario["tastes"]):
        body.insert(1, tastes)
    body += seats.paragraphs(results)
    body += demand.paragraphs(scenario)
    if custom := [x for x in manifest.get("mechanisms", {}) if not x.startswith("modules.")]:
        body.append(f"These parts were replaced from Python: {listing(custom)}.")
    if results.modules:
        body.append(f"These modules of the user's own also acted: {listing(results.modules)}.")
    if rows := manifest.get("assumptions"):
        table = [(row["key"], setting_text(row["value"]), row["help"]) for row in rows]
        settings = pd.DataFrame(table, columns=["Key", "Value", "Meaning"])
        body.append(Table("Every setting of the scenario", settings, folded=True))
    version = manifest.get("versions", {}).get("admitsim", "")
    body.append(f"Made by admitsim {version}, from the scenario.toml beside this report.")
    return Section("Assumptions", body)


def _values(scenario: dict[str, Any]) -> str:
    students, values = scenario["students"], scenario["values"]
    college = (
        "the same"
        if values["college_model"] == "isometric"
        else f"{values['college_scale']:g} × her merit ÷ its seats"
    )
    if values["college_model"] == "per-seat" and "college_worth" in values:
        worth = values["college_worth"] * values["college_scale"]
        college = (
            "her merit ÷ its seats, rescaled each year so that a full college is worth "
            f"{worth:g} average students"
        )
    return (
        f"An exam score is ability plus {students['exam_noise']:g} × noise. Merit falls from 1 for "
        f"the first rank to {students['lowest_merit']:g} for the last. Before any tastes, a "
        f"student values a college at her merit × its reputation, and it values her at {college}. "
        "A matching is stable if no student prefers a college that admitted someone ranked below "
        "her; a policy may leave seats empty."
    )


def _tastes(tastes: dict[str, Any]) -> str:
    sentences = {
        "spread": "Each student's value is also multiplied by her own random taste for the "
        "college, with a spread of {spread:g}.",
        "size_weight": "Larger colleges suit more tastes (size weight {size_weight:g}).",
        "home_bonus": "A college in her home region is worth 1 + {home_bonus:g} times as much.",
        "outside_option": "She may take no seat, which is like a college of reputation "
        "{outside_option:g} with room for all.",
    }
    return " ".join(text.format(**tastes) for key, text in sentences.items() if tastes[key])


def _colleges(scenario: dict[str, Any]) -> str:
    colleges, quality = scenario["colleges"], scenario["quality"]
    listed = colleges.get("listed", [])
    span = f"from {colleges['reputation'][0]:g} down to {colleges['reputation'][-1]:g}"
    span += " along the scenario's curve" * (len(colleges["reputation"]) > 2)

    def given(key: str) -> int:
        return sum(key in college for college in listed)

    key = "reputation" if given("reputation") else "cutoff"
    if not listed:
        start = f"The colleges are generated, with starting reputations {span}."
    else:
        basis = "are as given" if key == "reputation" else f"run {span} in the order of "
        basis += "" if key == "reputation" else "their cut-offs" if given(key) else "the rows"
        start = f"The colleges are from {colleges.get('source', 'the scenario')}. "
        start += f"Starting reputations {basis}."
        if 0 < given(key) < len(listed):
            start += (
                f" Those with a blank ({counted(len(listed) - given(key), 'college')}) start last."
            )
    if listed and given("quality") == len(listed):
        return f"{start} True quality is as given."
    return (
        f"{start} True quality is not observed{' where it is blank' * bool(given('quality'))}: "
        f"each replicate draws it between {quality['low']:g} and {quality['high']:g}, with a "
        f"correlation of about {quality['correlation']:g} to starting reputation. So nothing here "
        "is a judgement of any one real college."
    )


def _feedback(scenario: dict[str, Any]) -> str:
    outcomes, reputation = scenario["outcomes"], scenario["reputation"]
    brand = f" + {outcomes['brand_weight']:g} × its reputation" * bool(outcomes["brand_weight"])
    text = (
        f"An outcome is {outcomes['ability_weight']:g} × the student's ability percentile + "
        f"{outcomes['quality_weight']:g} × her college's quality{brand} + {outcomes['noise']:g} × "
        f"luck; for an unplaced student, quality counts as {outcomes['unplaced_quality']:g}. "
        + _RULES[reputation["rule"]].format(**reputation)
    )
    if reputation["rule"] != "frozen":
        counts = "as 0" if reputation["empty_record"] == "zero" else "at its last known value"
        text += f" An empty college's record counts {counts}."
    return text
