"""The lever that merges colleges into others."""

from collections import Counter
from typing import TYPE_CHECKING

from simulation.model.agents import College
from simulation.model.levers.lever import Lever
from simulation.model.year import Year
from simulation.scenario import levers as keys

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class Merge(Lever):
    name = "merge"
    settings: keys.Merge

    def __init__(self, model: "AdmissionsModel", settings: keys.Merge) -> None:
        super().__init__(model, settings)
        self._taken: Counter[str] = Counter()  # how many each host has taken so far

    def describe(self) -> str:
        return f"the merger of {self.settings.whom} into {self.settings.into or 'stronger ones'}"

    def assumption(self) -> str:
        return (
            "A merged college is assumed to have the mean quality of its seats and the mean "
            "reputation of its students, and to draw students as if its host had added those seats."
        )

    def offer_seats(self, year: Year) -> None:
        """A college for which there is no host stays as it is."""
        into, seats = self.settings.into, self.model.seats
        guests = [college for college in self.colleges if college.name != into]
        hosts = [x for x in self.model.founded if x.is_open and x.seats and x not in guests]
        hosts = [college for college in hosts if into in (None, college.name)]
        self.colleges = guests if hosts else []
        for guest in self.colleges:
            near = [host for host in hosts if host.region == guest.region] or hosts
            host = min(near, key=lambda x: (self._taken[x.name], -x.reputation))
            self._taken[host.name] += 1
            _absorb(host, guest)
            self.spend(self.settings.cost, host)
        own = seats.own()
        seats.withhold(own, seats.withheld[own] * (own.seats > 0))


def _absorb(host: College, guest: College) -> None:
    """Staff come with the seats, while the public judges by the students of last year."""
    by_seats = guest.seats / (guest.seats + host.seats)
    students = guest.enrolled + host.enrolled
    by_students = guest.enrolled / students if students else by_seats
    host.quality = host.next_quality = host.quality + by_seats * (guest.quality - host.quality)
    host.reputation += by_students * (guest.reputation - host.reputation)
    host.seats += guest.seats
    guest.is_open = False
