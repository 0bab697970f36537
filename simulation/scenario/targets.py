"""What all levers have in common: the years in which they act, and the colleges that they reach."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    Field,
    SerializationInfo,
    SerializerFunctionWrapHandler,
    field_validator,
    model_serializer,
    model_validator,
)

from simulation.scenario.settings import Name, Settings, Share, without_unset

Money = Annotated[float, Field(ge=0, le=1e15)]
_MOST_NAMED = 4


class Period(Settings):
    start: int = Field(1, ge=1)
    """The first year in which it acts."""
    end: int | None = Field(None, ge=1)
    """The last year in which it acts. By default it never ends."""

    @model_validator(mode="after")
    def _check_years(self) -> Self:
        if self.end is not None and self.end < self.start:
            raise ValueError(f"it ends in year {self.end}, before its start in year {self.start}")
        return self

    def acts_in(self, year: int) -> bool:
        return self.start <= year <= (self.end or year)

    @property
    def when(self) -> str:
        if self.end is None:
            return f"from year {self.start}"
        if self.start == self.end:
            return f"in year {self.end}"
        return f"in years {self.start} to {self.end}"


class Targets(Period):
    """A lever reaches what meets all of the conditions that are given."""

    fill_below: Share | None = None
    """Only those that filled less than this share of their seats last year."""
    fill_above: Share | None = None
    """Only those that filled more than this share."""
    for_years: int = Field(1, ge=1)
    """For how many years running the condition on fill must have held."""
    top: int | float | None = None
    """Only this many colleges, from the highest reputation; or, if below 1, this share of them."""
    bottom: int | float | None = None
    """The same, from the lowest reputation."""
    regions: list[Name] = []
    """Only colleges in these regions."""
    fields: list[Name] = []
    """Only programmes in these fields."""
    colleges: list[Name] = []
    """Only these colleges."""
    per: Literal["college", "programme"] = "college"
    """Whose fill counts."""
    keep: bool = False
    """Whether those who once met the conditions stay in. Otherwise they are chosen each year."""

    @field_validator("top", "bottom", mode="before")
    @classmethod
    def _check_count(cls, value: object) -> object:
        if value is None or (isinstance(value, float) and 0 < value < 1):
            return value
        if type(value) is not int or value < 1:
            raise ValueError(
                f"{value!r} is neither a whole number of colleges, such as 10, nor a share "
                "between 0 and 1, such as 0.25"
            )
        return value

    @model_validator(mode="after")
    def _check_conditions(self) -> Self:
        if self.top and self.bottom:
            raise ValueError("give either top or bottom, and use a second lever for the other")
        low, high = self.fill_above, self.fill_below
        if low is not None and high is not None and low >= high:
            raise ValueError(f"no fill is both above {low:g} and below {high:g}")
        if self.for_years > 1 and not self.by_fill:
            raise ValueError("for_years counts the years of fill_below or fill_above, so give one")
        return self

    @model_serializer(mode="wrap")
    def _dump(self, dump: SerializerFunctionWrapHandler, info: SerializationInfo) -> dict[str, Any]:
        """An empty list of targets means everyone, and would mislead in a file. So only a plain
        copy keeps one, if the user gave it, for the sake of the note that she then gets."""
        is_copy = info.mode == "python" and not info.exclude_none
        kept = self.model_fields_set if is_copy else set()
        return without_unset(dump(self), *(key for key in self.name_lists() if key not in kept))

    @classmethod
    def name_lists(cls) -> tuple[str, ...]:
        """The keys that name its targets."""
        return "regions", "fields", "colleges"

    @property
    def by_fill(self) -> bool:
        return self.fill_below is not None or self.fill_above is not None

    @property
    def by_programme(self) -> bool:
        """Whether it may reach only a part of a college."""
        return bool(self.fields) or (self.per == "programme" and self.by_fill)

    @property
    def is_aimed(self) -> bool:
        return self.by_fill or any(
            (self.top, self.bottom, self.regions, self.fields, self.colleges)
        )

    @property
    def whom(self) -> str:
        """Such as "colleges in Salem that were under 30% full for 5 years running"."""
        if not self.is_aimed:
            return "all colleges"
        owners = named(self.colleges, "colleges") if self.colleges else "colleges"
        if count := self.top or self.bottom:
            size = f"{count:,}" if count >= 1 else f"{percent(count)} of"
            ranked = f"the {'top' if self.top else 'bottom'} {size} colleges"
            ranked = ranked.replace(" 1 colleges", " college")
            owners = f"{owners} among {ranked}" if self.colleges else ranked
        if self.regions:
            owners += f" in {named(self.regions, 'regions')}"
        bounds = (("over", self.fill_above), ("under", self.fill_below))
        fill = " and ".join(f"{word} {percent(x)}" for word, x in bounds if x is not None)
        if fill:
            run = f" for {self.for_years} years running" if self.for_years > 1 else ""
            fill = f" that were {'once ' if self.keep else ''}{fill} full{run}"
        if not self.by_programme:
            return owners + fill
        parts = f"programmes in {named(self.fields, 'fields')}" if self.fields else "programmes"
        if self.per == "programme":
            parts += fill
        else:
            owners += fill
        return parts if owners == "colleges" else f"{parts} at {owners}"


def named(names: list[str], plural: str) -> str:
    if len(names) > _MOST_NAMED:
        return f"{len(names):,} named {plural}"
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"
