"""The parts of the model that users can add or replace from Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from simulation.errors import InputError, suggestion
from simulation.incentives.strategies import Strategy
from simulation.matching import ALL_POLICIES, POLICIES, Market
from simulation.matching.toolkit import Policy
from simulation.model.levers.lever import Lever
from simulation.model.levers.scheduler import BUILT_IN_LEVERS
from simulation.model.module import Module
from simulation.model.modules.reputation import ReputationRule
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.events import EVENT_KINDS
from simulation.scenario.keys import explain_settings
from simulation.scenario.levers import LEVER_KINDS, check_names
from simulation.scenario.schema import named_rules, names_in
from simulation.scenario.settings import Settings
from simulation.scenario.worlds import OwnLever

_BUILT_IN = (*LEVER_KINDS, *EVENT_KINDS)


@dataclass(frozen=True)
class Mechanisms:
    """Your own parts of the model.

    Attributes
    ----------
    policies
        Functions from a market to a `Matching` or an assignment, by name. One with a second
        argument is also given a `RuleContext`. Each gets a world beside the scenario's policies,
        unless a world, a lever or an event names it.
    values
        A function from a `Year` to its true market, with students and programmes in the year's
        order. The scenario's tastes and reserves are then added to it.
    reputation
        A function from a `Record` and the scenario to next year's reputations.
    strategies
        Ways to misreport. They go before the scenario's own on each side's menu.
    modules
        Subclasses of `Module`. Each acts in every world, unless it is a `Lever` or is
        only named as one.

    Examples
    --------
    >>> mine = Mechanisms(policies={"capped": lambda m: solve(m.with_quotas(30), "gale-shapley")})
    >>> model = AdmissionsModel(small, "capped", mechanisms=mine, years=1)
    >>> model.run()["colleges"]["enrolled"].tolist()
    [30, 30, 30, 30]
    """

    policies: Mapping[str, Policy] = field(default_factory=dict)
    values: Callable[[Year], Market] | None = None
    reputation: ReputationRule | None = None
    strategies: Sequence[Strategy] = ()
    modules: Sequence[type[Module]] = ()

    def __post_init__(self) -> None:
        if taken := set(self.policies) & set(POLICIES):
            raise InputError(f"{taken.pop()!r} is a built-in policy; give yours another name")
        names = ["", *_BUILT_IN]
        for kind in self.modules:
            if not (isinstance(kind, type) and issubclass(kind, Module)):
                raise InputError(f"modules takes subclasses of simulation.Module, not {kind!r:.80}")
            if kind.name in names or "." in kind.name:
                why = ", which is built in" if kind.name in _BUILT_IN else ""
                raise InputError(
                    f"the module {kind.__name__} needs a `name` of its own, without a dot, "
                    f"but has {kind.name!r}{why}"
                )
            if not issubclass(kind.Settings, Settings):
                raise InputError(f"{kind.__name__}.Settings must subclass simulation.Settings")
            if issubclass(kind, Lever) and not issubclass(kind.Settings, Lever.Settings):
                raise InputError(
                    f"{kind.__name__}.Settings must subclass simulation.Lever.Settings"
                )
            names.append(kind.name)


def own_modules(
    scenario: Scenario, mechanisms: Mechanisms, world: str | None
) -> list[tuple[type[Module], Any]]:
    """The user's plain modules that act in a world, with their settings. All are checked."""
    _check_policies(scenario, mechanisms)
    plain = {kind.name: kind for kind in mechanisms.modules if not issubclass(kind, Lever)}
    named: dict[tuple[str, str], Any] = {}
    for (name, index), (kind, settings) in _own_levers(scenario, mechanisms).items():
        if (name, kind.name) in named and kind.name in plain:
            place = f"worlds.{name}.levers.{index}"
            raise InputError(f"{scenario.name}: {place}: {kind.name!r} is there twice")
        named[name, kind.name] = settings
    as_levers = {kind for _, kind in named}
    everywhere: dict[str, dict[str, Any]] = {name: {} for name in plain if name not in as_levers}
    everywhere |= scenario.modules
    acting = {
        name: _checked(scenario, mechanisms, name, keys, f"modules.{name}")[1]
        for name, keys in everywhere.items()
    }
    if misplaced := [name for name in everywhere if name not in plain]:
        raise InputError(
            f"{scenario.name}: modules.{misplaced[0]}: this is a lever, so give its settings "
            "where a world names it among its `levers`"
        )
    acting |= {kind: settings for (name, kind), settings in named.items() if name == world}
    return [(kind, acting[name]) for name, kind in plain.items() if name in acting]


def levers_of(
    scenario: Scenario, mechanisms: Mechanisms
) -> dict[str, dict[int, tuple[type[Lever], Any]]]:
    """Each world's levers with their settings, built in or the user's, by place in its list."""
    own, found = _own_levers(scenario, mechanisms), {}
    for name, world in scenario.worlds.items():
        kinds = (
            own.get((name, index)) or (BUILT_IN_LEVERS.get(lever.kind, Module), lever)
            for index, lever in enumerate(world.levers)
        )
        found[name] = {i: (kind, x) for i, (kind, x) in enumerate(kinds) if issubclass(kind, Lever)}
    return found


def with_defaults(scenario: Scenario, mechanisms: Mechanisms) -> Scenario:
    """The scenario with every setting of the user's modules written out, and checked."""
    everywhere = {kind.name: _written(x) for kind, x in own_modules(scenario, mechanisms, None)}
    own, worlds = _own_levers(scenario, mechanisms), {}
    for name, world in scenario.worlds.items():
        levers = [
            OwnLever(kind=lever.kind, **_written(own[name, index][1]))
            if isinstance(lever, OwnLever) and lever.kind not in everywhere
            else lever
            for index, lever in enumerate(world.levers)
        ]
        worlds[name] = world.model_copy(update={"levers": levers})
    return scenario.model_copy(update={"modules": everywhere, "worlds": worlds})


def _check_policies(scenario: Scenario, mechanisms: Mechanisms) -> None:
    """Refuse a rule that is neither built in nor the user's, and a name with two meanings."""
    others = [name for name, world in scenario.worlds.items() if world.rule != name]
    if clash := {*scenario.policies, *others} & set(mechanisms.policies):
        raise InputError(f"{clash.pop()!r} names both a world and a policy of your own")
    choices = [*ALL_POLICIES, *mechanisms.policies]
    for place, rule in named_rules(scenario).items():
        if rule not in choices:
            raise InputError(
                f"{scenario.name}: {place}: there is no policy {rule!r}. "
                f"{suggestion(rule, choices)} Load your own with --module FILE, or with "
                "Mechanisms(policies=...)"
            )


def _own_levers(
    scenario: Scenario, mechanisms: Mechanisms
) -> dict[tuple[str, int], tuple[type[Module], Any]]:
    """The user's modules that worlds name, with their settings, by world and place."""
    found = {}
    for name, world in scenario.worlds.items():
        for index, lever in enumerate(world.levers):
            if isinstance(lever, OwnLever):
                place = f"worlds.{name}.levers.{index}"
                keys = scenario.modules.get(lever.kind, {}) | (lever.model_extra or {})
                kind, settings = _checked(scenario, mechanisms, lever.kind, keys, place, _BUILT_IN)
                if issubclass(kind, Lever):
                    try:
                        check_names(settings, place, names_in(scenario, name))
                    except ValueError as error:
                        raise InputError(f"{scenario.name}: {error}") from None
                found[name, index] = kind, settings
    return found


def _checked(
    scenario: Scenario,
    mechanisms: Mechanisms,
    name: str,
    keys: dict[str, Any],
    place: str,
    others: Sequence[str] = (),
) -> tuple[type[Module], Any]:
    kinds = {kind.name: kind for kind in mechanisms.modules}
    if name not in kinds:
        choices = f" {suggestion(name, [*kinds, *others])}" if kinds or others else ""
        what = "lever or module" if others else "module"
        raise InputError(
            f"{scenario.name}: {place}: there is no {what} {name!r}."
            f"{choices} Load your own with --module FILE, or with Mechanisms(modules=...)"
        )
    try:
        return kinds[name], kinds[name].Settings.model_validate(keys)
    except ValidationError as error:
        raise explain_settings(error, scenario.name, place, kinds[name].Settings) from None


def _written(settings: Settings) -> dict[str, Any]:
    return settings.model_dump(mode="json", exclude_none=True)
