"""A scenario in a notebook."""

from html import escape

import pandas as pd

from simulation.scenario.keys import walk
from simulation.scenario.schema import Scenario
from simulation.scenario.toml_text import toml_value

_ALWAYS = ("years", "replicates", "policies", "students.count")
_WIDTH = 120


def as_html(scenario: Scenario) -> str:
    """Its size, and every key that differs from the default."""
    usual = {key: value for key, value, _ in walk(Scenario())} | {"name": scenario.name}
    rows = []
    for key, value, meaning in walk(scenario):
        if key in _ALWAYS or (value is not None and value != usual.get(key)):
            text = f"{len(value):,} colleges" if key == "colleges.listed" else toml_value(value)
            rows.append((key, text if len(text) <= _WIDTH else f"{text[:_WIDTH]}…", meaning))
    table = pd.DataFrame(rows, columns=["Key", "Value", "Meaning"]).to_html(index=False)
    return f"<p>The scenario {escape(scenario.name)}. Other keys have their defaults.</p>{table}"
