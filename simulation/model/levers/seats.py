"""Levers on seats. A cut or a freeze only states a limit, and `SeatLimits` applies them all."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from simulation.matching.toolkit import Flags, Ints, split_all
from simulation.model.levers.lever import Lever
from simulation.model.offer import BySerial, Offer, apportion
from simulation.model.seats import Seats
from simulation.model.year import Year
from simulation.scenario import levers as keys
from simulation.scenario.targets import percent

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


@dataclass
class Limits:
    """The most seats that some programmes, by serial, and some whole colleges may offer."""

    programmes: dict[int, int] = field(default_factory=dict)
    colleges: dict[int, int] = field(default_factory=dict)

    def set(self, lever: Lever, offer: Offer, reached: Flags, seats: Ints, share: float) -> None:
        """Limit what a lever reaches to `seats` less a share. Each keeps a seat."""
        limits, places = self.programmes, offer.serial
        if not lever.settings.by_programme:
            seats, reached = offer.by_college(seats), offer.by_college(reached) > 0
            limits, places = self.colleges, np.arange(len(seats))
        left = np.rint(seats * (1 - share)).astype(np.int64).clip(min=seats.clip(max=1))
        limits.update(zip(places[reached].tolist(), left[reached].tolist(), strict=True))

    def cover(self, offer: Offer) -> Flags:
        return np.isin(offer.serial, [*self.programmes]) | np.isin(offer.college, [*self.colleges])

    def hold(self, offer: Offer, seats: Ints) -> Ints:
        """These seats within the limits. A college's programmes lose theirs in proportion."""
        pairs = zip(offer.serial.tolist(), seats.tolist(), strict=True)
        seats = np.array([min(own, self.programmes.get(serial, own)) for serial, own in pairs])
        totals = offer.by_college(seats)
        for college, limit in self.colleges.items():
            if totals[college] > limit:
                own = (offer.college == college) & (seats > 0)
                spare = max(0, limit - own.sum())  # a limit closes no programme
                seats[own] = 1 + split_all(seats[None, own] - 1, np.array([spare]))[0]
        return seats


def tightest(several: Iterable[Limits]) -> Limits:
    """The limits that meet all of several."""
    least = Limits()
    for limits in several:
        for own, given in (least.programmes, limits.programmes), (least.colleges, limits.colleges):
            own.update({place: min(seats, own.get(place, seats)) for place, seats in given.items()})
    return least


@dataclass(frozen=True)
class _Cut:
    """What one lever cut in one year, and the own seats that there were then."""

    lever: "CutSeats"
    own: Offer
    reached: Flags
    limits: Limits = field(default_factory=Limits)

    def take_from(self, seats: Ints, among: Flags | bool = True) -> None:
        self.limits.set(
            self.lever, self.own, self.reached & among, seats, self.lever.settings.share
        )


class CutSeats(Lever):
    name = "cut-seats"
    settings: keys.CutSeats

    def __init__(self, model: "AdmissionsModel", settings: keys.CutSeats) -> None:
        super().__init__(model, settings)
        self._was_cut = BySerial()
        self.due = self.programmes  # those that it cuts this year

    def describe(self) -> str:
        cut = f"a cut of {percent(self.settings.share)}"
        if self.settings.repeat:
            cut += " each time"
        if self.model.settings.supply.growth:
            cut += ", and then a freeze,"
        return f"{cut} in the seats of {self.settings.whom}"

    def offer_seats(self, year: Year) -> None:
        """It goes on reaching all that it has cut, and the new programmes of a college."""
        own = self.model.seats.own()
        was_cut = self._was_cut[own] > 0
        if not self.settings.by_programme:
            was_cut = own.by_college(was_cut)[own.college] > 0
        self.due = self.programmes & (self.settings.repeat | ~was_cut)
        self._was_cut[own] = was_cut | self.due
        self._aim.start_afresh(own, self.due)
        self._reach(own, (was_cut | self.due) & (own.seats > 0))


class FreezeSeats(Lever):
    name = "freeze-seats"
    settings: keys.FreezeSeats

    def __init__(self, model: "AdmissionsModel", settings: keys.FreezeSeats) -> None:
        super().__init__(model, settings)
        self._last = BySerial()

    def describe(self) -> str:
        return f"a freeze on the seats of {self.settings.whom}"

    def watch(self, year: Year) -> None:
        self._last[year.programmes] = year.programmes.seats

    def limits(self, own: Offer) -> Limits:
        """Last year's seats on offer, at those that it reaches this year."""
        last, limits = self._last[own], Limits()
        is_new = (own.by_college(last) == 0)[own.college]
        limits.set(self, own, self.programmes, np.where(is_new, own.seats, last), 0)
        return limits


class Close(Lever):
    name = "close"
    settings: keys.Close

    def describe(self) -> str:
        return f"the closure of {self.settings.whom}"

    def offer_seats(self, year: Year) -> None:
        if not self.colleges:
            return
        seats, own = self.model.seats, self.model.seats.own()
        left = own.seats * ~self.programmes
        seats.withhold(own, seats.withheld[own] * ~self.programmes)
        totals = own.by_college(own.seats - left).tolist(), own.by_college(left).tolist()
        for college, lost, kept in zip(self.model.founded, *totals, strict=True):
            college.seats_cut += lost
            if lost and not kept:
                college.close()
        seats.set(own.resized(left))


class SeatLimits:
    """Works out each year what the cuts and freezes in force withhold of the colleges' own seats.

    A college's own seats are never touched, except that `[supply]` cannot add to them while a
    limit binds. So whatever is withheld is on offer again once the limits have ended.
    """

    def __init__(self, seats: Seats) -> None:
        self._seats = seats
        self._cuts: list[_Cut] = []  # those in force, oldest first
        self._frozen = Limits()

    def apply(self, acting: list[Lever], keep_total: bool) -> None:
        seats, own = self._seats, self._seats.own()
        loosened = self._frozen.cover(own)
        self._frozen = tightest(x.limits(own) for x in acting if isinstance(x, FreezeSeats))
        ended = tightest(cut.limits for cut in self._cuts if cut.lever not in acting)
        self._cuts = [cut for cut in self._cuts if cut.lever in acting]
        loosened = (loosened & ~self._frozen.cover(own)) | ended.cover(own)
        changed = seats.changed()[own.college]

        grown = (own.seats - seats.withheld[own]).clip(min=0)
        refused = (grown - self._in_force().hold(own, grown)) * ~changed
        self._cut_again(ended)
        # Elsewhere as much stays withheld as before, so that `[supply]` may still shrink the offer.
        afresh = changed | (own.by_college(loosened) > 0)[own.college]
        withheld = seats.withheld[own] * ~afresh
        own = own.resized(own.seats - refused)
        standing = (own.seats - withheld).clip(min=0)
        offered = self._in_force().hold(own, standing)
        for lever in acting:
            if isinstance(lever, CutSeats) and lever.due.any():
                self._cuts.append(cut := _Cut(lever, own, lever.due))
                cut.take_from(offered)
                offered = cut.limits.hold(own, offered)
        seats.withhold(own, withheld + standing - offered)
        if refused.any():
            seats.set(self._handed_back(own, int(refused.sum())) if keep_total else own)

    def _in_force(self) -> Limits:
        return tightest([self._frozen, *(cut.limits for cut in self._cuts)])

    def _cut_again(self, ended: Limits) -> None:
        """Where a cut has ended, each other one takes its share of what the older ones leave."""
        for place, cut in enumerate(self._cuts if ended != Limits() else ()):
            older = tightest(x.limits for x in self._cuts[:place])
            cut.take_from(older.hold(cut.own, cut.own.seats), ended.cover(cut.own))

    def _handed_back(self, own: Offer, refused: int) -> Offer:
        """Where seats keep their total, all programmes paid for the growth that limits have
        refused. So those without a limit get these seats back, and only cuts lower the total."""
        free = own.seats * ~self._in_force().cover(own)
        if not free.any():
            return own
        return own.resized(own.seats + apportion(free, np.array([refused]))[0])
