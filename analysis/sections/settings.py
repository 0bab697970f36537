"""Settings in words: those that decide the result, events, and what a variant changes."""

from typing import Any

from analysis.measures.results import Results
from analysis.reports.wording import called, capital, counted, listing, percent

FLOORED = ("min-fill", "extended-seats")
EVENTS = {
    "open": "{college} opens in year {year}, with {seats:,} seats and quality {quality:g}",
    "seats": "{college} has {seats:,} seats from year {year}",
    "shock": "the reputation of {college} moves by {change:+g} in year {year}",
    "policy": "{use} takes over in year {year}",
}
_MOST_EVENTS = 5


def deciding(results: Results) -> list[str]:
    """When a college is starved, when it closes, and the floor. A swept key is not stated."""
    swept = set(results.tables.get("points", ()))
    line = percent(results.setting("colleges.starved_below"))
    if "colleges.starved_below" in swept:
        line = "the swept share"
    sentences = [f"A college is starved when less than {line} of its seats are filled."]
    after, empty = results.setting("colleges.close_after"), results.setting("supply.close_empty")
    full = results.setting("supply.close_full")
    if swept & {"colleges.close_after", "supply.close_empty", "supply.close_full"}:
        sentences.append("The rule by which it closes is swept.")
    else:
        if after:
            run = " in a row" * (after > 1)
            sentences.append(f"It closes for good after {counted(after, 'starved year')}{run}.")
        if empty or full:
            sentences.append(
                f"Each year an empty programme has a {percent(empty)} chance of closing, and a "
                f"full one {percent(full)}; a college closes with its last programme."
            )
        if not (after or empty or full):
            sentences.append("It stays open however long it is starved.")
    if "matching.min_fill" not in swept:
        sentences += [
            f"Under {called(name)} the floor is {percent(floor)} of each college's seats."
            for name in results.policies
            if name not in results.scenario.get("worlds", {})
            and (floor := floor_of(results, name)) is not None
        ]
    return sentences


def floor_of(results: Results, policy: str) -> float | None:
    """The share of seats that a world's rule fills first, if it ever uses a rule with a floor."""
    world = results.scenario.get("worlds", {}).get(policy, {"rule": policy, "levers": []})
    usual = world.get("min_fill", results.setting("matching.min_fill"))
    events = [e for e in results.events("policy") if e.get("world", policy) == policy]
    for change in (*world["levers"][::-1], *events[::-1]):
        if change.get("use") in FLOORED:
            return float(change.get("min_fill", usual))
    return float(usual) if world["rule"] in FLOORED else None


def events_text(events: list[dict[str, Any]]) -> str:
    """A clause for each of the first few, in order of time."""
    events = sorted(events, key=lambda event: event["year"])
    shown = events if len(events) <= _MOST_EVENTS + 1 else events[:_MOST_EVENTS]
    clauses = [_event(event) for event in shown]
    if rest := events[len(shown) :]:
        clauses.append(f"{len(rest):,} more events follow, up to year {rest[-1]['year']}")
    return "; ".join(clauses) or "none"


def happenings(results: Results) -> list[str]:
    events = [event for kind in EVENTS for event in results.events(kind)]
    return [f"{capital(events_text(events))}."] if events else []


def setting_text(value: Any) -> str:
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


def changes_text(changes: dict[str, Any]) -> str:
    return "; ".join(f"{key} = {setting_text(value)}" for key, value in changes.items()) or "none"


def _nested(value: Any) -> str:
    text = setting_text(value)
    return f"({text})" if isinstance(value, dict | list | tuple) and value else text


def _is_event(value: Any) -> bool:
    return isinstance(value, dict) and str(value.get("kind")) in EVENTS and "year" in value


def _event(event: dict[str, Any]) -> str:
    words = event | {"use": called(event.get("use", ""))}
    try:
        text = EVENTS[event["kind"]].format(**words)
    except (KeyError, ValueError, TypeError):  # a variant may give only the keys that it changes
        return listing(f"{key}: {value}" for key, value in event.items())
    return f"{text} in the {called(event['world'])} world" if event.get("world") else text
