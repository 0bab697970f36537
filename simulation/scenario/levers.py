"""The built-in levers' settings, and `[response]`: what is assumed of those who answer them."""

from collections.abc import Collection, Mapping
from typing import Any, Literal, Self

from pydantic import Field, model_validator

from simulation.errors import known
from simulation.scenario.settings import Ceilings, Name, Settings, Share
from simulation.scenario.targets import Money, Period, Targets


class Response(Settings):
    """No table of admissions can tell these. They are assumptions, which every report states."""

    scholarship: float = Field(100_000.0, gt=0, le=1e15)
    """The scholarship that doubles the odds that a student picks a place."""
    grant: float = Field(200_000.0, gt=0, le=1e15)
    """The grant per seat that closes half of a college's gap to quality 1."""
    news: Share = 0.2
    """The share of its gap to a published result or an inspection that a reputation closes."""


class CutSeats(Targets):
    kind: Literal["cut-seats"]
    """Seats are cut, and may not grow again while the lever lasts."""
    share: float = Field(0.5, gt=0, lt=1)
    """The share of the seats that is cut."""
    repeat: bool = False
    """Whether they are cut again whenever the conditions have been met afresh."""


class FreezeSeats(Targets):
    kind: Literal["freeze-seats"]
    """Seats may not grow beyond those of the year before."""


class Close(Targets):
    kind: Literal["close"]
    """Colleges or programmes close for good."""

    @model_validator(mode="after")
    def _check_aim(self) -> Self:
        if not self.is_aimed:
            raise ValueError("this would close every college. Say which, as with fill_below = 0.1")
        return self


class Merge(Targets):
    kind: Literal["merge"]
    """Colleges become part of others, which take over their seats. That is no closure."""
    into: Name | None = None
    """The college that takes them. By default, the best others of their region do, in turn."""
    cost: Money = 0.0
    """The cost of one merger."""

    @model_validator(mode="after")
    def _check_aim(self) -> Self:
        if not self.is_aimed:
            raise ValueError("this would merge every college. Say which, as with fill_below = 0.1")
        if self.by_programme:
            raise ValueError("only whole colleges merge, so leave out `fields` and `per`")
        return self


class MinimumScore(Targets):
    kind: Literal["minimum-score"]
    """Students below a mark in the exam may not be admitted, even to an empty seat."""
    percentile: float = Field(gt=0, lt=1)
    """That mark, as the share of all candidates who fall below it."""


class Scholarship(Targets):
    kind: Literal["scholarship"]
    """Students are paid to take a seat."""
    amount: Money
    """What each entrant gets, for her whole course."""
    groups: list[Name] = []
    """Only for students of these groups."""

    @classmethod
    def name_lists(cls) -> tuple[str, ...]:
        return *super().name_lists(), "groups"


class Grant(Targets):
    kind: Literal["grant"]
    """Colleges get money, which raises their quality."""
    amount: Money
    """What each college gets in a year."""


class Publish(Targets):
    kind: Literal["publish"]
    """Graduates' results are published."""
    measure: Literal["raw", "value-added"] = "raw"
    """Their mean outcome, or that less what their exam ranks predict."""
    least_graduates: int = Field(10, ge=1)
    """A college with fewer is left out of the table."""
    cost: Money = 0.0
    """The cost for each college in the table, each year."""


class Inspect(Targets):
    kind: Literal["inspect"]
    """Inspectors report on colleges' quality."""
    every: int = Field(3, ge=1)
    """The years between two visits to a college. Colleges take turns."""
    error: Share = 0.1
    """The standard deviation of an inspector's error. Quality is from 0 to 1."""
    cost: Money = 0.0
    """The cost of one visit."""


class Spell(Period):
    kind: Literal["rule"]
    """Another policy matches for some years."""
    use: str
    """That policy."""
    min_fill: Share | None = None
    """Its own matching.min_fill."""
    max_loss: float | None = Field(None, ge=0)
    """Its own matching.max_loss."""
    ceilings: Ceilings | None = None
    """Its own matching.ceilings."""
    settings: dict[Name, Any] = {}
    """What a rule of your own finds in its `RuleContext`."""


_OnSeats = CutSeats | FreezeSeats | Close | Merge | MinimumScore
BuiltIn = _OnSeats | Scholarship | Grant | Publish | Inspect | Spell
LEVER_KINDS: dict[str, type[Period]] = {
    "cut-seats": CutSeats,
    "freeze-seats": FreezeSeats,
    "close": Close,
    "merge": Merge,
    "minimum-score": MinimumScore,
    "scholarship": Scholarship,
    "grant": Grant,
    "publish": Publish,
    "inspect": Inspect,
    "rule": Spell,
}


def check_names(lever: Targets, place: str, names: Mapping[str, Collection[str]]) -> None:
    """Refuse a lever that is aimed at what the scenario lacks. `names` has what exists, by key."""
    for key in lever.name_lists():
        what = key.removesuffix("s")
        for name in getattr(lever, key):
            if not names[key]:
                raise ValueError(f"{place}.{key}: there is no {what} {name!r}, nor any other")
            known(name, what, names[key], f"{place}.{key}: ")
    if isinstance(lever, Merge) and lever.into:
        known(lever.into, "college", names["colleges"], f"{place}.into: ")
