"""A world is a named rule with its parameters and levers."""

from dataclasses import dataclass, replace
from typing import Any

from simulation.errors import known
from simulation.matching import POLICIES
from simulation.model.levers.lever import Lever
from simulation.model.mechanisms import Mechanisms, levers_of, own_modules
from simulation.model.module import Module
from simulation.model.rules import Rule
from simulation.scenario import Scenario
from simulation.scenario.events import Event, PolicyChange
from simulation.scenario.levers import Spell
from simulation.scenario.worlds import WorldSettings


@dataclass(frozen=True)
class World:
    name: str
    rule: Rule
    events: list[Event]  # the scenario's, and then its own
    modules: list[tuple[type[Module], Any]]  # the user's, each with its settings
    levers: dict[int, tuple[type[Lever], Any]] | None  # by place; None if no world has any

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
        modules, levers = own_modules(scenario, mechanisms, name), levers_of(scenario, mechanisms)
        acting = levers.get(name, {}) if any(levers.values()) else None
        return cls(name, rule, [*scenario.events, *own.events], modules, acting)

    def in_force(self, year: int) -> tuple[str, Rule]:
        """The name and the rule that match in a year: its own, unless they are replaced.

        An event replaces them for good, and a spell for its years. The last spell listed wins.
        """
        name, rule = self.name, self.rule
        for event in sorted(self.events, key=lambda event: event.year):
            if event.year > year:
                break
            if isinstance(event, PolicyChange) and event.world in (None, self.name):
                name, rule = event.use, replace(rule, policy=event.use, own=None)
        for _, spell in (self.levers or {}).values():
            if isinstance(spell, Spell) and spell.acts_in(year):
                name, rule = spell.use, replace(self.rule, policy=spell.use, own=None)
                if spell.min_fill is not None:
                    rule = replace(rule, min_fill=spell.min_fill, listed_floors=False)
        return name, rule


def world_names(scenario: Scenario, mechanisms: Mechanisms) -> list[str]:
    """All worlds to run, starting with the one that the others are compared with."""
    names = [*scenario.policies, *scenario.worlds, *mechanisms.policies]
    return sorted(names, key=lambda name: name != "gale-shapley")
