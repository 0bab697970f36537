"""A world is a named rule with its parameters and levers."""

from dataclasses import dataclass, replace
from typing import Any

from simulation.errors import known
from simulation.matching import POLICIES
from simulation.model.mechanisms import Mechanisms, own_modules
from simulation.model.module import Module
from simulation.model.rules import Rule
from simulation.scenario import Scenario
from simulation.scenario.events import Event, PolicyChange
from simulation.scenario.worlds import WorldSettings


@dataclass(frozen=True)
class World:
    name: str
    rule: Rule
    events: list[Event]  # the scenario's, and then its own
    modules: list[tuple[type[Module], Any]]  # the user's, each with its settings

    @classmethod
    def named(cls, name: str, scenario: Scenario, mechanisms: Mechanisms) -> "World":
        known(name, "policy", [*POLICIES, *scenario.worlds, *mechanisms.policies])
        own, usual = scenario.worlds.get(name, WorldSettings(rule=name)), scenario.matching
        rule = Rule(
            own.rule,
            usual.min_fill if own.min_fill is None else own.min_fill,
            usual.work_budget if own.work_budget is None else own.work_budget,
            mechanisms.policies.get(name),
            scenario.quotas.floor_share if own.floor_share is None else own.floor_share,
            listed_floors=own.min_fill is None,
        )
        modules = own_modules(scenario, mechanisms, name)
        return cls(name, rule, [*scenario.events, *own.events], modules)

    def in_force(self, year: int) -> tuple[str, Rule]:
        """The name and the rule that match in a year: its own, until an event replaces them."""
        name, rule = self.name, self.rule
        for event in sorted(self.events, key=lambda event: event.year):
            if event.year > year:
                break
            if isinstance(event, PolicyChange) and event.world in (None, self.name):
                name, rule = event.use, replace(rule, policy=event.use, own=None)
        return name, rule


def world_names(scenario: Scenario, mechanisms: Mechanisms) -> list[str]:
    """All worlds to run, starting with the one that the others are compared with."""
    names = [*scenario.policies, *scenario.worlds, *mechanisms.policies]
    return sorted(names, key=lambda name: name != "gale-shapley")
