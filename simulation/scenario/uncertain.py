"""`[[uncertain]]`: settings that each replicate draws for itself."""

from collections.abc import Sequence
from typing import Any, Self

from pydantic import BaseModel, Field, model_validator

from simulation.errors import suggestion
from simulation.scenario.settings import Settings

SECTIONS = (
    "demand",
    "hierarchy",
    "supply",
    "reputation",
    "quality",
    "tastes",
    "lists",
    "offers",
    "outcomes",
)
DOUBT = 3  # an assumed response may be this many times too high or too low


class Uncertain(Settings):
    key: str
    """The setting. Draws are centred on its value and kept within its limits, and 0 stays 0."""
    error: float | None = Field(None, ge=0)
    """For a fitted value: its standard error. Draws are normal."""
    within: float | None = Field(None, ge=0)
    """For an assumed value: draws are even, up to this far on either side."""
    events: float | None = Field(None, gt=0)
    """For a fitted rate: how many events it rests on. Draws follow a gamma law."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.error, self.within, self.events].count(None) != 2:
            raise ValueError(f"{self.key} needs either an `error` or a `within`, or `events`")
        return self


def check_uncertain(entries: Sequence[Uncertain], scenario: BaseModel) -> None:
    keys = [
        f"{section}.{name}"
        for section in SECTIONS
        for name, field in type(getattr(scenario, section)).model_fields.items()
        if field.annotation in (float, float | None)
    ]
    for index, entry in enumerate(entries):
        if entry.key not in keys:
            raise ValueError(
                f"uncertain.{index}: {entry.key!r} is not a setting that can be drawn. "
                f"{suggestion(entry.key, keys)}"
            )
        if entry.key in [earlier.key for earlier in entries[:index]]:
            raise ValueError(f"uncertain.{index}: {entry.key} is listed twice")


def limits(section: Any, name: str) -> tuple[float, float]:
    """The least and the most that a section's key may be."""
    rules = type(section).model_fields[name].metadata
    low, high = ([getattr(x, side) for x in rules if hasattr(x, side)] for side in ("ge", "le"))
    return max(low), min(high)
