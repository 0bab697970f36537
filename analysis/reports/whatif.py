"""A sweep's what-if page: a control for each key that was varied, and the results at that point."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.figures.labels import capital, level_name
from analysis.measures.courses import evenly
from analysis.measures.kinds import counting_closed
from analysis.measures.results import Results
from analysis.measures.sweeps import GOALS
from analysis.reports import chart_data
from analysis.reports.page import fill_template
from analysis.reports.wording import counted

# The table's measures: 1 if more is better, -1 if less is, and 0 if it is not judged.
_COLUMNS = {"starved_colleges": -1, "unplaced": -1} | GOALS | {"cost": 0}
_LEVER_KEY = re.compile(r"worlds\.(.+)\.levers\.\d+\.(\w+)")
_MOST_OTHERS = 3
_UNSET = "as in the scenario"


def write_whatif(path: Path, results: Results) -> None:
    """Write the page. It holds the points that were run, and works out nothing in between."""
    years = results.judged_years
    offered = chart_data.offered_measures(years)
    goals = {counting_closed(name, years): goal for name, goal in _COLUMNS.items()}
    goals = {name: goal for name, goal in goals.items() if name in offered}
    run = sorted(years["point"].unique().tolist())
    points = evenly(run, chart_data.MOST_NUMBERS // chart_data.numbers_a_year(years, [*goals]))
    table = results.tables["points"].set_index("point").loc[points].drop(columns="map")
    keys = [_control(results, key, table[key]) for key in table]
    trends = chart_data.trends(years, [*goals], _first_shown(results, list(table)), points)
    page = fill_template(
        __package__,
        "whatif.html",
        {},
        title=f"{results.scenario['name']}: what if",
        keys=keys,
        points=counted(len(points), "point"),
        left_out=len(run) - len(points),
        replicates=counted(results.scenario["replicates"], "replicate"),
        data={"trends": trends, "whatif": {"keys": keys, "goals": list(goals.values())}},
    )
    path.write_bytes(page.encode())


def _first_shown(results: Results, keys: list[str]) -> list[str]:
    """The first policy, and the worlds whose own keys were varied or else the next few."""
    baseline, *others = results.policies
    varied = [x for x in others if any(key.startswith(f"worlds.{x}.") for key in keys)]
    return [baseline, *(varied or others)[:_MOST_OTHERS]]


def _control(results: Results, key: str, values: pd.Series) -> dict[str, Any]:
    """A key's `levels`, the level `at` each point, and the `usual` one, or else the middle one."""
    usual = _in_scenario(results.scenario, key)
    ordered = pd.api.types.is_numeric_dtype(values)
    if ordered and isinstance(usual, int | float):
        values = values.fillna(usual)  # the points of a map that does not vary this key
    elif (unset := values.isna() | (values == "nan")).any():
        values, ordered, usual = values.astype(object).mask(unset, _UNSET), False, _UNSET
    at, levels = pd.factorize(values, sort=ordered)
    names = [f"{x:,.0f}" if ordered and x >= 1000 else level_name(x) for x in levels.tolist()]
    if len(set(names)) < len(names):
        names = [str(level) for level in levels]
    lever = _LEVER_KEY.fullmatch(key)
    return {
        "key": key,
        "label": capital(f"{lever[1]}: {lever[2].replace('_', ' ')}") if lever else key,
        "ordered": ordered,
        "levels": names,
        "at": at.tolist(),
        "usual": next((n for n, level in enumerate(levels) if level == usual), len(levels) // 2),
    }


def _in_scenario(scenario: dict[str, Any], key: str) -> Any:
    """The value of a dotted key, in which a number names an entry of a list; or None."""
    value: Any = scenario
    for part in key.split("."):
        entries = {str(n): x for n, x in enumerate(value)} if isinstance(value, list) else value
        value = entries.get(part) if isinstance(entries, dict) else None
    return value
