"""Colleges answer demand: full programmes grow, starved ones close, and new ones open."""

from collections import deque
from functools import cached_property

import numpy as np

from simulation.matching.toolkit import Flags, Floats, Ints
from simulation.model.module import Module
from simulation.model.offer import Offer
from simulation.model.year import Year
from simulation.scenario.colleges import Colleges
from simulation.scenario.demand import SupplySettings


def closing_chance(fill: Floats, settings: SupplySettings) -> Floats:
    """Of a programme, in one year."""
    return settings.close_empty + (settings.close_full - settings.close_empty) * fill


class Supply(Module):
    settings: SupplySettings
    _last: tuple[Offer, Ints] | None = None  # last year's programmes, and their enrolment

    @cached_property
    def _recent(self) -> deque[Ints]:
        """For each of the last years, each college's students and its seats before any cut."""
        return deque(maxlen=self.settings.close_years)

    @cached_property
    def _segment_weights(self) -> dict[str, float]:
        weights, listed = self.settings.close_segments, self.model.settings.colleges.listed
        return {college.name: weights.get(college.main_segment or "", 1) for college in listed}

    def learn(self, year: Year) -> None:
        self._last = offer, filled = year.programmes, year.filled
        cut = [college.seats_cut for college in self.model.founded]
        counts = np.array([offer.by_college(filled), year.colleges.seats + cut])
        self._recent.append(np.pad(counts, ((0, 0), (0, len(self.model.colleges) - len(cut)))))

    def offer_seats(self, year: Year) -> None:
        if self._last is None or not self._last[0].seats.any():
            return
        offer, filled = self._last
        before = offer.seats.sum()
        offer, wanted = self._with_new(year, offer, self._wanted(year, offer, filled))
        if self.settings.keep_total and wanted.any():
            wanted *= before / wanted.sum()
        rounding = year.random("seats' rounding").random(len(wanted))
        seats = np.where(wanted > 0, (wanted + rounding).astype(np.int64).clip(min=1), 0)
        own = self.model.seats
        own.set(offer.resized(seats + own.withheld[offer] * (seats > 0)))
        had, has = self._last[0].by_college(self._last[0].seats), offer.by_college(seats)
        for index in np.flatnonzero((had > 0) & (has == 0)):
            if self.model.founded[index].is_open:
                self.model.founded[index].close()

    def _wanted(self, year: Year, offer: Offer, filled: Ints) -> Floats:
        """Next year's seats before rounding, and 0 for a programme that closes.

        A lever's cut raises a college's fill, but brings no student and so saves no programme.
        """
        seats, totals = offer.seats, np.bincount(offer.college, offer.seats)
        cut = np.array([college.seats_cut for college in self.model.founded[: len(totals)]])
        fill, left = filled / seats.clip(min=1), totals / (totals + cut).clip(min=1)
        chance = closing_chance((fill * left[offer.college]).clip(max=1), self.settings)
        stays = year.random("closing").random(len(seats)) >= chance
        if self.settings.close_college:
            stays |= (offer.by_college(stays * seats) == 0)[offer.college]
            stays &= ~self._failing(year)[offer.college]
        return stays * seats * np.exp(self.settings.growth * (fill - fill[seats > 0].mean()))

    def _failing(self, year: Year) -> Flags:
        """The colleges that close this year for want of students."""
        settings, colleges = self.settings, self.model.founded
        enrolled, seats = np.sum(self._recent, axis=0)[:, : len(colleges)]
        empty = (1 - enrolled / seats.clip(min=1)).clip(min=0) * (seats > 0)
        chance = settings.close_college * empty**settings.close_steepness
        chance *= [self._segment_weights.get(college.name, 1) for college in colleges]
        return year.random("closing of colleges").random(len(colleges)) < chance

    def _with_new(self, year: Year, offer: Offer, wanted: Floats) -> tuple[Offer, Floats]:
        """Each new programme is like one that its college began with.

        Every world gets the same new columns, but a college that has closed gives them no seats.
        """
        first_colleges = sum(not college.opens_in for college in self.model.colleges)
        models = np.flatnonzero(offer.founding & (offer.college < first_colleges))
        random = year.random("opening")
        like = np.sort(random.choice(models, random.poisson(self.settings.opening * len(models))))
        if not len(like):
            return offer, wanted
        alive = np.bincount(offer.college, wanted) > 0
        seats = offer.first_seats[like].sum(axis=1) * alive[offer.college[like]]
        names = [f"New {year.number}.{number + 1}" for number in range(len(like))]
        serials = self.model.seats.programmes.serial.max() + 1 + np.arange(len(like))
        places = np.searchsorted(offer.college, offer.college[like], side="right")
        return offer.with_copies(like, places, names, serials), np.insert(wanted, places, seats)


class Closure(Module):
    """Colleges that stay starved close."""

    settings: Colleges

    def offer_seats(self, year: Year) -> None:
        for college in self.model.colleges:
            if college.is_open and college.starved_years >= self.settings.close_after:
                college.close()
