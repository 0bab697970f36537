"""Runs a world's levers in their years, and keeps their accounts."""

from typing import TYPE_CHECKING, Any

import numpy as np

from simulation.model.levers.lever import Lever
from simulation.model.levers.money import Grant, Scholarship
from simulation.model.levers.news import Inspect, Publish
from simulation.model.levers.seats import Close, CutSeats, FreezeSeats, hand_back, on_offer
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.levers import Spell
from simulation.scenario.targets import Targets, percent

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class RuleSpell(Lever):
    """`World.in_force` changes the rule. This gives the spell its rows among the other levers'."""

    name = "rule"

    def __init__(self, model: "AdmissionsModel", settings: Spell) -> None:
        super().__init__(model, Targets(start=settings.start, end=settings.end))
        self._spell = settings

    def describe(self) -> str:
        floor = self._spell.min_fill
        with_floor = "" if floor is None else f" with a floor of {percent(floor)}"
        return f"matching by {self._spell.use}{with_floor}"


BUILT_IN_LEVERS: dict[str, type[Lever]] = {
    kind.name: kind
    for kind in (CutSeats, FreezeSeats, Close, Scholarship, Grant, Publish, Inspect, RuleSpell)
}


class Levers(Module):
    """If any world has a lever then all have this module, so that doing nothing costs 0."""

    def __init__(
        self, model: "AdmissionsModel", settings: dict[int, tuple[type[Lever], Any]]
    ) -> None:
        super().__init__(model, settings)
        self._levers = {place: kind(model, keys) for place, (kind, keys) in settings.items()}
        self._acting: list[Lever] = []

    def offer_seats(self, year: Year) -> None:
        levers = self._levers.values()
        self._acting = [lever for lever in levers if lever.settings.acts_in(year.number)]
        for lever in levers:
            lever._cost, lever._students, lever.colleges = 0.0, 0, []
            if lever.settings.end == year.number - 1:
                lever.lift(year)
        for lever in self._acting:
            offer = on_offer(self.model)
            lever._reach(offer, lever._aim.choose(offer, self.model._founded))
            lever.offer_seats(year)
        if year.scenario.supply.active and year.scenario.supply.keep_total:
            hand_back(self.model, self._acting)

    def sit_exam(self, year: Year) -> None:
        """One lever may have closed what another had chosen."""
        for lever in self._acting:
            if not isinstance(lever, Close):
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
        for lever in self._levers.values():
            lever._aim.watch(year)
            lever.watch(year)
        self._act("learn", year)

    def record(self, year: Year) -> None:
        self._act("record", year)
        year.measures["cost"] = float(sum(lever._cost for lever in self._acting))
        year.measures["seats_cut"] = sum(x.seats_cut for x in self.model.colleges if x.is_open)
        for place, lever in self._levers.items():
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
