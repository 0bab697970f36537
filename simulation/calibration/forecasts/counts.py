"""The model under Gale-Shapley, with students counted and not kept. It is many times as quick.

With one taste for each programme, a student takes each open one with a chance in proportion to its
odds. So drawing that choice has the same law as drawing all her tastes and matching on them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulation.calibration.estimation.continuum import mean_outcome
from simulation.matching.toolkit import Floats, Ints, kernel
from simulation.model import AdmissionsModel, Year
from simulation.model.clearing import Intake
from simulation.model.modules.groups import ReservedSeats
from simulation.model.odds import log_odds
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


def group_sizes(shares: Floats, students: int) -> Ints:
    return np.diff(np.rint(shares.cumsum() / shares.sum() * students).astype(np.int64), prepend=0)


class CountStudents:
    """A clearing step for a scenario as `calibrate` writes it, with no outside option.

    `seated` is the last year's admission.
    """

    seated: Seated

    def __call__(self, model: AdmissionsModel, year: Year) -> Intake:
        scenario, offer = year.scenario, year.programmes
        year.appeal = Appeal.neutral(len(offer))
        model.act("form_beliefs", year)
        shares = [scenario.groups[name].share or 0 for name in offer.categories[1:]]
        sizes = group_sizes(np.array([0.0 if any(shares) else 1.0, *shares]), year.students)
        self.seated = seat(log_odds(year), offer.by_category, sizes, year.random("choices"))
        year.filled = self.seated.filled.sum(axis=1)
        enrolled = offer.by_college(year.filled)
        students = np.where(enrolled > 0, enrolled, np.nan)
        intake = np.bincount(offer.college, self.seated.percentiles) / students
        # Abilities within a college vary about as much as an even spread of percentiles.
        noise = np.hypot(scenario.outcomes.noise, scenario.outcomes.ability_weight / np.sqrt(12))
        luck = noise * year.random("outcomes").standard_normal(len(intake)) / np.sqrt(students)
        outcome = mean_outcome(scenario, intake, year.colleges.quality) + luck
        return Intake(enrolled, np.zeros(len(enrolled)), intake, outcome)


def replicates_of(scenario: Scenario, count: int) -> Iterator[AdmissionsModel]:
    """Models under Gale-Shapley, each freed once the next is asked for.

    A scenario that `calibrate` writes has the same programmes in all, so they are made once.
    """
    programmes = None
    for replicate in range(count):
        model = AdmissionsModel(scenario, "gale-shapley", replicate, programmes=programmes)
        programmes = model.seats.programmes
        yield model
        model.close()
        model.__dict__.clear()


def count_students(model: AdmissionsModel) -> CountStudents:
    """Make a model count its students. It then has no cohort to sort into reserved seats."""
    model.modules = [module for module in model.modules if not isinstance(module, ReservedSeats)]
    model.clearing = counted = CountStudents()
    return counted
