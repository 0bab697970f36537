"""What reports know of a rule, from its stored traits, and which rule matched in each world."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from importlib import resources
from types import MappingProxyType
from typing import Any

import pandas as pd

from analysis.measures.results import Results, named_worlds, under_own_rule


@dataclass(frozen=True)
class Traits:
    """Those of a rule's traits that reports read. The registry of rules explains each."""

    title: str
    aim: str
    parameters: Sequence[str] = ()
    reads_amounts: bool = False
    uses_leximin: bool = False
    stable: bool = True  # as all the rules were before runs stored traits
    plain_aim: str = ""  # for the brief, where `aim` is too technical
    safe_for_students: bool = False

    @property
    def has_floors(self) -> bool:
        """Whether it aims at floors that the scenario sets."""
        return "min_fill" in self.parameters

    @property
    def rewards_ordering(self) -> bool:
        """Whether, as under the Boston mechanism, a student may gain by reordering her list."""
        return not (self.stable or self.safe_for_students)


# For folders from before runs stored traits, and for bare tables. A new rule is never added to it.
_FROZEN = json.loads(resources.files(__package__).joinpath("released_rules.json").read_bytes())
RELEASED = MappingProxyType({name: Traits(**traits) for name, traits in _FROZEN.items()})


def known_rules(results: Results) -> dict[str, Traits]:
    """The built-in rules, by name. A user's own policy is not among them."""
    rules, read = dict(RELEASED), {trait.name for trait in fields(Traits)}
    for name, stored in results.manifest.get("rules", {}).items():
        traits = {key: value for key, value in stored.items() if key in read}
        rules[name] = replace(rules.get(name, Traits(name, "")), **traits)
    return rules


def rules_taking(results: Results, parameter: str) -> list[str]:
    """The built-in rules that have this parameter."""
    return [name for name, rule in known_rules(results).items() if parameter in rule.parameters]


def rules_in_force(results: Results) -> pd.Series:
    """For each row of `years`, the rule that matched. Older folders name a world in its place."""
    rules = {name: world["rule"] for name, world in named_worlds(results).items()}
    return results.years["policy_in_force"].map(lambda name: rules.get(name, name))


def names_in_force(results: Results) -> pd.Series:
    """The same for readers, who know a world by its name for as long as it keeps its own rule."""
    return results.years["policy"].where(under_own_rule(results), results.years["policy_in_force"])


def worlds_using(results: Results, trait: str) -> set[str]:
    """The worlds in which a rule with this trait ever matches."""
    rules = [name for name, rule in known_rules(results).items() if getattr(rule, trait)]
    return set(results.years["policy"][rules_in_force(results).isin(rules)])


def own_years(results: Results, policy: str) -> pd.DataFrame:
    """A world's rows of `years` in which its own rule matched."""
    return results.years[(results.years["policy"] == policy) & under_own_rule(results)]


def leximin_years(results: Results) -> pd.DataFrame:
    """The rows of `years` that the leximin rule matched, in any world."""
    return results.years[rules_in_force(results) == "leximin"]


def has_levers(results: Results, name: str) -> bool:
    """Whether a world is more than a rule."""
    return bool(named_worlds(results).get(name, {}).get("levers"))


def rule_changes(results: Results, policy: str) -> list[dict[str, Any]]:
    """The scenario's events that replace the rule of this world, in order of time."""
    return [event for event in results.events("policy") if event.get("world", policy) == policy]


def years_in_force(results: Results, name: str) -> list[int]:
    """The years in which an option's rule or any of its levers can act. All, if none can."""
    years, world = results.years["year"], named_worlds(results).get(name, {"rule": name})
    every, found = range(1, years.max() + 1), set()
    if world["rule"] != results.policies[0]:
        found = set(own_years(results, name)["year"])
    elif any("world" in event for event in rule_changes(results, name)):
        found = set(years[(results.years["policy"] == name) & ~under_own_rule(results)])
    for lever in world.get("levers", ()):
        start = lever.get("start", lever.get("year", 1))
        if lever.get("fill_below") is not None or lever.get("fill_above") is not None:
            start = max(start, lever.get("for_years", 1) + 1)
        end = every[-1] if lever["kind"] in ("close", "merge") else lever.get("end") or every[-1]
        found |= {year for year in every if start <= year <= end}
    return sorted(found or every)


def floor_of(results: Results, policy: str) -> float | None:
    """The share of seats that a world's rule fills first, if it ever uses a rule with a floor."""
    return _parameter(results, policy, "min_fill")


def price_of(results: Results, policy: str) -> float | None:
    """A world's `max_loss`, if it ever uses a rule with a floor, and sets one."""
    return _parameter(results, policy, "max_loss")


def _parameter(results: Results, policy: str, name: str) -> float | None:
    """A key of [matching] as the world's last rule that reads it has it."""
    world = named_worlds(results).get(policy, {"rule": policy, "levers": []})
    usual = world.get(name, results.setting(f"matching.{name}"))
    events, readers = rule_changes(results, policy), rules_taking(results, name)
    for change in (*world["levers"][::-1], *events[::-1]):
        if change.get("use") in readers:
            return change.get(name, usual)
    return usual if world["rule"] in readers else None


def compared_policies(results: Results) -> list[str]:
    """Those that differ from the first policy, and that still match in the last year."""
    baseline, *others = results.policies
    named = named_worlds(results)
    in_force = [p for p in others if p in named or all(map(results.ends_in_force, (p, baseline)))]
    return [policy for policy in in_force if not results.agrees(policy)]


def same_year(results: Results, table: str, policy: str) -> pd.DataFrame:
    """A table's comparisons with the first policy, in the years in which `policy` matched."""
    if table not in results.tables or has_levers(results, policy):
        return pd.DataFrame()
    rows = results.tables[table]
    own = (rows["policy"] == policy) & (rows["other"] == results.policies[0])
    return rows[own & rows["year"].isin(own_years(results, policy)["year"])]


def lever_reach(levers: pd.DataFrame) -> pd.DataFrame:
    """Per lever: the most `colleges` reached in a year, and all `students` paid and `cost`."""
    keys = ["policy", "lever", "description"]
    totals = levers.groupby([*keys, "replicate"], sort=False).agg(
        {"colleges": "max", "students": "sum", "cost": "sum"}
    )
    return totals.groupby(keys, sort=False).mean().reset_index()
