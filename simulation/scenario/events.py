"""`[[events]]`: dated changes. Each takes effect before that year's admission."""

from typing import Annotated, Any, Literal, get_args

from pydantic import Field

from simulation.errors import known
from simulation.scenario.settings import Name, Seats, Settings, Share


class Dated(Settings):
    year: int = Field(ge=1)
    """The year in which it happens; the first is 1."""


class Opening(Dated):
    kind: Literal["open"]
    """A new college opens."""
    college: str = Field(min_length=1)
    """Its name."""
    seats: Seats
    """Its seats."""
    quality: Share
    """Its true quality."""
    reputation: Share | None = None
    """Its starting reputation. By default it enters last, level with the lowest college."""
    region: str | None = None
    """Its region."""


class SeatChange(Dated):
    kind: Literal["seats"]
    """A college's seats change."""
    college: str
    """Its name."""
    seats: Seats
    """Its seats from this year on."""


class Shock(Dated):
    kind: Literal["shock"]
    """A college's reputation jumps, once."""
    college: str
    """Its name."""
    change: float = Field(ge=-1, le=1)
    """What is added to its reputation."""


class PolicyChange(Dated):
    kind: Literal["policy"]
    """Another policy takes over."""
    use: str
    """The policy that matches from this year on."""
    world: str | None = None
    """The world that it happens in, named by one of `policies`. By default, all."""
    settings: dict[Name, Any] = {}
    """What a rule of your own finds in its `RuleContext`."""


Event = Annotated[Opening | SeatChange | Shock | PolicyChange, Field(discriminator="kind")]
EVENT_KINDS: dict[str, type[Dated]] = {
    get_args(kind.model_fields["kind"].annotation)[0]: kind for kind in get_args(get_args(Event)[0])
}


def check_events(events: dict[str, Event], colleges: list[str], worlds: list[str]) -> None:
    """Refuse an event that names what does not exist by then. The keys are the events' places."""
    names = dict.fromkeys(colleges)
    for key, event in sorted(events.items(), key=lambda item: item[1].year):
        place = f"{key}: "
        if isinstance(event, PolicyChange):
            known(event.world or worlds[0], "world", worlds, place)
        elif not isinstance(event, Opening):
            known(event.college, "college", names, place)
        elif event.college in names:
            raise ValueError(f"{place}a college named {event.college!r} is already open")
        else:
            names[event.college] = None
