"""What all parts of a scenario have in common."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]
Weight = Annotated[float, Field(ge=0, le=100)]
Name = Annotated[str, Field(min_length=1)]
Seats = Annotated[int, Field(ge=0, le=100_000_000)]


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
