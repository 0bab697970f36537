"""One year's students, before and after they are ranked."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from simulation.matching.toolkit import OPEN, Floats, Ints
from simulation.scenario.mechanisms import Students


@dataclass(frozen=True, eq=False)
class Cohort:
    """One year's students, as columns in order of exam rank."""

    merit: Floats
    ability: Floats  # a percentile, from 0 to 1
    achievement: Floats  # the exam percentile, from 0 to 1
    group: Ints  # an index into `groups`
    groups: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.merit)


@dataclass(eq=False)
class Exam:
    """The candidates, as columns in no order. Ability starts as standard normal."""

    ability: Floats
    score: Floats
    group: Ints
    groups: tuple[str, ...] = (OPEN,)

    @classmethod
    def drawn(cls, settings: Students, count: int, random: np.random.Generator) -> "Exam":
        ability, noise = random.standard_normal((2, count))
        return cls(ability, ability + settings.exam_noise * noise, np.zeros(len(noise), np.int64))

    def ranked(self, settings: Students) -> Cohort:
        count, by_rank = len(self.score), np.argsort(-self.score)
        return Cohort(
            merit=np.linspace(1, settings.lowest_merit, count),
            ability=ndtr(self.ability[by_rank]),
            achievement=(np.arange(count, 0, -1) - 0.5) / count,
            group=self.group[by_rank] if len(self.groups) > 1 else self.group,
            groups=self.groups,
        )
