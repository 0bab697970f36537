"""Dotted scenario keys: list them, set them, and explain what is wrong with them."""

import copy
import difflib
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from simulation.errors import InputError, suggestion
from simulation.scenario.colleges import ListedCollege, ListedProgramme
from simulation.scenario.events import EVENT_KINDS
from simulation.scenario.groups import Group
from simulation.scenario.levers import LEVER_KINDS
from simulation.scenario.lists import Kind, ListFit
from simulation.scenario.programmes import StudyField
from simulation.scenario.schema import Scenario
from simulation.scenario.uncertain import Uncertain
from simulation.scenario.worlds import WorldSettings

# The kinds of table that stand in a list or under a name of the user's, by their place.
ENTRIES: dict[str, type[BaseModel]] = {
    "colleges.listed": ListedCollege,
    "colleges.listed.*.programmes": ListedProgramme,
    "programmes.fields": StudyField,
    "lists.kinds": Kind,
    "lists.fits": ListFit,
    "groups": Group,
    "worlds": WorldSettings,
    "uncertain": Uncertain,
}
_KINDS = {**LEVER_KINDS, **EVENT_KINDS}
_DEEPEST = 50
_MOST_DIGITS = 300  # a float holds no more
_BARE_POINT = re.compile(  # as in .5 or 5., which TOML refuses. Quoted text is passed over
    r"""(?P<text>"(?:\\.|[^"\\])*"|'[^']*')|(?<![\w.])(?P<first>\.)(?=\d)|(?<=\d)\.(?![\w."'])"""
)


def walk(section: BaseModel, prefix: str = "") -> Iterator[tuple[str, Any, str]]:
    """Each key below `section`, with its value and its help on one line."""
    plain = section.model_dump(exclude_none=True)
    for name, field in type(section).model_fields.items():
        if isinstance(value := getattr(section, name), BaseModel):
            yield from walk(value, f"{prefix}{name}.")
        else:
            yield prefix + name, plain.get(name), " ".join((field.description or "").split())


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """As `tomllib.loads`, but it refuses what is valid and yet too deep or long to work with."""
    too_deep = InputError(f"{place}: its lists or tables are nested over {_DEEPEST} deep")
    too_long = InputError(f"{place}: it has a whole number of over {_MOST_DIGITS} digits")
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise too_long from None
    level: list[Any] = [data]
    for _ in range(_DEEPEST):
        inner = (x.values() if isinstance(x, dict) else x for x in level)
        values = [value for each in inner for value in each]
        if any(isinstance(value, int) and abs(value) >= 10**_MOST_DIGITS for value in values):
            raise too_long
        if not (level := [value for value in values if isinstance(value, dict | list)]):
            return data
    raise too_deep


def parse_setting(text: str) -> tuple[str, Any]:
    """KEY=VALUE, where the value is TOML, with .5 for 0.5 allowed, or else bare words."""
    key, equals, value = (part.strip() for part in text.partition("="))
    if not (key and equals):
        raise InputError(f"--set {text}: write KEY=VALUE, such as --set years=20")
    padded = _BARE_POINT.sub(
        lambda found: found["text"] or ("0." if found["first"] else ".0"), value
    )
    try:
        return key, parse_toml(f"value = {padded}", f"--set {key:.60}")["value"]
    except tomllib.TOMLDecodeError:
        return key, value


def flatten(settings: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested tables as dotted keys."""
    flat: dict[str, Any] = {}
    for key, value in settings.items():
        nested = isinstance(value, Mapping) and value
        flat |= flatten(value, f"{prefix}{key}.") if nested else {prefix + key: value}
    return flat


def with_settings(data: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a scenario's data with dotted keys set. A number picks an entry of a list."""
    data = copy.deepcopy(data)
    for key, value in flatten(settings).items():
        parent: Any = data
        *path, last = key.split(".")
        if len(path) > _DEEPEST:
            raise InputError(f"cannot set {key:.60}...: it is nested over {_DEEPEST} deep")
        for part in path:
            step = _step(parent, part, key)
            parent = parent.setdefault(step, {}) if isinstance(parent, dict) else parent[step]
        is_numpy = hasattr(value, "tolist")
        parent[_step(parent, last, key)] = value.tolist() if is_numpy else value
    return data


def _step(parent: Any, part: str, key: str) -> str | int:
    if isinstance(parent, dict):
        return part
    if isinstance(parent, list) and part.isdecimal() and int(part) < len(parent):
        return int(part)
    raise InputError(f"cannot set {key}: there is no entry {part!r} to set")


def explain(error: ValidationError, place: str) -> InputError:
    """One line per fault, each with the place, the key and the cause."""
    return InputError("\n".join(f"{place}: {_fault(detail)}" for detail in error.errors()[:10]))


def explain_settings(
    error: ValidationError, place: str, section: str, kind: type[BaseModel]
) -> InputError:
    """The same for a module's settings, which stand in `section`."""
    faults = (_fault(detail, kind, section) for detail in error.errors()[:10])
    return InputError("\n".join(f"{place}: {fault}" for fault in faults))


def _fault(detail: ErrorDetails, entry: type[BaseModel] | None = None, section: str = "") -> str:
    path = [str(part) for part in (section, *detail["loc"]) if part != ""]
    entry = entry or ENTRIES.get(re.sub(r"\.\d+\.", ".*.", ".".join(path[:-2])))
    if path[:1] == ["events"] and len(path) > 2:
        entry = EVENT_KINDS[path.pop(2)]
    if path[:1] == ["worlds"] and path[2:3] == ["levers"] and len(path) > 4:
        entry = _KINDS[path.pop(4)] if path.pop(4) != "own" and len(path) > 4 else None
    key = ".".join(path)
    match detail["type"]:
        case "extra_forbidden" if entry:
            return f"unknown key {key}. {suggestion(path[-1], entry.model_fields)}"
        case "extra_forbidden":
            return f"unknown key {key}. {_nearest(path, detail['input'])}"
        case "value_error":
            cause = str(detail["ctx"]["error"])
            return f"{key}: {cause}" if key else cause
        case "missing":
            return f"{key} is missing"
        case "union_tag_not_found" | "union_tag_invalid":
            kinds = EVENT_KINDS if path[0] == "events" else _KINDS
            return f"{key} needs a kind. {suggestion(detail['input'].get('kind'), kinds)}"
        case "list_type" if isinstance(detail["input"], dict):
            return f"{key} is a list, and has no entry {next(iter(detail['input']), '')!r} to set"
        case "list_type":
            return f"{key} is {detail['input']!r:.60}, but should be a list: put it in [brackets]"
        case "model_type":
            return f"{key} is a section of keys, not a value"
    demand = detail["msg"].removeprefix("Input ").removeprefix("List ").removeprefix("String ")
    return f"{key} is {detail['input']!r:.60}, but {demand.replace(' after validation', '')}"


def _nearest(path: list[str], value: Any) -> str:
    """Suggest a key of the same section, or the same name in another."""
    keys = [key for key, _, _ in walk(Scenario())]
    prefix = "".join(f"{part}." for part in path[:-1])
    below = (key.removeprefix(prefix) for key in keys if key.startswith(prefix))
    siblings = list(dict.fromkeys(key.split(".")[0] for key in below))
    if not isinstance(value, dict) and (
        moved := [key for key in keys if key.rpartition(".")[2] == path[-1]]
    ):
        return f"Did you mean {' or '.join(moved)}?"
    if close := difflib.get_close_matches(path[-1].lower(), siblings, n=1):
        inner = (f"{prefix}{close[0]}.{name}" for name in value) if isinstance(value, dict) else ()
        return f"Did you mean {next((key for key in inner if key in keys), prefix + close[0])}?"
    return f"The keys here are: {', '.join(siblings)}."
