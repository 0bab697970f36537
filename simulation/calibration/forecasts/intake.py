"""How many students will take a seat in a later year, if the user does not say."""

import numpy as np
from scipy.special import stdtrit

from simulation.calibration.history.admissions import History
from simulation.matching.toolkit import Ints

# In logs, the intake changes by a yearly trend, by a power of the change in seats, and by chance.
# Where a table says little, the market stays as full as it was.
_USUAL = np.array([0.0, 1.0])
_USUAL_ERROR = np.array([0.015, 0.4])
_USUAL_NOISE = 0.04
_YEARS_TO_TRUST = 4  # the usual noise counts for so many years


def draw_intakes(history: History, year: int, seats: int, count: int) -> Ints:
    """So many intakes that are equally likely, from the lowest to the highest."""
    totals = np.log(history.admissions.groupby("year")[["seats", "enrolled"]].sum().clip(lower=1))
    years = np.diff([*totals.index, year])
    causes = np.column_stack((years, np.diff([*totals["seats"], np.log(seats)])))
    past = causes[:-1] / np.sqrt(years[:-1, None])
    changes = np.diff(totals["enrolled"]) / np.sqrt(years[:-1])

    doubt = np.linalg.inv(past.T @ past + np.diag((_USUAL_NOISE / _USUAL_ERROR) ** 2))
    surprise = changes - past @ _USUAL
    weights = _USUAL + doubt @ past.T @ surprise
    evidence = _YEARS_TO_TRUST + len(changes)
    noise = (_YEARS_TO_TRUST * _USUAL_NOISE**2 + surprise @ (changes - past @ weights)) / evidence
    spread = np.sqrt(noise * (years[-1] + causes[-1] @ doubt @ causes[-1]))

    luck = stdtrit(evidence, (np.arange(count) + 0.5) / count)
    intakes = np.exp(totals["enrolled"].iloc[-1] + causes[-1] @ weights + spread * luck)
    return np.rint(intakes.clip(1, seats)).astype(np.int64)
