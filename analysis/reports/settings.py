"""A scenario in words: its deciding settings, its events, its worlds and its variants."""

from itertools import groupby
from typing import Any

import pandas as pd

from analysis.figures.labels import called, capital, percent, policy_name, the_world
from analysis.measures.results import Results, named_worlds
from analysis.measures.rules import floor_of, names_in_force, price_of, rule_changes, rules_taking
from analysis.reports.wording import counted, listing

EVENTS = {
    "open": "{college} opens in year {year}, with {seats:,} seats and quality {quality:g}",
    "seats": "{college} has {seats:,} seats from year {year}",
    "shock": "the reputation of {college} moves by {change:+g} in year {year}",
    "policy": "{use} takes over in year {year}",
}
_MOST_EVENTS = 5


def market_size(results: Results) -> str:
    """The first year's colleges, seats and students, and the length of the run."""
    start = results.years.iloc[0]
    colleges, seats = counted(start["open_colleges"], "college"), counted(start["seats"], "seat")
    students, last = counted(start["students"], "student"), results.years["year"].max()
    end = results.years.loc[results.years["year"] == last, "students"].iloc[0]
    if end == start["students"]:
        return f"{colleges} with {seats} and {students} a year for {counted(last, 'year')}"
    cohort = f"a cohort that goes from {students} to {end:,} in year {last}"
    return f"{colleges} with {seats}, and {cohort}"


def deciding_settings(results: Results) -> list[str]:
    """When a college is starved, when it closes, and the floor. A swept key is not stated."""
    swept = set(results.tables.get("points", ()))
    line = percent(results.setting("colleges.starved_below"))
    if "colleges.starved_below" in swept:
        line = "the swept share"
    sentences = [f"A college is starved when less than {line} of its seats are filled."]
    after, empty = results.setting("colleges.close_after"), results.setting("supply.close_empty")
    full = results.setting("supply.close_full")
    whole = results.scenario.get("supply", {}).get("close_college")
    if any(key.startswith(("colleges.close_", "supply.close_")) for key in swept):
        sentences.append("The rule by which it closes is swept.")
    else:
        if after:
            run = " in a row" if after > 1 else ""
            sentences.append(f"It closes for good after {counted(after, 'starved year')}{run}.")
        if whole:
            years = counted(results.setting("supply.close_years"), "year")
            half = whole * 0.5 ** results.setting("supply.close_steepness")
            sentences.append(
                f"Each year a college that has been empty for {years} has a {percent(whole)} "
                f"chance of closing, and one that was half full {percent(half)}."
            )
        elif empty or full:
            sentences.append(
                f"Each year an empty programme has a {percent(empty)} chance of closing, and a "
                f"full one {percent(full)}; a college closes with its last programme."
            )
        if not (after or whole or empty or full):
            sentences.append("It stays open however long it is starved.")
    if "matching.min_fill" not in swept:
        sentences += [
            f"Under {called(name)} the floor is {percent(floor)} of each college's seats"
            f"{_at_price(price_of(results, name))}."
            for name in results.policies
            if name not in named_worlds(results) and (floor := floor_of(results, name)) is not None
        ]
    return sentences


def events_text(events: list[dict[str, Any]]) -> str:
    """A clause for each of the first few, in order of time."""
    events = sorted(events, key=lambda event: event["year"])
    shown = events if len(events) <= _MOST_EVENTS + 1 else events[:_MOST_EVENTS]
    clauses = [_event(event) for event in shown]
    if rest := events[len(shown) :]:
        clauses.append(f"{len(rest):,} more events follow, up to year {rest[-1]['year']}")
    return "; ".join(clauses) or "none"


def happenings(results: Results) -> list[str]:
    """A sentence on the run's events, if it has any."""
    events = [event for kind in EVENTS for event in results.events(kind)]
    return [f"{capital(events_text(events))}."] if events else []


def setting_text(value: Any) -> str:
    """Any value of a scenario, in words."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        if _is_event(value):
            return _event(value)
        given = {key: x for key, x in value.items() if x is not None}
        return ", ".join(f"{key}: {_nested(x)}" for key, x in given.items()) or "none"
    if isinstance(value, list | tuple):
        if value and all(map(_is_event, value)):
            return events_text(list(value))
        return ", ".join(map(_nested, value)) or "none"
    return str(value)


def changes_text(changes: dict[str, Any], separator: str = "; ") -> str:
    """Dotted keys, each with its value."""
    return separator.join(f"{key} = {setting_text(x)}" for key, x in changes.items()) or "none"


def _nested(value: Any) -> str:
    """A value inside another, in brackets if it has parts."""
    text = setting_text(value)
    return f"({text})" if isinstance(value, dict | list | tuple) and value else text


def _is_event(value: Any) -> bool:
    """Whether a scenario's value is a dated event of a known kind."""
    return isinstance(value, dict) and str(value.get("kind")) in EVENTS and "year" in value


def _event(event: dict[str, Any]) -> str:
    """One event as a clause."""
    words = event | {"use": called(event.get("use", ""))}
    try:
        text = EVENTS[event["kind"]].format(**words)
    except (KeyError, ValueError, TypeError):  # a variant may give only the keys that it changes
        return listing(f"{key}: {value}" for key, value in event.items())
    return f"{text} in {the_world(called(event['world']))}" if event.get("world") else text


def schedule(results: Results, world: str) -> str:
    """Which rule matched in which years of a world."""
    rows = results.years.assign(name=names_in_force(results))
    in_force = rows[rows["policy"] == world].groupby("year")["name"].first()
    spells = []
    for policy, spell in groupby(in_force.index, in_force.get):
        first, *rest = spell
        span = f"years {first} to {rest[-1]}" if rest else f"year {first}"
        spells.append(f"{policy_name(policy)} in {span}")
    return f"{capital(the_world(policy_name(world)))} uses {listing(spells)}."


def _at_price(price: float | None) -> str:
    """A floor's `max_loss`, to follow the floor."""
    return "" if price is None else f" (at most {price:,.10g} unseated for each student gained)"


def world_summary(results: Results, name: str) -> str:
    """A named world as clauses: its rule, if that is not the first policy, and its levers."""
    world, own = results.scenario["worlds"][name], _clauses(results)
    found = []
    if world["rule"] != results.policies[0] or not world["levers"]:
        floor = (
            floor_of(results, name) if world["rule"] in rules_taking(results, "min_fill") else None
        )
        with_floor = "" if floor is None else f" with a floor of {percent(floor)}"
        if world["rule"] in rules_taking(results, "max_loss"):
            with_floor += _at_price(world.get("max_loss", results.setting("matching.max_loss")))
        found.append(f"matching by {policy_name(world['rule'])}{with_floor}")
    for index, lever in enumerate(world["levers"]):
        kind, rule = lever["kind"], str(lever.get("use"))
        if (name, index) in own:
            found.append(own[name, index].replace(f"by {rule}", f"by {policy_name(rule)}"))
        elif kind in EVENTS:
            found.append(setting_text(lever))
        else:  # a sweep keeps no table of levers, and a user's module may not describe itself
            given = {key: x for key, x in lever.items() if key != "kind" and x not in ([], False)}
            found.append(f"“{kind}” ({setting_text(given)})" if given else f"“{kind}”")
    found += [
        f"from year {event['year']}, by {called(event['use'])}"
        for event in rule_changes(results, name)
    ]
    return "; ".join(found)


def _clauses(results: Results) -> dict[tuple[str, int], str]:
    """How each lever describes itself, by its world and its place in that world's list."""
    if "levers" not in results.tables:
        return {}
    rows = results.tables["levers"].drop_duplicates(["policy", "lever"])
    return dict(
        zip(zip(rows["policy"], rows["lever"], strict=True), rows["description"], strict=True)
    )


def lever_assumptions(results: Results) -> list[str]:
    """What the levers say that their effects rest on, each once."""
    levers = results.tables.get("levers")
    if levers is None:
        return []
    if not results.setting("doubt"):
        return list(filter(None, levers["assumption"].unique()))
    stated = list(filter(None, levers.loc[levers["replicate"] % 3 == 0, "assumption"].unique()))
    if levers["kind"].isin(["scholarship", "grant"]).any():
        stated.insert(0, "Each response to money is also tried at a third and at three times.")
    return stated


def changes_table(variants: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """What each variant changes."""
    return pd.DataFrame(
        {"Variant": list(variants), "Changes": map(changes_text, variants.values())}
    )
