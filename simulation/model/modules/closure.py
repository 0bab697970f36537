"""Colleges that stay starved close."""

from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.colleges import Colleges


class Closure(Module):
    settings: Colleges

    def offer_seats(self, year: Year) -> None:
        for college in self.model.colleges:
            if college.is_open and college.starved_years >= self.settings.close_after:
                college.is_open, college.has_closed = False, True
