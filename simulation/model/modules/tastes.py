"""Tastes and home regions. They are the same in every policy's world."""

from functools import cached_property

import numpy as np

from simulation.matching import Tastes
from simulation.matching.toolkit import Floats, Ints
from simulation.model.founding import starting_seats
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.tastes import TasteSettings


class StudentTastes(Module):
    settings: TasteSettings

    @cached_property
    def _first_seats(self) -> Ints:
        return starting_seats(self.model.settings)

    def form_beliefs(self, year: Year) -> None:
        settings, random = self.settings, year.random("tastes")
        seed, homes, regions = int(random.integers(2**63)), None, None
        if settings.home_bonus:
            numbers = {name: n for n, name in enumerate(filter(None, year.colleges.region))}
            regions = np.array([numbers.get(name or "", -1) for name in year.colleges.region])
            # Regions have students in proportion to their first seats, which no policy can change.
            seats = self._first_seats
            homes = random.choice(regions[: len(seats)], len(year.cohort), p=seats / seats.sum())
        nested = year.scenario.programmes
        year.appeal.tastes = Tastes(
            settings.spread,
            seed,
            settings.home_bonus,
            homes,
            regions,
            settings.outside_option,
            nested.field_tastes,
            nested.own_tastes,
        )
        year.appeal.breadth = self._breadth(year)

    def _breadth(self, year: Year) -> Floats:
        """More seats suit more tastes: the best of k draws is one draw times k to the spread.

        A college is measured against the first colleges' mean, and a programme against the
        largest of its college.
        """
        settings, offer, own = self.settings, year.programmes, year.scenario.programmes.own_tastes
        size = year.colleges.seats.clip(min=1) / self._first_seats.mean()
        seats, largest = offer.seats.clip(min=1), np.ones(len(size), dtype=np.int64)
        np.maximum.at(largest, offer.college, seats)
        inner_spread = settings.spread / 2 if own is None else own
        inner = (seats / largest[offer.college]) ** (inner_spread * settings.size_weight)
        return (size ** (settings.spread * settings.size_weight))[offer.college] * inner
