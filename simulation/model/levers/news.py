"""Levers that tell the public about colleges.

News is a league table. It moves each college towards the reputation that its place in the table
now carries, so it reorders reputations and does not raise or lower them all.
"""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from simulation.matching.toolkit import Flags, Floats
from simulation.model.colleges import mid_ranks
from simulation.model.levers.lever import Lever
from simulation.model.streams import stream
from simulation.model.year import Year
from simulation.scenario import levers as keys
from simulation.scenario.targets import percent

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class _News(Lever):
    def assumption(self) -> str:
        return (
            f"A published result or an inspection is assumed to move a college's reputation "
            f"{percent(self.model.settings.response.news)} of the way to where it places it."
        )

    def _announce(self, year: Year, scores: Floats, told: Flags) -> None:
        """`scores` has NaN for a college that cannot be placed. Only the `told` are made known."""
        agents, offer = self.model.founded, year.programmes
        ranked = np.flatnonzero(~np.isnan(scores) & (year.colleges.seats > 0))
        told = told & (offer.by_college(self.programmes) > 0)
        told &= np.isin(np.arange(len(agents)), ranked)
        self._reach(offer, told[offer.college])
        if not told.any():
            return
        ladder = np.sort([agents[index].next_reputation for index in ranked])
        due = np.interp(mid_ranks(scores[ranked]), np.arange(len(ranked)), ladder)
        for college, place in zip(self.colleges, due[told[ranked]].tolist(), strict=True):
            college.next_reputation += year.scenario.response.news * (
                place - college.next_reputation
            )
            self.spend(self.settings.cost)


class Publish(_News):
    name = "publish"
    settings: keys.Publish

    def __init__(self, model: "AdmissionsModel", settings: keys.Publish) -> None:
        super().__init__(model, settings)
        lag = model.settings.reputation.lag
        self._cohorts: deque[Floats] = deque([np.empty(0)] * lag, maxlen=lag + 1)

    def describe(self) -> str:
        what = "raw results" if self.settings.measure == "raw" else "value added"
        return f"a public table of the {what} of {self.settings.whom}"

    def watch(self, year: Year) -> None:
        scores = year.admission.college_means(year.outcomes)
        if self.settings.measure == "value-added":
            scores -= _slope(year) * year.admission.college_means(year.cohort.achievement)
        enough = year.admission.enrolled >= self.settings.least_graduates
        self._cohorts.append(np.where(enough, scores, np.nan))

    def learn(self, year: Year) -> None:
        scores = np.full(len(year.colleges.name), np.nan)
        scores[: len(self._cohorts[0])] = self._cohorts[0]
        self._announce(year, scores, np.ones(len(scores), dtype=bool))


class Inspect(_News):
    name = "inspect"
    settings: keys.Inspect

    def __init__(self, model: "AdmissionsModel", settings: keys.Inspect) -> None:
        super().__init__(model, settings)
        first = len(model.settings.colleges.names)
        lots = stream(model.settings.seed, model.replicate, 0, "inspectors' turns")
        self._turns = np.append(lots.permutation(first), np.arange(first, len(model.colleges)))

    def describe(self) -> str:
        every = self.settings.every
        how_often = "every year" if every == 1 else f"every {every} years"
        return f"an inspection {how_often} of {self.settings.whom}"

    def learn(self, year: Year) -> None:
        """A report is read against the quality of all colleges, inspected or not."""
        settings, quality = self.settings, year.colleges.quality
        due = (self._turns[: len(quality)] + year.number) % settings.every == 0
        errors = settings.error * year.random("inspections").standard_normal(len(quality))
        self._announce(year, quality + errors * due, due)


def _slope(year: Year) -> float:
    """Of outcome on exam percentile, within colleges, so that it takes up none of their quality."""
    admission, placed = year.admission, year.admission.college >= 0
    entry, outcome = (
        (x - admission.college_means(x)[admission.college])[placed]
        for x in (year.cohort.achievement, year.outcomes)
    )
    spread = (entry * entry).sum()
    return float((entry * outcome).sum() / spread) if spread else 0.0
