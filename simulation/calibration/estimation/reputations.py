"""Tell the story of demand in the model's terms: reputations, the spread of tastes, and the pace.

Admissions show demand, but not what causes it. So reputations are set to what the public would
expect of each college's graduates, and the spread so that they span the colleges' range of demand.
Whatever is left of a programme's demand is its pull.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from simulation.calibration.estimation.continuum import mean_outcome
from simulation.calibration.estimation.demand import Listing
from simulation.matching.toolkit import MOST_SPREAD, Floats
from simulation.model.colleges import mid_ranks
from simulation.model.modules.reputation import credence
from simulation.model.odds import admit
from simulation.scenario import Scenario

_LEAST_SPREAD = 0.05


@dataclass(frozen=True, eq=False)
class Reputations:
    by_college: pd.Series
    spread: float
    news: float  # how far a college's log demand would move in a year, if it had no memory

    @classmethod
    def of(cls, listing: Listing, scenario: Scenario) -> "Reputations":
        programmes, seats = listing.programmes, listing.seats.sum(axis=1).astype(float)
        college, names = pd.factorize(programmes["college"])
        demand, enrolled = programmes["demand"].to_numpy(), programmes["enrolled"].to_numpy(float)
        _, fill, intake = admit(demand, seats, enrolled.sum())

        def mean(values: Floats, weights: Floats) -> Floats:
            return np.bincount(college, values * weights) / np.bincount(college, weights)

        own = mean(demand - scenario.tastes.size_weight * np.log(seats), seats)
        settings, tie = scenario.quality, scenario.quality.correlation
        score, width = ndtri((mid_ranks(own) + 0.5) / len(own)), settings.high - settings.low
        quality = settings.low + width * ndtr(tie * score / np.sqrt(2 - tie**2))
        reputation = mean_outcome(scenario, mean(intake, fill * seats), quality)
        spread = np.log(reputation).std() / max(own.std(), 1e-9)
        spread = round(float(np.clip(spread, _LEAST_SPREAD, MOST_SPREAD)), 3)
        surprise = scenario.outcomes.quality_weight * width * np.sqrt((1 - tie**2) / 12)
        steps = (
            credence(np.bincount(college, enrolled).astype(float), scenario.reputation) / reputation
        )
        news = surprise * float(np.sqrt(np.mean(steps**2))) / spread
        return cls(pd.Series(reputation.round(5), names), spread, news)

    def of_colleges(self, colleges: pd.Series) -> Floats:
        """A college that is new is taken to have the median reputation."""
        return self.by_college.reindex(colleges).fillna(self.by_college.median()).to_numpy()

    def odds(self, listing: Listing, size_weight: float) -> Floats:
        """The log odds that the model gives each programme before its pull."""
        seats = listing.seats.sum(axis=1)
        reputation = self.of_colleges(listing.programmes["college"])
        return np.log(reputation) / self.spread + size_weight * np.log(seats / seats.mean())
