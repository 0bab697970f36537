"""What dated events do to a world."""

from collections.abc import Sequence

from simulation.model.agents import College
from simulation.scenario import Scenario
from simulation.scenario.events import Opening, PolicyChange, SeatChange, Shock


def apply_events(scenario: Scenario, year: int, colleges: Sequence[College]) -> None:
    floor = scenario.reputation.floor
    for event in scenario.events:
        if event.year != year or isinstance(event, PolicyChange):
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


def policy_in_force(scenario: Scenario, year: int, world: str) -> str:
    policy = world
    for event in sorted(scenario.events, key=lambda event: event.year):
        if isinstance(event, PolicyChange) and event.year <= year and event.world in (None, world):
            policy = event.use
    return policy
