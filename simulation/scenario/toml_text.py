"""Write a scenario as commented TOML that loads back to the same scenario."""

from functools import lru_cache
from typing import Any

import tomlkit

from simulation.scenario.keys import walk
from simulation.scenario.schema import Scenario

_EXAMPLES = {
    "colleges.file": '"colleges.csv"',
    "colleges.spare_seats": "0.3",
    "colleges.categories": '["open", "rural"]',
    "colleges.open_category": '"open"',
    "colleges.fields_file": '"fields.csv"',
    "tastes.resize_weight": "0.3",
    "lists.aim": "2.0",
    "lists.limit": "10",
    "programmes.field_tastes": "0.1",
    "programmes.own_tastes": "0.1",
}


def scenario_text(scenario: Scenario) -> str:
    """Every key with its help. Keys that are not set appear as comments."""
    sections: dict[str, list[str]] = {}
    for key, value, help_text in walk(scenario):
        section, _, name = key.rpartition(".")
        if value is None:
            line = f"# {name} = {_EXAMPLES.get(key, '...')}"
        elif value in ([], {}):  # left as a comment, so that [[events]] and the like can be added
            line = f"# {name} = {toml_value(value)}"
        elif key == "worlds":  # as sections, since TOML cannot add to a table on one line
            for world, keys in value.items():
                lines = [f"{x} = {toml_value(own, top=True)}\n" for x, own in keys.items()]
                sections[f"worlds.{_key(world)}"] = [f"# {help_text}\n", *lines]
            continue
        else:
            line = f"{name} = {toml_value(value, top=True)}"
        sections.setdefault(section, []).append(f"# {help_text}\n{line}\n")
    return "\n".join(
        "".join([f"[{section}]\n", *entries] if section else entries)
        for section, entries in sections.items()
    )


def toml_value(value: Any, *, top: bool = False) -> str:
    """A value on one line; or, for a `top` list of tables, one table a line."""
    if isinstance(value, dict):
        pairs = (
            f"{_key(key)} = {toml_value(x, top=top and key == 'programmes')}"
            for key, x in value.items()
        )
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        if top and value and isinstance(value[0], dict):
            lines = (toml_value(entry, top=True).replace("\n", "\n    ") for entry in value)
            return "[\n" + "".join(f"    {line},\n" for line in lines) + "]"
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return str(value) if type(value) is int else tomlkit.item(value).as_string()


@lru_cache(maxsize=1024)
def _key(key: str) -> str:
    return tomlkit.key(key).as_string()
