"""The assumptions under which the finalists are tried again."""

from typing import Any

from simulation.design.space import Space
from simulation.errors import InputError
from simulation.matching.toolkit import RULES
from simulation.runs.axes import latin_hypercube, parse_axis
from simulation.scenario import Scenario, load_scenario
from simulation.scenario.keys import flatten
from simulation.scenario.notes import RESPONSES
from simulation.scenario.uncertain import DOUBT

_MODEL_DOUBT = 2  # the same for a weight of the model, whose scale is better known
_CORRELATIONS = "0:0.9"  # from a reputation that says nothing of quality to one that says most
# The highest values that a scenario takes.
_MOST_WEIGHT, _MOST_SCALE, _MOST_MONEY = 100, 1000, 1e15
_FIXED = ("worlds", "design", "years", "seed")  # these say what is compared, and assume nothing


def plausible_ranges(scenario: Scenario, space: Space) -> dict[str, Any]:
    """The user's; or else wide ranges for what these levers rest on and no data can tell."""
    if given := flatten(scenario.design.assumptions):
        return given
    levers = [slot.fixed for slot in space.slots]
    weight, scale = scenario.outcomes.quality_weight, scenario.values.college_scale
    ranges = {"outcomes.quality_weight": _around(weight, _MODEL_DOUBT, _MOST_WEIGHT)}
    listed = scenario.colleges.listed
    if not listed or any(college.quality is None for college in listed):
        ranges["quality.correlation"] = _CORRELATIONS
    for name, kinds in RESPONSES.items():
        if any(lever["kind"] in kinds for lever in levers):
            most = 1 if name == "news" else _MOST_MONEY
            ranges[f"response.{name}"] = _around(getattr(scenario.response, name), DOUBT, most)
    if len(fits := scenario.lists.fits) > 1:
        ranges["lists.leave"] = f"{fits[0].leave}:{fits[-1].leave}"
    if scenario.tastes.spread and (ends := scenario.hierarchy).least < ends.most:
        ranges["hierarchy.self_made"] = f"{ends.least},{ends.most}"
    colleges = scenario.colleges  # where the line closes colleges, it is a rule and no assumption
    if "failing" in scenario.design.aims and not colleges.close_after:
        ranges["colleges.starved_below"] = _around(colleges.starved_below, _MODEL_DOUBT, 1)
    used = [lever.get("use") for lever in levers]
    if any(rule.uses_leximin for name, rule in RULES.items() if name in used):
        ranges["values.college_scale"] = _around(scale, _MODEL_DOUBT, _MOST_SCALE)
    return {key: text for key, text in ranges.items() if text}


def drawn_assumptions(scenario: Scenario, ranges: dict[str, Any]) -> list[dict[str, Any]]:
    """A Latin hypercube, so that each range is covered evenly."""
    if fixed := [key for key in ranges if key.partition(".")[0] in _FIXED]:
        raise InputError(f"{scenario.name}: design.assumptions: {fixed[0]} is not an assumption")
    axes = {key: parse_axis(scenario, key, values) for key, values in ranges.items()}
    if not (axes and scenario.design.draws):
        return []
    points = latin_hypercube(axes.values(), scenario.design.draws, scenario.seed)
    draws = [dict(zip(axes, point, strict=True)) for point in points]
    for settings in draws:
        load_scenario(scenario, settings)
    return draws


def _around(value: float, factor: float, most: float) -> str:
    """A range from `factor` times less to `factor` times more; or "" if the value is 0."""
    return f"{value / factor:.3g}:{min(value * factor, most):.3g}:log" if value else ""
