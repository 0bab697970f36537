"""The assumptions behind a run, in words and in full, and the terms that its report uses."""

from typing import Any

import pandas as pd

from analysis.figures.labels import percent
from analysis.measures.displaced import has_lists
from analysis.measures.kinds import any_closed
from analysis.measures.results import Results
from analysis.reports.blocks import Section, Table
from analysis.reports.sections.groups import group_name
from analysis.reports.settings import setting_text
from analysis.reports.wording import counted, listing

_SHIFTS = ("noise", "drift", "college_shift", "field_shift", "segment_shift")
_RESERVE_RULES = {
    "over-and-above": "A programme fills its open seats first, with the best applicants of any "
    "group, and then each category with its best remaining members.",
    "minimum-guarantee": "A programme fills each category first, and gives all the seats that are "
    "left to the best of the rest.",
}
_REPUTATION_RULES = {
    "outcomes": "Each year a reputation keeps {memory:g} of itself; the rest follows "
    "{outcome_weight:g} × graduates' mean outcome + {fill_weight:g} × the fill rate.",
    "intake": "Each year a reputation keeps {intake_memory:g} of itself; the rest follows the mean "
    "exam percentile of the college's intake.",
    "league-table": "Each year a reputation keeps {memory:g} of itself; the rest follows a league "
    "table of outcomes, intake, fill and present reputation.",
    "frozen": "Reputations never change.",
}
_TERMS = {
    "Replicate": "One simulated future, with its own students, luck and hidden qualities.",
    "World": "One policy, or one option, in one replicate.",
    "95% interval": "The range within which luck across replicates leaves a mean. It is cut to "
    "what the measure can be, and is left out if the replicates are too few to narrow that.",
    "Clear": "Said of a difference whose 95% interval leaves out 0.",
    "Fill": "The share of a college's seats that are taken.",
    "Reputation": "What students believe of a college. Rank 1 is the best reputation.",
    "Quality": "What a college truly adds to its students, from 0 to 1. They cannot see it.",
    "Value": "What a place is worth at admission, to the student or to the college. It has no "
    "unit, and serves only to compare.",
    "Outcome": "How a student fares afterwards, on a scale of about 0 to 1. As “students' results” "
    "it is told in points out of 100.",
    "Gini": "It is 0 when all reputations are equal, and nears 1 when one college has it all.",
    "Correlation": "How well two orders of the open colleges agree: 1 if they are the same, 0 if "
    "they are unrelated, and −1 if one is the reverse of the other.",
    "Newest colleges": "The last founded or, where that is not known, those that start last.",
    "Stable": "No student prefers a college that admitted someone ranked below her.",
}
_LYING = {
    "Deflation": "A lie that divides every reported value by one number, to seem worse off. The "
    "typical deflation is the geometric mean of that number among those who deflate.",
    "Best response": "Of the lies tried, the one that gains most while others keep to theirs.",
}


def section(results: Results) -> Section:
    """The model in a few paragraphs, and then every setting."""
    scenario, manifest = results.scenario, results.manifest
    body: list[str | Table] = [_values(scenario), _colleges(scenario), _feedback(scenario)]
    if tastes := _tastes(scenario["tastes"]):
        body.insert(1, tastes)
    parts = (_lists, _programmes, _groups, _reserves)
    body += filter(None, (part(results) for part in parts))
    body += demand_paragraphs(scenario)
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
    """Exams, values and stability."""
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
    """The kinds of taste that are switched on."""
    sentences = {
        "spread": "Each student's value is also multiplied by her own random taste for the "
        "college, with a spread of {spread:g}.",
        "size_weight": "Larger colleges suit more tastes (size weight {size_weight:g}).",
        "home_bonus": "A college in her home region is worth 1 + {home_bonus:g} times as much.",
        "outside_option": "She may take no seat, which is like a college of reputation "
        "{outside_option:g} with room for all.",
    }
    return " ".join(text.format(**tastes) for key, text in sentences.items() if tastes[key])


def _lists(results: Results) -> str:
    """Short lists, refusals and the later round."""
    if not has_lists(results):
        return ""
    lists, offers = results.scenario["lists"], results.scenario["offers"]
    sentences = ["A student lists only her favourite programmes, and is placed at no other."]
    if len(kinds := lists.get("kinds", [])) > 1:
        sentences.append(f"There are {len(kinds)} kinds of student, with colleges of their own.")
    if limit := lists.get("limit"):
        sentences.append(f"A list has at most {counted(limit, 'choice')}.")
    worth = lists["outside_value"]
    if worth or not results.setting("tastes.outside_option"):
        share = f"{percent(worth)} of her last choice" if worth else "0"
        sentences.append(f"Having no seat counts as {share}.")
    if any(refusal := offers.get("refusal", [])):
        sentences.append(
            f"{percent(refusal[0])} refuse an offer of their first choice, and "
            f"{percent(refusal[-1])} one that is far down the list."
        )
    else:
        sentences.append("Every offer is taken.")
    if offers["later_round"]:
        sentences.append("In a later round, seats that are left go to those who had no offer.")
    return " ".join(sentences)


def _colleges(scenario: dict[str, Any]) -> str:
    """Where starting reputations and true qualities come from."""
    colleges, quality = scenario["colleges"], scenario["quality"]
    listed = colleges.get("listed", [])
    span = f"from {colleges['reputation'][0]:g} down to {colleges['reputation'][-1]:g}"
    if len(colleges["reputation"]) > 2:
        span += " along the scenario's curve"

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
    where = " where it is blank" if given("quality") else ""
    return (
        f"{start} True quality is not observed{where}: "
        f"each replicate draws it between {quality['low']:g} and {quality['high']:g}, with a "
        f"correlation of about {quality['correlation']:g} to starting reputation. So nothing here "
        "is a judgement of any one real college."
    )


def _feedback(scenario: dict[str, Any]) -> str:
    """How outcomes arise, and how reputations follow them."""
    outcomes, reputation = scenario["outcomes"], scenario["reputation"]
    brand = f" + {outcomes['brand_weight']:g} × its reputation" if outcomes["brand_weight"] else ""
    text = (
        f"An outcome is {outcomes['ability_weight']:g} × the student's ability percentile + "
        f"{outcomes['quality_weight']:g} × her college's quality{brand} + {outcomes['noise']:g} × "
        f"luck; for an unplaced student, quality counts as {outcomes['unplaced_quality']:g}. "
        + _REPUTATION_RULES[reputation["rule"]].format(**reputation)
    )
    if reputation["rule"] != "frozen":
        counts = "as 0" if reputation["empty_record"] == "zero" else "at its last known value"
        text += f" An empty college's record counts {counts}."
    return text


def _programmes(results: Results) -> str:
    """How programmes differ, if there are any."""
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
    """The groups' shares and gaps, if there are any."""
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
    """How reserved seats are filled and released, if there are any."""
    rows = results.tables.get("programmes")
    if rows is None or (rows["category"] == "open").all():
        return ""
    settings: dict[str, Any] = results.scenario["reserves"]
    passes = [f"from {source} to {end}" for source, end in settings.get("release", {}).items()]
    if settings["release_all"] or settings["rule"] == "minimum-guarantee":
        passes.append(f"from every {'other category' if passes else 'category'} to open")
    sentences = [
        _RESERVE_RULES[settings["rule"]],
        f"Unused seats pass {listing(passes)}." if passes else "Unused reserved seats stay empty.",
        *(
            f"Members of {own} may also take {extra} seats."
            for own, extra in settings.get("also", {}).items()
        ),
        "Only a seat that a student may take counts against stability. A policy that holds seats "
        "back holds them back in every category in proportion.",
    ]
    return " ".join(sentences)


def demand_paragraphs(scenario: dict[str, Any]) -> list[str | Table]:
    """Nothing for a scenario that has none of these, as one from an older release."""
    demand = scenario.get("demand", {}) if scenario["tastes"]["spread"] else {}
    supply, resize = scenario.get("supply", {}), scenario["tastes"].get("resize_weight")
    evidence, feedback = scenario["reputation"].get("evidence"), demand.get("feedback")
    sentences = [
        any(demand.get(key) for key in _SHIFTS) and "Demand wanders from year to year by chance.",
        feedback and f"Demand goes as last year's enrolment to the power {feedback:g}.",
        demand
        and resize is not None
        and f"Demand follows a change in seats to the power {resize:g}.",
        demand.get("segment_bonus") and "Each segment of the market has students of its own.",
        supply.get("growth") and "Fuller programmes gain seats, and emptier ones lose them.",
        supply.get("close_empty")
        and f"An empty programme closes with a chance of {supply['close_empty']:.1%} a year.",
        supply.get("close_college")
        and f"An empty college closes with a chance of {supply['close_college']:.1%} a year.",
        supply.get("opening") and "New programmes open.",
        (self_made := scenario.get("hierarchy", {}).get("self_made"))
        and f"{self_made:.0%} of the hierarchy is taken to be self-made.",
        evidence and f"A reputation takes half of its step with {evidence:g} graduates.",
    ]
    text = " ".join(str(sentence) for sentence in sentences if sentence)
    blocks: list[str | Table] = [text] if text else []
    if rows := [_drawn(scenario, entry) for entry in scenario.get("uncertain", [])]:
        table = pd.DataFrame(rows, columns=["Key", "Value", "Basis"])
        blocks.append(Table("Each replicate draws these settings for itself.", table))
    return blocks


def _drawn(scenario: dict[str, Any], entry: dict[str, Any]) -> tuple[str, str, str]:
    """An uncertain setting's key, value and basis."""
    section, name = entry["key"].split(".")
    value = scenario[section].get(name) or 0
    if not value:
        basis = "Off, and so not drawn"
    elif entry.get("events"):
        basis = f"Fitted, and as uncertain as a count of {entry['events']:g} events"
    elif entry.get("within") is None:
        basis = f"Fitted, with a standard error of {entry['error']:g}"
    else:
        basis = f"Assumed, and drawn up to {entry['within']:g} to either side"
    return entry["key"], f"{value:g}", basis


def terms_section(results: Results) -> Section:
    """The glossary, with only the terms that this run can need."""
    line = percent(results.setting("colleges.starved_below"))
    terms = _TERMS | {"Starved": f"Open, and under {line} full. Empty colleges are included."}
    if any_closed(results.with_variants("years")):
        terms["Closed"] = "Shut, or left with no seats. A closed college never counts as cured."
    if results.variants:
        terms["Variant"] = "The scenario, which is called base, with some settings changed."
    if any(name.endswith(("adoption", "incentives")) for name in results.tables):
        terms |= _LYING
    rows = pd.DataFrame(sorted(terms.items()), columns=["Term", "Meaning"])
    return Section("Terms", [Table("What the words in this report mean", rows, folded=True)])
