"""Tastes, home regions and segments. They are the same in every policy's world."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from simulation.matching import Tastes
from simulation.matching.toolkit import Floats, Ints
from simulation.model.colleges import starting_seats
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.demand import DemandSettings
from simulation.scenario.schema import has_nested_tastes
from simulation.scenario.tastes import TasteSettings


class StudentTastes(Module):
    settings: TasteSettings

    @cached_property
    def _first_seats(self) -> Ints:
        return starting_seats(self.model.settings)

    @cached_property
    def _first_programme(self) -> float:
        """The mean seats of the first colleges' programmes."""
        offer = self.model.seats.programmes
        count = (offer.founding & (offer.college < len(self._first_seats))).sum()
        return float(self._first_seats.sum() / count)

    def form_beliefs(self, year: Year) -> None:
        settings, random = self.settings, year.random("tastes")
        seed, homes, regions = int(random.integers(2**63)), None, None
        if settings.home_bonus:
            numbers = {name: n for n, name in enumerate(filter(None, year.colleges.region))}
            regions = np.array([numbers.get(name or "", -1) for name in year.colleges.region])
            # Regions have students in proportion to their first seats, which no policy can change.
            seats = self._first_seats
            homes = random.choice(regions[: len(seats)], len(year.cohort), p=seats / seats.sum())
        programmes, nested = year.scenario.programmes, has_nested_tastes(year.scenario)
        if regions is not None and not nested:
            regions = regions[year.programmes.college]
        year.appeal.tastes = Tastes(
            settings.spread,
            seed,
            settings.home_bonus,
            homes,
            regions,
            settings.outside_option,
            programmes.field_tastes,
            programmes.own_tastes,
            nested,
        )
        year.appeal.breadth = self._breadth(year)

    def _breadth(self, year: Year) -> Floats:
        """What a programme's first size adds is kept apart from what a change of size adds."""
        settings, offer = self.settings, year.programmes
        if settings.resize_weight is None:
            return self._by_size(year, offer.seats, settings.size_weight)
        first = offer.first_seats.sum(axis=1)
        first = np.where(first > 0, first, offer.seats)
        at_first = self._by_size(year, first, settings.size_weight - settings.resize_weight)
        return at_first * self._by_size(year, offer.seats, settings.resize_weight)

    def _by_size(self, year: Year, seats: Ints, weight: float) -> Floats:
        """More seats suit more tastes: the best of k draws is one draw times k to the spread.

        A college is measured against the first colleges' mean, and a programme against the
        largest of its college. If tastes are not nested, it is measured against the first mean.
        """
        spread, college = self.settings.spread, year.programmes.college
        if not has_nested_tastes(year.scenario):
            return (seats.clip(min=1) / self._first_programme) ** (spread * weight)
        size = np.bincount(college, seats).clip(min=1) / self._first_seats.mean()
        seats, largest = seats.clip(min=1), np.ones(len(size), dtype=np.int64)
        np.maximum.at(largest, college, seats)
        own = year.scenario.programmes.own_tastes
        inner = (seats / largest[college]) ** ((spread / 2 if own is None else own) * weight)
        return (size ** (spread * weight))[college] * inner


class Segments(Module):
    """Parts of the market, such as state and fee-charging ones, with students of their own."""

    settings: DemandSettings

    def form_beliefs(self, year: Year) -> None:
        """Segments have students in proportion to their first seats, which no policy can change."""
        offer, tastes = year.programmes, year.appeal.tastes
        assert tastes is not None
        first = offer.founding & (offer.college < len(self.model.settings.colleges.listed))
        seats = np.bincount(offer.segment[first], offer.first_seats[first].sum(axis=1))
        own = year.random("segments").choice(len(seats), len(year.cohort), p=seats / seats.sum())
        year.appeal.tastes = replace(
            tastes,
            home_bonus=self.settings.segment_bonus,
            student_regions=own,
            college_regions=offer.segment,
        )
