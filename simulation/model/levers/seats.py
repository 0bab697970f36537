"""Levers on seats."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulation.matching.toolkit import Ints, split_all
from simulation.model.levers.aim import BySerial
from simulation.model.levers.lever import Lever
from simulation.model.offer import Offer, apportion
from simulation.model.year import Year
from simulation.scenario import levers as keys
from simulation.scenario.targets import percent

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel

_FREE = np.iinfo(np.int64).max


def on_offer(model: "AdmissionsModel") -> Offer:
    """The programmes as they stand, while seats are still being offered."""
    return model._programmes.sized(np.array([x.seats * x.is_open for x in model._founded]))


def resize(model: "AdmissionsModel", offer: Offer, seats: Ints) -> None:
    """Give the programmes these seats from now on."""
    if (seats == offer.seats).all():
        return
    model._programmes = model._programmes.starting_with(offer.resized(seats))
    for college, total in zip(model._founded, _by_college(offer, seats).tolist(), strict=True):
        if college.is_open:
            college.seats = total


class _Limiting(Lever):
    """Holds programmes to limits or, if it reaches whole colleges, holds those to theirs."""

    def __init__(self, model: "AdmissionsModel", settings: Any) -> None:
        super().__init__(model, settings)
        self._limits = BySerial(_FREE)
        self._college_limits: dict[int, int] = {}
        self._refused = 0  # seats that would have been added this year

    def _limit(self, offer: Offer, programmes: np.ndarray, seats: Ints, share: float = 0) -> None:
        """Limit these programmes to `seats` less a share. Each keeps a seat."""

        def left(before: Ints) -> Ints:
            return np.rint(before * (1 - share)).astype(np.int64).clip(min=before.clip(max=1))

        if self.settings.by_programme:
            self._limits[offer] = np.where(programmes, left(seats), self._limits[offer])
            return
        totals = left(_by_college(offer, seats))
        for college in np.unique(offer.college[programmes]).tolist():
            self._college_limits[college] = totals[college]

    def _limited(self, offer: Offer) -> np.ndarray:
        return (self._limits[offer] != _FREE) | np.isin(offer.college, [*self._college_limits])

    def _within_limits(self, offer: Offer) -> Ints:
        seats = np.minimum(offer.seats, self._limits[offer])
        totals = _by_college(offer, seats)
        for college, limit in self._college_limits.items():
            if totals[college] > limit:
                own = (offer.college == college) & (seats > 0)
                spare = max(0, limit - own.sum())  # a limit closes no programme
                seats[own] = 1 + split_all(seats[None, own] - 1, np.array([spare]))[0]
        return seats


class CutSeats(_Limiting):
    name = "cut-seats"
    settings: keys.CutSeats

    def __init__(self, model: "AdmissionsModel", settings: keys.CutSeats) -> None:
        super().__init__(model, settings)
        self._taken = BySerial()

    def describe(self) -> str:
        settings = self.settings
        again = " each time" * settings.repeat
        cut = f"a cut of {percent(settings.share)}{again}"
        cut += ", and then a freeze," * bool(self.model.settings.supply.growth)
        return f"{cut} in the seats of {settings.whom}"

    def offer_seats(self, year: Year) -> None:
        offer = on_offer(self.model)
        due = self.programmes & (self.settings.repeat | ~self._limited(offer))
        before = self._within_limits(offer)
        self._refused = int((offer.seats - before).sum())
        self._limit(offer, due, before, self.settings.share)
        self._aim.start_afresh(offer, due)
        seats = self._within_limits(offer)
        self._take(offer, before - seats)
        resize(self.model, offer, seats)
        self._reach(offer, self._limited(offer) & (offer.seats > 0))

    def lift(self, year: Year) -> None:
        """The seats go back, but not to a programme that has closed since."""
        offer = on_offer(self.model)
        taken = self._taken[offer]
        self._take(offer, -taken)
        resize(self.model, offer, offer.seats + taken * (offer.seats > 0))

    def _take(self, offer: Offer, seats: Ints) -> None:
        self._taken[offer] += seats
        _count_cut(self.model, offer, seats)


class FreezeSeats(_Limiting):
    name = "freeze-seats"
    settings: keys.FreezeSeats

    def __init__(self, model: "AdmissionsModel", settings: keys.FreezeSeats) -> None:
        super().__init__(model, settings)
        self._last = BySerial()

    def describe(self) -> str:
        return f"a freeze on the seats of {self.settings.whom}"

    def watch(self, year: Year) -> None:
        self._last[year.programmes] = year.programmes.seats

    def offer_seats(self, year: Year) -> None:
        """The limits of those that it no longer reaches are dropped."""
        offer = on_offer(self.model)
        last = self._last[offer]
        is_new = (_by_college(offer, last) == 0)[offer.college]
        self._limits, self._college_limits = BySerial(_FREE), {}
        self._limit(offer, self.programmes, np.where(is_new, offer.seats, last))
        seats = self._within_limits(offer)
        self._refused = int((offer.seats - seats).sum())
        resize(self.model, offer, seats)


class Close(Lever):
    name = "close"
    settings: keys.Close

    def describe(self) -> str:
        return f"the closure of {self.settings.whom}"

    def offer_seats(self, year: Year) -> None:
        offer = on_offer(self.model)
        left = offer.seats * ~self.programmes
        totals = _by_college(offer, left)
        for index in np.unique(offer.college[self.programmes]).tolist():
            if not totals[index]:
                college = self.model._founded[index]
                college.is_open, college.has_closed = False, True
        _count_cut(self.model, offer, offer.seats - left)
        resize(self.model, offer, left)


def hand_back(model: "AdmissionsModel", acting: list[Lever]) -> None:
    """Where seats keep their total, all programmes paid for the growth that limits have refused.
    So those without a limit get these seats back, and only cuts lower the total."""
    limiting = [lever for lever in acting if isinstance(lever, _Limiting)]
    if refused := sum(lever._refused for lever in limiting):
        offer = on_offer(model)
        free = offer.seats * ~np.any([lever._limited(offer) for lever in limiting], axis=0)
        if free.any():
            resize(model, offer, offer.seats + apportion(free, np.array([refused]))[0])


def _by_college(offer: Offer, seats: Ints) -> Ints:
    return np.bincount(offer.college, seats).astype(np.int64)


def _count_cut(model: "AdmissionsModel", offer: Offer, seats: Ints) -> None:
    for college, cut in zip(model._founded, _by_college(offer, seats).tolist(), strict=True):
        college.seats_cut += cut
