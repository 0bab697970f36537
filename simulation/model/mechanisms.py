"""The parts of the model that users can add or replace from Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from simulation.errors import InputError, suggestion
from simulation.incentives.strategies import Strategy
from simulation.matching import POLICIES, Market
from simulation.model.module import Module
from simulation.model.modules.reputation import ReputationRule
from simulation.model.rules import Policy
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.events import EVENT_KINDS
from simulation.scenario.keys import explain_settings
from simulation.scenario.settings import Settings
from simulation.scenario.worlds import OwnLever


@dataclass(frozen=True)
class Mechanisms:
    """Your own parts of the model.

    Attributes
    ----------
    policies
        Functions from a market to a `Matching` or an assignment, by name. Each gets a world
        beside the scenario's policies.
    values
        A function from a `Year` to its true market, with students and programmes in the year's
        order. The scenario's tastes and reserves are then added to it.
    reputation
        A function from a `Record` and the scenario to next year's reputations.
    strategies
        Ways to misreport. They go before the scenario's own on each side's menu.
    modules
        Subclasses of `Module`. Each acts in every world, unless it is only named as a lever.
    """

    policies: Mapping[str, Policy] = field(default_factory=dict)
    values: Callable[[Year], Market] | None = None
    reputation: ReputationRule | None = None
    strategies: Sequence[Strategy] = ()
    modules: Sequence[type[Module]] = ()

    def __post_init__(self) -> None:
        if taken := set(self.policies) & set(POLICIES):
            raise InputError(f"{taken.pop()!r} is a built-in policy; give yours another name")
        names = ["", *EVENT_KINDS]
        for kind in self.modules:
            if not (isinstance(kind, type) and issubclass(kind, Module)):
                raise InputError(f"modules takes subclasses of simulation.Module, not {kind!r:.80}")
            if kind.name in names or "." in kind.name:
                raise InputError(
                    f"the module {kind.__name__} needs a `name` of its own, without a dot, "
                    f"but has {kind.name!r}"
                )
            if not issubclass(kind.Settings, Settings):
                raise InputError(f"{kind.__name__}.Settings must subclass simulation.Settings")
            names.append(kind.name)


def own_modules(
    scenario: Scenario, mechanisms: Mechanisms, world: str | None
) -> list[tuple[type[Module], Any]]:
    """The user's modules that act in a world, with their settings. Every world's are checked."""
    if clash := set(scenario.worlds) & set(mechanisms.policies):
        raise InputError(f"{clash.pop()!r} names both a world and a policy of your own")
    kinds = {kind.name: kind for kind in mechanisms.modules}

    def checked(name: str, keys: dict[str, Any], place: str, others: Sequence[str] = ()) -> Any:
        if name not in kinds:
            choices = f" {suggestion(name, [*kinds, *others])}" * bool(kinds or others)
            raise InputError(
                f"{scenario.name}: {place}: there is no module {name!r}.{choices} Load your own "
                "with --module FILE, or with Mechanisms(modules=...)"
            )
        try:
            return kinds[name].Settings.model_validate(keys)
        except ValidationError as error:
            raise explain_settings(error, scenario.name, place, kinds[name].Settings) from None

    levers: dict[tuple[str, str], Any] = {}
    for name, settings in scenario.worlds.items():
        for index, lever in enumerate(settings.levers):
            if isinstance(lever, OwnLever):
                place = f"worlds.{name}.levers.{index}"
                if (name, lever.kind) in levers:
                    raise InputError(f"{scenario.name}: {place}: {lever.kind!r} is there twice")
                keys = scenario.modules.get(lever.kind, {}) | (lever.model_extra or {})
                levers[name, lever.kind] = checked(lever.kind, keys, place, list(EVENT_KINDS))
    as_levers = {kind for _, kind in levers}
    everywhere: dict[str, dict[str, Any]] = {name: {} for name in kinds if name not in as_levers}
    everywhere |= scenario.modules
    acting = {name: checked(name, keys, f"modules.{name}") for name, keys in everywhere.items()}
    acting |= {kind: settings for (name, kind), settings in levers.items() if name == world}
    return [(kind, acting[name]) for name, kind in kinds.items() if name in acting]


def with_defaults(scenario: Scenario, mechanisms: Mechanisms) -> Scenario:
    """The scenario with every setting of the user's modules written out, and checked."""

    def written(world: str | None) -> dict[str, dict[str, Any]]:
        modules = own_modules(scenario, mechanisms, world)
        return {kind.name: x.model_dump(mode="json", exclude_none=True) for kind, x in modules}

    everywhere, worlds = written(None), {}
    for name, world in scenario.worlds.items():
        levers = [
            OwnLever(kind=lever.kind, **written(name)[lever.kind])
            if isinstance(lever, OwnLever) and lever.kind not in everywhere
            else lever
            for lever in world.levers
        ]
        worlds[name] = world.model_copy(update={"levers": levers})
    return scenario.model_copy(update={"modules": everywhere, "worlds": worlds})
