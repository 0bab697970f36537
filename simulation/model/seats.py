"""A world's seats: those that its colleges have, and those that they may offer this year."""

import numpy as np

from simulation.errors import InputError
from simulation.matching.toolkit import Flags, Ints
from simulation.model.agents import College
from simulation.model.offer import BySerial, Offer


class Seats:
    """Each programme's own seats, less what levers withhold, are its seats on offer.

    While seats are being offered, a college's `seats` are its own, and a module may change them.
    For the rest of the year they are those on offer.

    Attributes
    ----------
    programmes
        Those of all colleges, founded yet or not, with the seats that were last set.
    withheld
        How many of each programme's own seats are not on offer.
    """

    def __init__(self, programmes: Offer, founded: list[College]) -> None:
        self.programmes = programmes
        self.withheld = BySerial()
        self._founded = founded
        self._off_offer: list[int] = []  # by college
        self._expected = programmes.by_college(programmes.seats)

    def begin_year(self) -> None:
        """Give the colleges their own seats again, so that this year's limits apply afresh."""
        for college, seats in zip(self._founded, self._off_offer, strict=False):
            college.seats += seats

    def own(self) -> Offer:
        """The programmes founded so far, with their own seats as they now stand."""
        seats = np.array([college.seats for college in self._founded])
        if (wrong := ~(seats >= 0) | (seats % 1 != 0)).any():
            college = self._founded[wrong.argmax()]
            raise InputError(
                f"in year {college.model.year} {college.name} has {college.seats!r} seats, "
                "but seats must be a whole number of at least 0"
            )
        is_open = [college.is_open for college in self._founded]
        return self.programmes.sized(seats.astype(np.int64) * is_open)

    def set(self, offer: Offer) -> None:
        """Make these the programmes of the first colleges, and their own seats, from now on."""
        self.programmes = self.programmes.starting_with(offer)
        for index, total in enumerate(offer.by_college(offer.seats).tolist()):
            if (college := self._founded[index]).is_open:
                self._expected[index] += total - college.seats
                college.seats = total

    def changed(self) -> Flags:
        """The colleges whose `seats` an event or a module has changed since they last offered."""
        return self._expected[: len(self._founded)] != [x.seats for x in self._founded]

    def withhold(self, own: Offer, seats: Ints) -> None:
        """Withhold so many seats at each programme, in place of what was withheld before."""
        more = own.by_college(seats - self.withheld[own])
        self.withheld[own] = seats
        for college, count in zip(self._founded, more.tolist(), strict=True):
            college.seats_cut += count

    def offer(self) -> Offer:
        """Settle this year's seats on offer."""
        own = self.own()
        self._expected[: len(self._founded)] = [college.seats for college in self._founded]
        withheld = np.minimum(self.withheld[own], own.seats)
        self._off_offer = own.by_college(withheld).tolist()
        for college, seats in zip(self._founded, self._off_offer, strict=True):
            college.seats -= seats
        return own.resized(own.seats - withheld) if withheld.any() else own
