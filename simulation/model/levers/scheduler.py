"""Runs a world's levers in their years, and keeps their accounts."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from simulation.model.levers.events import RuleSpell
from simulation.model.levers.lever import Lever
from simulation.model.levers.mergers import Merge
from simulation.model.levers.minimum_score import MinimumScore
from simulation.model.levers.money import Grant, Scholarship
from simulation.model.levers.news import Inspect, Publish
from simulation.model.levers.seats import Close, CutSeats, FreezeSeats, SeatLimits
from simulation.model.module import Module
from simulation.model.year import Year

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel

BUILT_IN_LEVERS: dict[str, type[Lever]] = {
    kind.name: kind
    for kind in (
        *(CutSeats, FreezeSeats, Close, Merge, MinimumScore),
        *(Scholarship, Grant, Publish, Inspect, RuleSpell),
    )
}


class Scheduler(Module):
    """Passes each phase on to those of its levers that act in the year."""

    def __init__(self, model: "AdmissionsModel", levers: Iterable[Lever]) -> None:
        super().__init__(model)
        self._levers = list(levers)
        self._acting: list[Lever] = []

    def offer_seats(self, year: Year) -> None:
        self._acting = [lever for lever in self._levers if lever.settings.acts_in(year.number)]
        for lever in self._levers:
            lever._cost, lever._students, lever.colleges = 0.0, 0, []
            if lever.settings.end == year.number - 1:
                lever.lift(year)
        for lever in self._acting:
            own = self.model.seats.own()
            lever._reach(own, lever._aim.choose(own, self.model.founded))
            lever.offer_seats(year)


class Levers(Scheduler):
    """If any world has a lever then all have this module, so that doing nothing costs 0."""

    def __init__(
        self, model: "AdmissionsModel", settings: dict[int, tuple[type[Lever], Any]]
    ) -> None:
        super().__init__(model, (kind(model, keys) for kind, keys in settings.values()))
        self._places = list(settings)
        self._limits = SeatLimits(model.seats)

    def offer_seats(self, year: Year) -> None:
        super().offer_seats(year)
        if any(isinstance(lever, CutSeats | FreezeSeats) for lever in self._levers):
            self._limits.apply(self._acting, year.scenario.supply.keep_total)

    def sit_exam(self, year: Year) -> None:
        """One lever may have closed what another had chosen."""
        for lever in self._acting:
            if not isinstance(lever, Close | Merge):
                lever._reach(year.programmes, lever.programmes & (year.programmes.seats > 0))
        self._act("sit_exam", year)

    def form_beliefs(self, year: Year) -> None:
        self._act("form_beliefs", year)

    def report(self, year: Year) -> None:
        self._act("report", year)

    def match(self, year: Year) -> None:
        self._act("match", year)

    def study(self, year: Year) -> None:
        self._act("study", year)

    def learn(self, year: Year) -> None:
        for lever in self._levers:
            lever._aim.watch(year)
            lever.watch(year)
        self._act("learn", year)

    def record(self, year: Year) -> None:
        self._act("record", year)
        year.measures["cost"] = float(sum(lever._cost for lever in self._acting))
        year.measures["seats_cut"] = sum(x.seats_cut for x in self.model.colleges if x.is_open)
        for place, lever in zip(self._places, self._levers, strict=True):
            description = f"{lever.describe()}, {lever.settings.when}"
            year.add_rows(
                "levers",
                {"lever": place, "kind": lever.name}
                | {"description": np.array(description, dtype=object)}
                | {"assumption": np.array(lever.assumption(), dtype=object)}
                | {"colleges": len(lever.colleges), "students": lever._students}
                | {"cost": float(lever._cost)},
            )

    def _act(self, phase: str, year: Year) -> None:
        for lever in self._acting:
            getattr(lever, phase)(year)
