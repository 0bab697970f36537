"""A world is a named rule with its parameters and levers."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from simulation.errors import known
from simulation.matching import ALL_POLICIES
from simulation.matching.toolkit import Policy
from simulation.model.levers.lever import Lever
from simulation.model.mechanisms import Mechanisms, levers_of, own_modules
from simulation.model.module import Module
from simulation.model.rules import Rule
from simulation.scenario import Scenario
from simulation.scenario.events import Opening, PolicyChange, SeatChange, Shock
from simulation.scenario.levers import Spell
from simulation.scenario.schema import compares_all, named_rules
from simulation.scenario.worlds import WorldSettings


@dataclass(frozen=True)
class World:
    rule: Rule
    rivals: dict[str, Rule]  # the other worlds' rules, which are tried on its markets too
    spells: list[Spell]  # of other rules. Where they overlap, the last wins
    events: list[Opening | SeatChange | Shock]  # the scenario's, and then its own
    modules: list[tuple[type[Module], Any]]  # the user's, each with its settings
    levers: dict[int, tuple[type[Lever], Any]] | None  # by place; None if no world has any
    own_policies: Mapping[str, Policy]

    @classmethod
    def named(cls, name: str, scenario: Scenario, mechanisms: Mechanisms) -> "World":
        known(name, "policy", [*ALL_POLICIES, *scenario.worlds, *mechanisms.policies])
        own = scenario.worlds.get(name, WorldSettings(rule=name))
        compared = world_names(scenario, mechanisms) if scenario.matching.compare else []
        if not compares_all(scenario):
            compared = compared[:1]
        events = sorted([*scenario.events, *own.events], key=lambda event: event.year)
        changes = [
            Spell(kind="rule", use=event.use, start=event.year, settings=event.settings)
            for event in events
            if isinstance(event, PolicyChange) and event.world in (None, name)
        ]
        modules, levers = own_modules(scenario, mechanisms, name), levers_of(scenario, mechanisms)
        return cls(
            _rule(name, scenario, mechanisms),
            {other: _rule(other, scenario, mechanisms) for other in compared if other != name},
            [*changes, *own.spells],
            [x for x in (*scenario.events, *own.events) if not isinstance(x, PolicyChange)],
            modules,
            levers.get(name, {}) if any(levers.values()) else None,
            mechanisms.policies,
        )

    def in_force(self, year: int) -> Rule:
        """The rule that matches in a year."""
        spell = next((x for x in reversed(self.spells) if x.acts_in(year)), None)
        return self.rule if spell is None else self.under(spell)

    def under(self, spell: Spell) -> Rule:
        """The rule of a spell, with the world's parameters where it has none of its own."""
        own = self.own_policies.get(spell.use)
        rule = replace(self.rule, policy=spell.use, own=own, settings=spell.settings)
        if spell.max_loss is not None:
            rule = replace(rule, max_loss=spell.max_loss)
        if spell.ceilings is not None:
            rule = replace(rule, ceilings=spell.ceilings)
        if spell.min_fill is None:
            return rule
        return replace(rule, min_fill=spell.min_fill, listed_floors=False)


def _rule(world: str, scenario: Scenario, mechanisms: Mechanisms) -> Rule:
    own, usual = scenario.worlds.get(world, WorldSettings(rule=world)), scenario.matching
    return Rule(
        own.rule,
        usual.min_fill if own.min_fill is None else own.min_fill,
        usual.work_budget if own.work_budget is None else own.work_budget,
        mechanisms.policies.get(own.rule),
        scenario.quotas.floor_share if own.floor_share is None else own.floor_share,
        max_loss=usual.max_loss if own.max_loss is None else own.max_loss,
        listed_floors=own.min_fill is None,
        ceilings=usual.ceilings if own.ceilings is None else own.ceilings,
        settings=own.settings,
    )


def world_names(scenario: Scenario, mechanisms: Mechanisms) -> list[str]:
    """All worlds to run, starting with the one that the others are compared with."""
    unnamed = [x for x in mechanisms.policies if x not in named_rules(scenario).values()]
    names = [*scenario.policies, *scenario.worlds, *unnamed]
    return sorted(names, key=lambda name: name != "gale-shapley")
