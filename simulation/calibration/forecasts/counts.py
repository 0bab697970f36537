"""The model under Gale-Shapley, with students counted and not kept. It is many times as quick.

With one taste for each programme, a student takes each open one with a chance in proportion to its
odds. So drawing that choice has the same law as drawing all her tastes and matching on them.
"""

from typing import NamedTuple

import numpy as np

from simulation.calibration.estimation.continuum import mean_outcome
from simulation.matching.toolkit import Floats, Ints, kernel
from simulation.model import AdmissionsModel, Year
from simulation.model.colleges import NewCollege, found_colleges
from simulation.model.modules.reserves import ReservedSeats
from simulation.model.odds import log_odds
from simulation.model.offer import Offer
from simulation.model.seat_matrix import found_programmes
from simulation.model.values import Appeal
from simulation.scenario import Scenario

_WIDEST = 25.0  # log odds further apart than this would be lost in a running sum


class Seated(NamedTuple):
    filled: Ints  # by programme and category
    percentiles: Floats  # the sum over each programme's students
    clocks: Floats  # how many students each group offered to a unit of odds


def seat(log_weight: Floats, seats: Ints, sizes: Ints, random: np.random.Generator) -> Seated:
    """`sizes` counts the students who may take each category; the first have open seats only."""
    group = np.repeat(np.arange(len(sizes)), sizes)
    if np.count_nonzero(sizes) > 1:
        random.shuffle(group)
    top = log_weight[seats.any(axis=1)].max(initial=-np.inf)
    left, percentiles, clocks = seats.copy(), np.zeros(len(seats)), np.zeros(len(sizes))
    _seat(np.exp((log_weight - top).clip(-_WIDEST, 0)), left, group, random, percentiles, clocks)
    return Seated(seats - left, percentiles, clocks / np.exp(top))


@kernel
def _seat(
    weight: Floats,
    left: Ints,
    group: Ints,
    random: np.random.Generator,
    percentiles: Floats,
    clocks: Floats,
) -> None:
    """A student draws from her group's list until she finds room, and takes an open seat first.

    A list is renewed once its full programmes have cost more draws than renewing does. `guide`
    has the place from which to search the running sum `ends`, for each even step along it.
    """
    count, groups = left.shape
    ends, guide = np.zeros((groups, count)), np.zeros((groups, count), dtype=np.int64)
    misses = np.full(groups, count)
    for student, own in enumerate(group):
        while True:
            if misses[own] > count // 4:
                total, place = 0.0, 0
                for programme in range(count):
                    total += weight[programme] * (left[programme, 0] + left[programme, own] > 0)
                    ends[own, programme] = total
                for step in range(count):
                    while place < count - 1 and ends[own, place] <= total * step / count:
                        place += 1
                    guide[own, step] = place
                misses[own] = 0
            total, share = ends[own, -1], random.random()
            if total == 0:
                break
            clocks[own] += 1 / total
            choice = guide[own, int(share * count)]
            while choice < count - 1 and ends[own, choice] <= share * total:
                choice += 1
            category = 0 if left[choice, 0] else own
            if left[choice, category]:
                left[choice, category] -= 1
                percentiles[choice] += 1 - (student + 0.5) / len(group)
                break
            misses[own] += 1


def first_offer(scenario: Scenario) -> Offer:
    return found_programmes(scenario, 0, found_colleges(scenario, 0)[0])


def group_sizes(shares: Floats, students: int) -> Ints:
    return np.diff(np.rint(shares.cumsum() / shares.sum() * students).astype(np.int64), prepend=0)


class CountingModel(AdmissionsModel):
    """For a scenario as `calibrate` writes it, with no outside option. It keeps no tables.

    Such a scenario's programmes, `offer`, are the same in every replicate.
    """

    def __init__(self, scenario: Scenario, replicate: int, offer: Offer) -> None:
        self._programmes = offer
        super().__init__(scenario, "gale-shapley", replicate)
        self._modules = [x for x in self._modules if not isinstance(x, ReservedSeats)]
        shares = [scenario.groups[name].share or 0 for name in offer.categories[1:]]
        self._shares = np.array([0.0 if any(shares) else 1.0, *shares])

    def _first_programmes(self, colleges: list[NewCollege]) -> Offer:
        return self._programmes

    def _sit_exam(self, year: Year) -> None:
        pass

    def _form_beliefs(self, year: Year) -> None:
        year.appeal = Appeal.neutral(len(year.programmes))
        self._act("form_beliefs", year)

    def _match(self, year: Year) -> None:
        sizes, seats = group_sizes(self._shares, year.students), year.programmes.by_category
        self.seated = seat(log_odds(year), seats, sizes, year.random("choices"))
        year.filled = self.seated.filled.sum(axis=1)

    def _study(self, year: Year) -> None:
        college, scenario = year.programmes.college, self.settings
        enrolled = np.bincount(college, year.filled).astype(np.int64)
        students = np.where(enrolled > 0, enrolled, np.nan)
        intake = np.bincount(college, self.seated.percentiles) / students
        # Abilities within a college vary about as much as an even spread of percentiles.
        noise = np.hypot(scenario.outcomes.noise, scenario.outcomes.ability_weight / np.sqrt(12))
        luck = noise * year.random("outcomes").standard_normal(len(intake)) / np.sqrt(students)
        outcome = mean_outcome(scenario, intake, year.colleges.quality) + luck
        rows = zip(enrolled.tolist(), intake.tolist(), outcome.tolist(), strict=True)
        for agent, (count, *record) in zip(self._founded, rows, strict=True):
            if agent.is_open:
                agent.enrol(count, 0.0, record[0], record[1], scenario.colleges.starved_below)

    def _record(self, year: Year) -> None:
        pass
