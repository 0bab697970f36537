"""`[[events]]`: dated changes. Each takes effect before that year's admission."""

from typing import Annotated, Literal

from pydantic import Field

from simulation.scenario.section import Seats, Section, Share


class Dated(Section):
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


Event = Annotated[Opening | SeatChange | Shock | PolicyChange, Field(discriminator="kind")]
