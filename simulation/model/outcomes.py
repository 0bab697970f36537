"""What becomes of the students."""

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.year import Year


def student_outcomes(year: Year) -> Floats:
    """Ability, the college's quality and brand, and luck. Unplaced students have outcomes too."""
    settings, colleges = year.scenario.outcomes, year.colleges
    effect = (
        settings.quality_weight * colleges.quality + settings.brand_weight * colleges.reputation
    )
    effect = np.append(effect, settings.quality_weight * settings.unplaced_quality)
    luck = year.random("outcomes").standard_normal(len(year.cohort))
    return (
        settings.ability_weight * year.cohort.ability
        + effect[year.admission.college]
        + settings.noise * luck
    )
