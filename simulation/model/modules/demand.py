"""Demand beyond reputation: lasting differences, yearly noise and drift, and word of mouth.

The luck is the same in every policy's world.
"""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from simulation.matching.toolkit import Floats, Ints
from simulation.model.module import Module
from simulation.model.odds import admit, log_odds
from simulation.model.offer import Offer
from simulation.model.streams import stream
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.demand import DemandSettings

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel

_FURTHEST = 2.5  # from the median log demand, beyond which volatility changes no more


def volatility(log_demand: Floats, steadiness: float, median: float) -> Floats:
    """How large a programme's changes are, beside those of the median programme."""
    return np.exp(-steadiness * (log_demand - median).clip(-_FURTHEST, _FURTHEST))


class Demand(Module):
    """Its arrays are by `Offer.serial`, so they outlast the opening of other programmes."""

    settings: DemandSettings
    _odds: Floats  # this year's, without the changes that will pass

    def __init__(self, model: "AdmissionsModel", settings: DemandSettings) -> None:
        super().__init__(model, settings)
        self._pull, self._doubt, self._usual = starting_pulls(model)
        self._moved, self._heard = np.zeros((2, len(self._pull)))

    def form_beliefs(self, year: Year) -> None:
        settings, offer, spread = self.settings, year.programmes, year.scenario.tastes.spread
        if not offer.seats.any():
            return
        self._welcome(year)
        own, passing = offer.serial, np.zeros(len(offer))
        lasting = log_odds(year) + self._pull[own] + self._moved[own] + self._heard[own]
        self._odds = lasting
        if year.number >= settings.from_year:
            median = float(np.median(lasting[offer.seats > 0]))
            passing = self._wander(year, volatility(lasting, settings.steadiness, median))
        year.appeal.true *= np.exp(spread * (self._pull[own] + self._moved[own] + passing))
        year.appeal.believed *= np.exp(spread * self._heard[own])

    def learn(self, year: Year) -> None:
        if self.settings.feedback and year.programmes.seats.any():
            self._expect(year)
            offered = year.programmes.seats > 0
            own = year.programmes.serial[offered]
            news = np.log1p(year.filled[offered]) - np.log1p(self._usual[own])
            self._heard[own] = self.settings.feedback * news

    def _wander(self, year: Year, scale: Floats) -> Floats:
        """Add this year's lasting changes, and return those that will pass."""
        settings, offer = self.settings, year.programmes

        def luck(purpose: str, codes: Ints) -> Floats:
            return year.random(f"demand's {purpose}").standard_normal(codes.max() + 1)[codes]

        own, each = offer.serial, np.arange(len(offer))
        if year.number == settings.from_year:
            self._pull[own] += self._doubt[own] * luck("error", each)
        shift = scale * (
            settings.college_shift * luck("college", offer.college)
            + settings.field_shift * luck("field", offer.field) * offer.field.any()
            + settings.segment_shift * luck("segment", offer.segment) * offer.segment.any()
        )
        self._moved *= 1 - settings.fade * (1 - year.scenario.hierarchy.self_made)
        self._moved[own] += settings.lasting * shift + scale * settings.drift * luck("drift", each)
        return (1 - settings.lasting) * shift + scale * settings.noise * luck("noise", each)

    def _expect(self, year: Year) -> None:
        """Word of mouth counts from the enrolment that a programme's first pull would bring."""
        offer = year.programmes
        offered = offer.seats > 0
        own, seats = offer.serial[offered], offer.seats[offered].astype(float)
        if (unknown := np.isnan(self._usual[own])).any():
            comers = year.filled.sum() if year.scenario.lists.active else year.students
            fill = admit(self._odds[offered], seats, max(comers, 1))[1]
            self._usual[own[unknown]] = (fill * seats)[unknown]

    def _welcome(self, year: Year) -> None:
        """Give the programmes that have just opened a pull like that of their college's others."""
        offer, known = year.programmes, len(self._pull)
        if not (new := np.flatnonzero(offer.serial >= known)).size:
            return
        new = new[np.argsort(offer.serial[new])]
        luck = year.random("new programmes' pull").standard_normal(len(new))
        pull = self._college_pulls(offer)[offer.college[new]] + year.scenario.supply.new_pull
        self._pull = np.append(self._pull, pull + self.settings.pull_spread * luck)
        self._usual = np.append(self._usual, np.full(len(new), np.nan))
        self._doubt, self._moved, self._heard = (
            np.pad(column, (0, len(new))) for column in (self._doubt, self._moved, self._heard)
        )

    def _college_pulls(self, offer: Offer) -> Floats:
        """Over the programmes that it was founded with, so that `new_pull` does not compound."""
        first = np.flatnonzero(offer.founding)
        own = offer.serial[first]
        pulls = pd.Series(self._pull[own] + self._moved[own])
        return pulls.groupby(offer.college[first]).mean().to_numpy()


def has_pulls(scenario: Scenario) -> bool:
    return any(
        college.pull is not None
        or college.pull_error
        or any(own.pull is not None or own.pull_error for own in college.programmes)
        for college in scenario.colleges.listed
    )


def starting_pulls(model: "AdmissionsModel") -> tuple[Floats, Floats, Floats]:
    """Each programme's pull, the standard error of that, and its usual enrolment or NaN."""
    scenario, offer = model.settings, model.seats.programmes
    settings, listed, names = scenario.demand, scenario.colleges.listed, scenario.colleges.names
    knots = np.linspace(0, 1, len(settings.pull))
    place = np.argsort(model.order) / max(len(names) - 1, 1)
    by_college = np.zeros(offer.college[-1] + 1)  # a college that opens later has none
    by_college[: len(names)] = np.interp(place, knots, settings.pull)
    rows: list[tuple[float | None, float | None, int | None]] = []
    blank = [(None, None, None)]
    for index, college in enumerate(listed):
        if college.pull is not None:
            by_college[index] = college.pull
        if college.programmes:
            rows += [(own.pull, own.pull_error, own.enrolled) for own in college.programmes]
        elif scenario.programmes.per_college:
            rows += blank * scenario.programmes.per_college
        else:
            rows.append((None if college.pull is None else 0, college.pull_error, college.enrolled))
    given = np.array(rows + blank * (len(offer) - len(rows)), dtype=np.float64)
    for first_twin, second_twin in scenario.colleges.twins:
        by_college[names.index(second_twin)] = by_college[names.index(first_twin)]
    pull, doubt, usual = given.T
    luck = stream(scenario.seed, model.replicate, 0, "pull").standard_normal(len(offer))
    pull = by_college[offer.college] + np.where(np.isnan(pull), settings.pull_spread * luck, pull)
    return pull, np.nan_to_num(doubt), usual.copy()
