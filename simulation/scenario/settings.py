"""What all parts of a scenario have in common."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=100)]
Name = Annotated[str, Field(min_length=1)]
Seats = Annotated[int, Field(ge=0, le=100_000_000)]
Ceilings = dict[Name, Seats] | Share


class Settings(BaseModel):
    """A section of a scenario, or a module's settings: a strict, immutable Pydantic model.

    A field's docstring is its help in written files and in the docs.

    Examples
    --------
    >>> class Rumours(Settings):
    ...     weight: float = 0.5
    >>> Rumours(weight=0.8)
    Rumours(weight=0.8)
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, use_attribute_docstrings=True
    )


def without_unset(dumped: dict[str, Any], *keys: str) -> dict[str, Any]:
    """A section's dump without those of these keys that are None or an empty list."""
    return {
        key: value for key, value in dumped.items() if key not in keys or value not in (None, [])
    }
