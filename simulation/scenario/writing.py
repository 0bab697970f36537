"""Write a scenario as commented TOML that loads back to the same scenario."""

from typing import Any

import tomlkit

from simulation.scenario.keys import walk
from simulation.scenario.schema import Scenario

_EXAMPLES = {"colleges.file": '"colleges.csv"', "colleges.spare_seats": "0.3"}


def scenario_text(scenario: Scenario) -> str:
    """Every key with its help. Keys that are not set appear as comments."""
    sections: dict[str, list[str]] = {}
    for key, value, help_text in walk(scenario):
        section, _, name = key.rpartition(".")
        if value is None:
            line = f"# {name} = {_EXAMPLES.get(key, '...')}"
        elif value in ([], {}):  # left as a comment, so that [[events]] and the like can be added
            line = f"# {name} = {toml_value(value)}"
        else:
            line = f"{name} = {toml_value(value, top=True)}"
        sections.setdefault(section, []).append(f"# {help_text}\n{line}\n")
    return "\n".join(
        f"[{section}]\n" * bool(section) + "".join(entries) for section, entries in sections.items()
    )


def toml_value(value: Any, *, top: bool = False) -> str:
    """A value on one line; or, for a `top` list of tables, one table a line."""
    if isinstance(value, dict):
        pairs = (f"{tomlkit.key(key).as_string()} = {toml_value(x)}" for key, x in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        if top and isinstance(value[0], dict):
            return "[\n" + "".join(f"    {toml_value(entry)},\n" for entry in value) + "]"
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return tomlkit.item(value).as_string()
