"""The lever that bars the lowest scores in the exam."""

import numpy as np

from simulation.model.levers.lever import Lever
from simulation.model.values import Favour
from simulation.model.year import Year
from simulation.scenario import levers as keys
from simulation.scenario.targets import percent


class MinimumScore(Lever):
    name = "minimum-score"
    settings: keys.MinimumScore

    def describe(self) -> str:
        barred = percent(self.settings.percentile)
        return f"a minimum score that bars the last {barred} of candidates at {self.settings.whom}"

    def assumption(self) -> str:
        return "Students are assumed to know where their score is too low, and to apply elsewhere."

    def form_beliefs(self, year: Year) -> None:
        """A seat that she may not take is worth nothing to her, so no rule places her there."""
        barred = year.cohort.achievement < self.settings.percentile
        if barred.any() and self.programmes.any():
            barred[0] = False  # in the smallest cohort too, somebody passes
            year.appeal.favours.append(Favour(barred, np.where(self.programmes, 0.0, 1.0)))
