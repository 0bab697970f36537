"""The assumptions under which the finalists are tried again."""

from typing import Any

from scipy.stats import qmc

from simulation.design.space import Space
from simulation.errors import InputError
from simulation.runs.axes import parse_axis
from simulation.scenario import Scenario, load_scenario
from simulation.scenario.keys import flatten
from simulation.scenario.notes import RESPONSES

_DOUBT = 3  # an assumed response may be this many times too high or too low
_FIXED = ("worlds", "design", "years", "seed")


def plausible_ranges(scenario: Scenario, space: Space) -> dict[str, Any]:
    """The user's; or else wide ranges for what these levers rest on and no data can tell."""
    if given := flatten(scenario.design.assumptions):
        return given
    levers = [slot.fixed for slot in space.slots]
    ranges = {"outcomes.quality_weight": _around(scenario.outcomes.quality_weight, 2)}
    listed = scenario.colleges.listed
    if not listed or any(college.quality is None for college in listed):
        ranges["quality.correlation"] = "0:0.9"
    for name, kinds in RESPONSES.items():
        if any(lever["kind"] in kinds for lever in levers):
            most = 1 if name == "news" else 1e15
            ranges[f"response.{name}"] = _around(getattr(scenario.response, name), _DOUBT, most)
    if any(str(lever.get("use")).startswith("leximin") for lever in levers):
        ranges["values.college_scale"] = _around(scenario.values.college_scale, 2)
    return {key: text for key, text in ranges.items() if text}


def drawn_assumptions(scenario: Scenario, ranges: dict[str, Any]) -> list[dict[str, Any]]:
    """A Latin hypercube, so that each range is covered evenly."""
    if fixed := [key for key in ranges if key.partition(".")[0] in _FIXED]:
        raise InputError(f"{scenario.name}: design.assumptions: {fixed[0]} is not an assumption")
    axes = {key: parse_axis(scenario, key, values) for key, values in ranges.items()}
    if not (axes and scenario.design.draws):
        return []
    shares = qmc.LatinHypercube(len(axes), seed=scenario.seed).random(scenario.design.draws)
    draws = [
        {key: axis.at(share) for (key, axis), share in zip(axes.items(), row, strict=True)}
        for row in shares.tolist()
    ]
    for settings in draws:
        load_scenario(scenario, settings)
    return draws


def _around(value: float, factor: float, most: float = 100) -> str:
    return f"{value / factor:.3g}:{min(value * factor, most):.3g}:log" if value else ""
