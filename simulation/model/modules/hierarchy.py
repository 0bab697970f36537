"""A hierarchy that feeds itself: reputations follow enrolment, whatever brought the students.

No history without an outside shock tells such a market from one of lasting differences, since both
stand still. They part when a rule, a scholarship or a cut moves students for some years.
"""

from functools import cached_property

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.module import Module
from simulation.model.odds import admit, log_odds
from simulation.model.year import Year
from simulation.scenario.demand import HierarchySettings

FEW = 5  # students who are added to both sides of a ratio, so that one more or less is no news


class SelfMade(Module):
    settings: HierarchySettings
    _odds: Floats  # this year's, before any lever has added to them

    def form_beliefs(self, year: Year) -> None:
        self._odds = log_odds(year)

    def learn(self, year: Year) -> None:
        """The self-made share of the reputation rule's step gives way to one after enrolment."""
        settings, offer, (take_up, bias) = self.settings, year.programmes, self._usual
        seats = offer.seats + self.model.seats.withheld[offer]
        news = np.log(_enrolled(year) / _expected(year, self._odds, seats, take_up))
        luck = year.random("self-made luck").standard_normal(len(news))
        share, spread = settings.self_made, year.scenario.tastes.spread
        steps = share * settings.pace * (news - bias[: len(news)])
        steps += settings.luck * np.sqrt(1 - (1 - share) ** 2) * luck
        for college, step in zip(self.model.founded, np.exp(spread * steps).tolist(), strict=True):
            if college.is_open:
                kept = share * college.reputation + (1 - share) * college.next_reputation
                college.next_reputation = max(kept * step, year.scenario.reputation.floor)

    @cached_property
    def _usual(self) -> tuple[float, Floats]:
        """The share who take a seat, and how far each college's log enrolment is off its odds.

        Reserves, regions and lists all move students, and are no news. So they are measured in a
        first year under Gale-Shapley with no lever, and what chance did in it is shrunk away.
        """
        model, scenario = self.model, self.model.settings
        plain = {"hierarchy": HierarchySettings(), "uncertain": [], "worlds": {}, "events": []}
        plain |= {"policies": ["gale-shapley"]}
        first = type(model)(
            scenario.model_copy(update=plain), "gale-shapley", model.replicate, model.mechanisms
        )
        year = first.advance()
        first.close()
        take_up = year.filled.sum() / year.students
        expected = _expected(year, log_odds(year), year.programmes.seats, take_up)
        off = np.log(_enrolled(year) / expected)
        terms = np.column_stack((np.ones(len(off)), expected / (year.colleges.seats + FEW)))
        line = terms @ np.linalg.lstsq(terms, off, rcond=None)[0]
        chance = (1 - terms[:, 1]).clip(min=0.01) / expected
        real = max(float(np.mean((off - line) ** 2 - chance)), 0)
        bias = line + (off - line) * real / (real + chance)
        return take_up, np.pad(bias, (0, len(model.colleges) - len(bias)))


def _enrolled(year: Year) -> Floats:
    return (year.programmes.by_college(year.filled) + FEW).astype(float)


def _expected(year: Year, odds: Floats, seats: np.ndarray, take_up: float) -> Floats:
    """The students whom these odds alone would bring each college."""
    filled, offered = np.zeros(len(seats)), seats > 0
    if offered.any():
        fill = admit(odds[offered], seats[offered].astype(float), max(take_up * year.students, 1))
        filled[offered] = fill[1] * seats[offered]
    return np.bincount(year.programmes.college, filled).astype(float) + FEW
