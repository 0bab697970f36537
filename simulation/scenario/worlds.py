"""`[worlds]`: further policies to compare, each a rule with its own parameters and levers."""

from typing import Annotated, Any

from pydantic import ConfigDict, Discriminator, Field, Tag

from simulation.scenario.events import EVENT_KINDS, Event
from simulation.scenario.settings import Name, Settings, Share


class OwnLever(Settings):
    """Switches on one of the user's modules. Its other keys are that module's settings."""

    model_config = ConfigDict(extra="allow")
    kind: Name
    """The module's name."""


def _origin(lever: Any) -> str:
    kind = lever.get("kind") if isinstance(lever, dict) else getattr(lever, "kind", None)
    return "own" if isinstance(kind, str) and kind not in EVENT_KINDS else "event"


Lever = Annotated[
    Annotated[Event, Tag("event")] | Annotated[OwnLever, Tag("own")], Discriminator(_origin)
]


class WorldSettings(Settings):
    rule: str = "gale-shapley"
    """The policy that matches in it."""
    min_fill: Share | None = None
    """Its own matching.min_fill, which also replaces the colleges' min_seats."""
    floor_share: Share | None = None
    """Its own quotas.floor_share."""
    work_budget: int | None = Field(None, ge=0)
    """Its own matching.work_budget."""
    levers: list[Lever] = []
    """Events that happen in this world alone, and modules that act in it alone."""

    @property
    def events(self) -> list[Event]:
        return [lever for lever in self.levers if not isinstance(lever, OwnLever)]
