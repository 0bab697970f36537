"""`[worlds]`: further policies to compare, each a rule with its own parameters and levers."""

from typing import Annotated, Any

from pydantic import ConfigDict, Discriminator, Field, Tag

from simulation.scenario.events import EVENT_KINDS, Dated, Event
from simulation.scenario.levers import LEVER_KINDS, BuiltIn, Spell
from simulation.scenario.settings import Ceilings, Name, Settings, Share


class OwnLever(Settings):
    """Switches on one of the user's modules. Its other keys are that module's settings."""

    model_config = ConfigDict(extra="allow")
    kind: Name
    """The module's name."""


def _origin(lever: Any) -> str:
    kind = lever.get("kind") if isinstance(lever, dict) else getattr(lever, "kind", None)
    if not isinstance(kind, str) or kind in EVENT_KINDS:
        return "event"
    return "lever" if kind in LEVER_KINDS else "own"


Lever = Annotated[
    Annotated[Event, Tag("event")]
    | Annotated[BuiltIn, Field(discriminator="kind"), Tag("lever")]
    | Annotated[OwnLever, Tag("own")],
    Discriminator(_origin),
]


class WorldSettings(Settings):
    rule: str = "gale-shapley"
    """The policy that matches in it, which may be your own."""
    min_fill: Share | None = None
    """Its own matching.min_fill, which also replaces the colleges' min_seats."""
    max_loss: float | None = Field(None, ge=0)
    """Its own matching.max_loss."""
    floor_share: Share | None = None
    """Its own quotas.floor_share."""
    work_budget: int | None = Field(None, ge=0)
    """Its own matching.work_budget."""
    ceilings: Ceilings | None = None
    """Its own matching.ceilings."""
    settings: dict[Name, Any] = {}
    """What a rule of your own finds in its `RuleContext`."""
    levers: list[Lever] = []
    """Levers, events and modules of your own that act in this world alone."""

    @property
    def events(self) -> list[Event]:
        return [lever for lever in self.levers if isinstance(lever, Dated)]  # type: ignore[misc]

    @property
    def spells(self) -> list[Spell]:
        return [lever for lever in self.levers if isinstance(lever, Spell)]
