"""Which programmes a lever reaches."""

import math
from collections.abc import Sequence

import numpy as np

from simulation.matching.toolkit import Flags
from simulation.model.agents import College
from simulation.model.offer import BySerial, Offer
from simulation.model.year import Year
from simulation.scenario.targets import Targets


class Aim:
    def __init__(self, settings: Targets) -> None:
        self._settings = settings
        self._years = BySerial()  # running, in which the condition on fill has held
        self._chosen = BySerial()

    def watch(self, year: Year) -> None:
        """Count this year's fill. Years before the lever's start count too."""
        settings, offer = self._settings, year.programmes
        seats, filled = offer.seats, year.filled
        if settings.per == "college":
            seats, filled = (offer.by_college(x)[offer.college] for x in (seats, filled))
        fill, holds = filled / seats.clip(min=1), seats > 0
        if settings.fill_below is not None:
            holds &= fill < settings.fill_below
        if settings.fill_above is not None:
            holds &= fill > settings.fill_above
        self._years[offer] = (self._years[offer] + 1) * holds

    def start_afresh(self, offer: Offer, programmes: Flags) -> None:
        self._years[offer] = self._years[offer] * ~programmes

    def choose(self, offer: Offer, colleges: Sequence[College]) -> Flags:
        settings = self._settings
        wanted = self._by_rank(offer, colleges)
        if names := set(settings.colleges):
            wanted &= [college.name in names for college in colleges]
        if settings.regions:
            wanted &= [college.region in settings.regions for college in colleges]
        chosen = wanted[offer.college]
        if settings.fields:
            chosen &= np.isin(offer.fields, settings.fields)[offer.field]
        if settings.by_fill:
            chosen &= self._years[offer] >= settings.for_years
        if settings.keep:
            self._chosen[offer] = chosen = chosen | (self._chosen[offer] > 0)
        return chosen & (offer.seats > 0)

    def _by_rank(self, offer: Offer, colleges: Sequence[College]) -> Flags:
        """Among all colleges with seats. Equal reputations keep last year's order."""
        settings, seated = self._settings, offer.by_college(offer.seats) > 0
        if not (count := settings.top or settings.bottom):
            return seated
        order = np.lexsort(([x.rank for x in colleges], [-x.reputation for x in colleges]))
        order = order[seated[order]][:: 1 if settings.top else -1]
        number = int(count) if count >= 1 else math.ceil(round(count * len(order), 9))
        return np.isin(np.arange(len(colleges)), order[:number])
