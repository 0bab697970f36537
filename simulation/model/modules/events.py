"""What dated events do to colleges."""

from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.events import Event, Opening, PolicyChange, SeatChange, Shock


class Events(Module):
    settings: list[Event]

    def offer_seats(self, year: Year) -> None:
        floor, colleges = year.scenario.reputation.floor, self.model.colleges
        for event in self.settings:
            if event.year != year.number or isinstance(event, PolicyChange):
                continue
            college = next(college for college in colleges if college.name == event.college)
            match event:
                case Opening():
                    lowest = min((c.reputation for c in colleges if c.is_open), default=floor)
                    start = lowest if event.reputation is None else max(event.reputation, floor)
                    college.is_open = True
                    college.start_reputation = college.reputation = start
                case SeatChange():
                    college.seats = event.seats
                case Shock():
                    college.reputation = max(college.reputation + event.change, floor)
