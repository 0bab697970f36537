"""A scenario's named worlds, each of which is a rule with parameters and levers."""

import pandas as pd

from analysis.levers import clauses
from analysis.measures.results import Results
from analysis.reports.wording import percent, policy_name
from analysis.sections.settings import EVENTS, FLOORED, floor_of, setting_text


def rules_in_force(results: Results) -> pd.Series:
    """For each row of the years table, the policy that matched."""
    rules = {name: world["rule"] for name, world in results.scenario.get("worlds", {}).items()}
    return results.years["policy_in_force"].map(lambda name: rules.get(name, name))


def has_levers(results: Results, name: str) -> bool:
    return bool(results.scenario.get("worlds", {}).get(name, {}).get("levers"))


def descriptions(results: Results) -> list[str]:
    return [f"In “{x}”: {summary(results, x)}." for x in results.scenario.get("worlds", {})]


def summary(results: Results, name: str) -> str:
    """A named world as clauses: its rule, if that is not the first policy, and its levers."""
    world, own = results.scenario["worlds"][name], clauses(results)
    found = []
    if world["rule"] != results.policies[0] or not world["levers"]:
        floor = floor_of(results, name) if world["rule"] in FLOORED else None
        with_floor = "" if floor is None else f" with a floor of {percent(floor)}"
        found.append(f"matching by {policy_name(world['rule'])}{with_floor}")
    for index, lever in enumerate(world["levers"]):
        kind, rule = lever["kind"], str(lever.get("use"))
        if (name, index) in own:
            found.append(own[name, index].replace(f"by {rule}", f"by {policy_name(rule)}"))
        elif kind in EVENTS:
            found.append(setting_text(lever))
        else:  # a sweep keeps no table of levers, and a user's module may not describe itself
            given = {key: x for key, x in lever.items() if key != "kind" and x not in ([], False)}
            found.append(f"“{kind}”" + f" ({setting_text(given)})" * bool(given))
    return "; ".join(found)
