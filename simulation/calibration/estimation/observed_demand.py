"""What each year's figures say of each programme's demand.

Demand is how many students would take a seat if the programme had room for all. One that is not
full shows it in its enrolment. A full one shows that it is at least its seats, and its cut-off
suggests by how much.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_ndtr

from simulation.calibration.history.panel import FULL, Panel
from simulation.matching.toolkit import Flags, Floats

_NEWTON_STEPS = 4
# Among the weakest 30% of Portugal's and of Tamil Nadu's programmes, demand per seat goes as the
# share that are weaker still, to a power of about 1.5. Cut-offs give that order only roughly.
_WEAK, _WEAK_POWER, _WEAKEST = 0.3, 1.2, 0.02


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays by year and programme, or of one year."""

    count: Floats  # its demand, as enrolment shows it
    worth: Floats  # how much a unit of `count` tells, beside one student at a plain programme
    room: Floats  # the demand at which it is full
    full: Flags
    selectivity: Floats  # of a full programme, from 0 up with mean 1; NaN without a cut-off
    lead: Floats  # the further log demand of a full programme where nearly all are full

    @classmethod
    def of(cls, panel: Panel) -> "Readings":
        full = panel.fill >= FULL
        return cls(
            panel.enrolled.astype(float),
            np.ones(full.shape),
            panel.enrolled.astype(float).clip(min=FULL * panel.seats),
            full,
            *read_cutoffs(panel, full),
        )

    def __getitem__(self, index: tuple[int, np.ndarray]) -> "Readings":
        return Readings(*(column[index] for column in vars(self).values()))

    def weigh(self, mean: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
        """The log likelihood of enrolment, if log demand is normal, by Laplace's method.

        Also its slope in `mean`, and its curvature with the sign turned.
        """
        likelihood, slope, curvature = np.empty((3, len(mean)))
        full, spare = self.full, ~self.full
        room = self.room[full]
        deviation = np.sqrt(variance[full] + 1 / (room * self.worth[full]))
        margin = (mean[full] - np.log(room - 0.5)) / deviation
        likelihood[full] = log_ndtr(margin)
        hazard = np.exp(-(margin**2) / 2 - likelihood[full]) / np.sqrt(2 * np.pi)
        slope[full], curvature[full] = hazard / deviation, hazard * (hazard + margin) / deviation**2

        count, worth, mean, variance = (x[spare] for x in (self.count, self.worth, mean, variance))
        seen, weight = np.log(count + 0.5), worth * (count + 0.5)
        mode = (mean / variance + seen * weight) / (1 / variance + weight)
        for _ in range(_NEWTON_STEPS):
            rate = np.exp(mode)
            mode += (worth * (count - rate) - (mode - mean) / variance) / (
                worth * rate + 1 / variance
            )
        rate = np.exp(mode)
        likelihood[spare] = (
            worth * (count * (mode - seen) + count - rate)
            - (mode - mean) ** 2 / (2 * variance)
            - np.log1p(variance * worth * rate) / 2
        )
        # A small count leaves a long tail below the mode, so the mean lies lower.
        skew = worth * rate / (worth * rate + 1 / variance) ** 2 / 2
        slope[spare] = (mode - skew - mean) / variance
        curvature[spare] = 1 / (variance + 1 / (worth * rate))
        return likelihood, slope, curvature


def read_cutoffs(panel: Panel, full: Flags) -> tuple[Floats, Floats]:
    """The `selectivity` and the `lead` of the full programmes.

    A programme that closes a share s of the way down the rank list has 1 / s times its seats. The
    order of the full programmes' cut-offs stands in for s, and selectivity is the log of 1 / s.

    That is too flat at the bottom, where a real market has a long tail of weak programmes. Where
    seats are spare, enrolment shows that tail. Where they are not, it is hidden among the last
    cut-offs, and the others' lead over it is added.
    """
    place = pd.DataFrame(np.where(full, panel.place, np.nan).T)
    ahead = ((place.rank(ascending=False) - 0.5) / place.count()).to_numpy().T
    spare = (1 - full.sum(axis=1) / panel.offered.sum(axis=1)).clip(_WEAKEST, _WEAK)[:, None]
    weaker = spare + (1 - spare) * (1 - np.nan_to_num(ahead, nan=0.8))
    return -np.log(ahead), _WEAK_POWER * np.log(weaker.clip(max=_WEAK) / spare)
