"""Segments of the market, such as state and fee-charging programmes, with students of their own."""

from dataclasses import replace

import numpy as np

from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.demand import DemandSettings


class Segments(Module):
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
