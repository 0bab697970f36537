"""One year's tastes and home regions. They are the same in every policy's world."""

import numpy as np

from simulation.matching import Tastes
from simulation.matching.toolkit import Floats
from simulation.model.founding import starting_seats
from simulation.model.year import Year
from simulation.scenario import Scenario


def tastes_of(year: Year) -> Tastes | None:
    """None if the scenario has no tastes, so that the market is ranked."""
    settings = year.scenario.tastes
    if not settings.active:
        return None
    rng = year.random("tastes")
    seed, homes, regions = int(rng.integers(2**63)), None, None
    if settings.home_bonus:
        numbers = {name: n for n, name in enumerate(filter(None, year.colleges.region))}
        regions = np.array([numbers.get(name or "", -1) for name in year.colleges.region])
        # Regions have students in proportion to their first seats, which no policy can change.
        seats = starting_seats(year.scenario)
        homes = rng.choice(regions[: len(seats)], len(year.cohort), p=seats / seats.sum())
    return Tastes(
        settings.spread, seed, settings.home_bonus, homes, regions, settings.outside_option
    )


def appeal(scenario: Scenario, reputation: Floats, seats: np.ndarray) -> Floats:
    """Reputation, raised for a college with more seats than the first colleges had on average.

    The best of k draws of a taste is one draw times k to the power of the spread.
    """
    power = scenario.tastes.spread * scenario.tastes.size_weight
    if not power:
        return reputation
    return reputation * (seats.clip(min=1) / starting_seats(scenario).mean()) ** power
