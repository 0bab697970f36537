"""The `[lists]` and `[offers]` sections: what students apply for, and what they accept."""

from itertools import pairwise
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from simulation.scenario.colleges import Colleges, ListedCollege, ListedProgramme
from simulation.scenario.demand import Deviation
from simulation.scenario.settings import Name, Settings, Share, Weight

LONGEST = 10_000  # choices on one list


def _not_all_zero(shares: list[float]) -> list[float]:
    if shares and not any(shares):
        raise ValueError("at least one number must be above 0")
    return shares


Shares = Annotated[list[Share], AfterValidator(_not_all_zero)]


class Kind(Settings):
    name: Name
    """A name that no other kind has."""
    share: list[Share] = Field([1.0], min_length=1)
    """Its share of the candidates, at even steps down the rank list. Shares are rescaled to 1."""
    lengths: Shares = Field([], max_length=LONGEST)
    """The shares of its lists that have 1, 2, 3... choices, in place of the section's."""


class ListFit(Settings):
    leave: Share
    """The share of those who lose a seat that ends with none, with these lists."""
    length: float = Field(ge=1, le=LONGEST)
    """The mean length of a list."""
    listing: Shares = Field(min_length=1)
    """The chance that a candidate lists anything, at even steps down the rank list."""


class ListSettings(Settings):
    """A student lists her favourite programmes, and is placed at no other."""

    length: float = Field(0.0, ge=0, le=LONGEST)
    """The mean length of a list, if she stops with the same chance after each choice. 0 is off."""
    lengths: Shares = Field([], max_length=LONGEST)
    """Or else the shares of lists that have 1, 2, 3... choices."""
    length_by_rank: list[Weight] = Field([1.0], min_length=1)
    """What multiplies the mean length, at even steps down the rank list."""
    listing: Shares = Field([1.0], min_length=1)
    """The chance that a candidate lists anything, at even steps down the rank list."""
    aim: float | None = Field(None, ge=1, le=1000)
    """If given, she skips most programmes that are over this many times out of her reach."""
    limit: int | None = Field(None, ge=1)
    """The most choices that the clearing house takes."""
    outside_value: float = Field(0.0, ge=0, le=0.99)
    """What no seat is worth to her, as a share of her last choice. It changes no list."""
    kinds: list[Kind] = Field([], max_length=1000)
    """Kinds of student, such as {name = "north", share = [0.4]}, each with its `kind_pull`s."""
    kind_spread: Deviation = 0.0
    """The standard deviation of a college's pull on each kind, drawn where it is not given."""
    sample: int = Field(0, ge=0)
    """How many real lists the kinds were fitted to, so that each replicate draws their error."""
    fits: list[ListFit] = []
    """Lists that all match a table of totals, by rising `leave`. They set length and listing."""
    leave: Share = 0.0
    """With fits: the share of those who lose a seat that ends with none."""

    @property
    def active(self) -> bool:
        return bool(self.length or self.lengths or self.fits or any(x.lengths for x in self.kinds))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 < self.length < 1:
            raise ValueError("length must be at least 1. For those who list nothing, set listing")
        given = [key for key in ("length", "lengths", "fits") if getattr(self, key)]
        if len(given) > 1:
            raise ValueError(f"{given[0]} and {given[1]} both set the lengths, so clear one")
        if self.active and not given and not all(kind.lengths for kind in self.kinds):
            raise ValueError("give lengths to every kind, or set length for the others")
        if len({kind.name for kind in self.kinds}) < len(self.kinds):
            raise ValueError("two kinds have the same name")
        for end, place in ((0, "top"), (-1, "bottom")):
            if self.kinds and not any(kind.share[end] for kind in self.kinds):
                raise ValueError(f"no kind has a share at the {place} of the rank list")
        if self.fits:
            self._check_fits()
        return self

    def _check_fits(self) -> None:
        if self.listing != [1.0]:
            raise ValueError("listing and fits both say who lists, so clear one")
        for before, after in pairwise(self.fits):
            if before.leave >= after.leave or len(before.listing) != len(after.listing):
                raise ValueError("fits need a rising leave, and listings of one length")
        low, high = self.fits[0].leave, self.fits[-1].leave
        if not low <= self.leave <= high:
            raise ValueError(f"leave is {self.leave:g}, but the fits go from {low:g} to {high:g}")

    def check_pulls(self, colleges: Colleges) -> None:
        """Refuse a `kind_pull` that does not have one number for each kind."""
        for college in colleges.listed:
            owners: list[ListedCollege | ListedProgramme] = [college, *college.programmes]
            for owner in owners:
                if len(owner.kind_pull) not in (0, len(self.kinds)):
                    raise ValueError(
                        f"{owner.name!r} has a kind_pull of {len(owner.kind_pull)} numbers, but "
                        f"lists.kinds has {len(self.kinds)} kinds. Give one for each"
                    )


class OfferSettings(Settings):
    """An offer is not an enrolment. This needs `[lists]`."""

    refusal: list[Share] = []
    """The chance that she refuses her 1st, 2nd, 3rd... choice. The last holds for later ones."""
    later_round: bool = False
    """Whether seats that are left or refused are offered to those who had no offer."""
    widen: Share = 0.0
    """The share of those students who then lengthen their lists."""
    widen_by: int = Field(3, ge=1, le=LONGEST)
    """By how many choices."""

    @property
    def active(self) -> bool:
        return any(self.refusal) or self.later_round
