"""The `[groups]` and `[reserves]` sections: who the students are, and the seats kept for them."""

from typing import Literal

from pydantic import Field

from simulation.errors import InputError, suggestion
from simulation.matching.toolkit import OPEN, routes
from simulation.scenario.colleges import Colleges
from simulation.scenario.settings import Name, Settings, Share

_ROUNDING = 0.005  # published shares may add up to a little more or less than 1


class Group(Settings):
    share: Share | None = None
    """Its share of each cohort. By default, its category's share of all seats."""
    score_gap: float = Field(0.0, ge=-10, le=10)
    """What is added to its members' exam scores at equal ability, in standard deviations."""
    ability_gap: float = Field(0.0, ge=-10, le=10)
    """What is added to its members' ability, and so to both their scores and their outcomes."""
    category: Name | None = None
    """The category of seats reserved for it, if not its own name; "open" if there is none."""


class ReserveSettings(Settings):
    shares: dict[Name, Share] = {}
    """Each category's share of every programme's seats. They replace a seat matrix's own."""
    rule: Literal["over-and-above", "minimum-guarantee", "none"] = "over-and-above"
    """Whether open or reserved seats fill first. Under "none", every seat is open."""
    release: dict[Name, Name] = {}
    """Where a category's unused seats go, such as {ST = "SC"}."""
    release_all: bool = False
    """Whether the unused seats of every other category become open."""
    also: dict[Name, Name] = {}
    """A second category whose seats a group may take after its own, such as {SCA = "SC"}."""

    def categories(self, colleges: Colleges) -> dict[str, float]:
        """Each reserved category's share of all seats. The order of a table's rows is ignored."""
        if self.shares:
            return self.shares
        seats: dict[str, int] = {}
        for college in colleges.listed:
            for programme in college.programmes:
                for name, count in programme.seats.items():
                    if name != OPEN:
                        seats[name] = seats.get(name, 0) + count
        total = sum(college.seats for college in colleges.listed)
        return {name: count / total for name, count in sorted(seats.items())}

    def releases(self, categories: list[str]) -> dict[str, str]:
        return dict.fromkeys(categories if self.release_all else (), OPEN) | self.release

    def check(self, colleges: Colleges) -> None:
        categories = list(self.categories(colleges))
        if OPEN in self.shares:
            raise ValueError("reserves.shares lists reserved categories only; the rest is open")
        if (total := sum(self.shares.values())) > 1 + 1e-9:
            raise ValueError(f"reserves.shares add up to {total:.4g}, more than all the seats")
        if not categories and self != ReserveSettings():
            raise ValueError(
                "[reserves] has settings, but no seats are reserved. Set reserves.shares, or give "
                "a seat matrix with categories as colleges.file"
            )
        try:
            routes([OPEN, *categories], "over-and-above", self.releases(categories), self.also)
        except InputError as error:
            raise ValueError(f"reserves.{error}") from None


def complete_groups(given: dict[str, Group], categories: dict[str, float]) -> dict[str, Group]:
    """Every group, with its share and category. Whoever is left over is in the group "open"."""
    groups = {}
    for name, group in given.items():
        category = group.category or (name if categories else OPEN)
        if category not in (OPEN, *categories):
            raise ValueError(
                f"groups.{name}: no seats are reserved for {category!r}. "
                f'{suggestion(category, categories)} A group without any has category = "open"'
            )
        share = categories.get(name) if group.share is None else group.share
        if share is None and name != OPEN:
            raise ValueError(f"groups.{name}.share is missing")
        groups[name] = group.model_copy(update={"share": share, "category": category})
    served = {group.category for group in groups.values()}
    groups |= {
        name: Group(share=share, category=name)
        for name, share in categories.items()
        if name not in served and name not in groups
    }
    rest = groups.pop(OPEN, Group(category=OPEN))
    left = 1 - sum(group.share or 0 for group in groups.values())
    if left < -_ROUNDING or (rest.share is not None and abs(rest.share - left) > _ROUNDING):
        shares = ", ".join(f"{name} {group.share:.3g}" for name, group in groups.items())
        raise ValueError(
            f"the groups' shares add up to {1 - left + (rest.share or 0):.4g}, not 1 ({shares}). "
            "A reserved category that [groups] leaves out has its share of the seats"
        )
    if groups and left > 1e-9:
        return {OPEN: rest.model_copy(update={"share": left})} | groups
    return groups
