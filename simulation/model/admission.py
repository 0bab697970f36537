"""One year's matching, judged on true values, and what becomes of the students."""

from dataclasses import dataclass

import numpy as np

from simulation.matching import Market, Matching
from simulation.matching.toolkit import Floats, Ints
from simulation.model.year import Year


@dataclass(frozen=True, eq=False)
class Admission:
    matching: Matching
    student_values: Floats
    college_values: Floats
    enrolled: Ints

    @classmethod
    def judged(cls, matching: Matching, truth: Market) -> "Admission":
        enrolled = np.bincount(matching.assignment + 1, minlength=truth.n_colleges + 1)[1:]
        return cls(matching, *truth.values(matching.assignment), enrolled)

    def college_means(self, per_student: Floats) -> Floats:
        """The mean over each college's students; NaN for an empty college."""
        slots = len(self.enrolled) + 1
        sums = np.bincount(self.matching.assignment + 1, per_student, slots)[1:]
        return sums / np.where(self.enrolled > 0, self.enrolled, np.nan)


def student_outcomes(year: Year, admission: Admission) -> Floats:
    """Ability, the college's quality and brand, and luck. Unplaced students have outcomes too."""
    settings, colleges = year.scenario.outcomes, year.colleges
    effect = (
        settings.quality_weight * colleges.quality + settings.brand_weight * colleges.reputation
    )
    effect = np.append(effect, settings.quality_weight * settings.unplaced_quality)
    luck = year.random("outcomes").standard_normal(len(year.cohort))
    return (
        settings.ability_weight * year.cohort.ability
        + effect[admission.matching.assignment]
        + settings.noise * luck
    )
