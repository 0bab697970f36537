"""What one admission year starts from: a cohort, and the colleges as they stand."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from simulation.matching.toolkit import Flags, Floats, Ints
from simulation.model.streams import stream
from simulation.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Cohort:
    """One year's students, as columns in order of exam rank."""

    merit: Floats
    ability: Floats  # a percentile, from 0 to 1
    achievement: Floats  # the exam percentile, from 0 to 1

    def __len__(self) -> int:
        return len(self.merit)


@dataclass(frozen=True, eq=False)
class Standing:
    """The colleges, as columns in a fixed order. One that is not open has no seats."""

    seats: Ints
    reputation: Floats
    quality: Floats
    region: tuple[str | None, ...]
    is_open: Flags
    order: Ints  # indices by falling reputation; equal reputations keep last year's order


@dataclass(frozen=True, eq=False)
class Year:
    scenario: Scenario
    replicate: int
    number: int
    cohort: Cohort
    colleges: Standing

    def random(self, purpose: str) -> np.random.Generator:
        """This year's random numbers for a purpose. They are the same in every policy's world."""
        return stream(self.scenario.seed, self.replicate, self.number, purpose)


def sit_exam(scenario: Scenario, replicate: int, year: int) -> Cohort:
    settings = scenario.students
    count = settings.in_year(year)
    ability, noise = stream(scenario.seed, replicate, year, "exam").standard_normal((2, count))
    by_rank = np.argsort(-(ability + settings.exam_noise * noise))
    return Cohort(
        merit=np.linspace(1, settings.lowest_merit, count),
        ability=ndtr(ability[by_rank]),
        achievement=(np.arange(count, 0, -1) - 0.5) / count,
    )
