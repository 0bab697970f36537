"""A scenario's named worlds, each of which is a rule with parameters and levers."""

from typing import Any

import pandas as pd

from analysis.levers import clauses
from analysis.results import Results
from analysis.wording import listing, percent, policy_name

EVENTS = {
    "open": "{college} opens in year {year}",
    "seats": "{college} has {seats:,} seats from year {year}",
    "shock": "the reputation of {college} moves by {change:+g} in year {year}",
    "policy": "{use} takes over in year {year}",
}


def rules_in_force(results: Results) -> pd.Series:
    """For each row of the years table, the policy that matched."""
    rules = {name: world["rule"] for name, world in results.scenario.get("worlds", {}).items()}
    return results.years["policy_in_force"].map(lambda name: rules.get(name, name))


def descriptions(results: Results) -> list[str]:
    worlds, own = results.scenario.get("worlds", {}), clauses(results)
    return [_described(name, world, own) for name, world in worlds.items()]


def _described(name: str, world: dict[str, Any], own: dict[tuple[str, int], str]) -> str:
    text = f"The world “{name}” uses {policy_name(world['rule'])}"
    if "min_fill" in world:
        text += f" with a floor of {percent(world['min_fill'])}"
    levers = [
        f"there is {own[name, index]}"
        if (name, index) in own
        else EVENTS.get(lever["kind"], "the module “{kind}” acts").format(**lever)
        for index, lever in enumerate(world["levers"])
    ]
    return f"{text}; in it, {listing(levers)}." if levers else f"{text}."
