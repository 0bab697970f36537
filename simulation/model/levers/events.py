"""Dated events, as levers that act in one year, and spells of another rule."""

from typing import TYPE_CHECKING

from simulation.model.levers.lever import Lever
from simulation.model.year import Year
from simulation.scenario.events import Opening, SeatChange, Shock
from simulation.scenario.levers import Spell
from simulation.scenario.targets import Targets, percent

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class CollegeEvent(Lever):
    """An opening, a change in a college's own seats, or a shock to its reputation."""

    def __init__(self, model: "AdmissionsModel", event: Opening | SeatChange | Shock) -> None:
        super().__init__(model, Targets(start=event.year, end=event.year))
        self._event = event

    def offer_seats(self, year: Year) -> None:
        event, floor, colleges = self._event, year.scenario.reputation.floor, self.model.colleges
        college = next(college for college in colleges if college.name == event.college)
        match event:
            case Opening():
                lowest = min((x.reputation for x in colleges if x.is_open), default=floor)
                start = lowest if event.reputation is None else max(event.reputation, floor)
                college.is_open = True
                college.start_reputation = college.reputation = start
            case SeatChange():
                college.seats = event.seats
            case Shock():
                college.reputation = max(college.reputation + event.change, floor)


class RuleSpell(Lever):
    """`World.in_force` changes the rule. This gives the spell its rows among the other levers'."""

    name = "rule"

    def __init__(self, model: "AdmissionsModel", settings: Spell) -> None:
        super().__init__(model, Targets(start=settings.start, end=settings.end))
        self._spell = settings

    def describe(self) -> str:
        floor = self._spell.min_fill
        with_floor = "" if floor is None else f" with a floor of {percent(floor)}"
        rule = self.model.world.under(self._spell)
        price = rule.max_loss if rule.takes("max_loss") else None
        at_price = (
            "" if price is None else f" (at most {price:,.10g} unseated for each student gained)"
        )
        return f"matching by {self._spell.use}{with_floor}{at_price}"
