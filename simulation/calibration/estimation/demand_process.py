"""The process of demand that best predicts each year from the years before it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from simulation.calibration.estimation.kalman import GROUPS, Filter, Process
from simulation.matching.toolkit import Floats

# Where a table says little, these hold. The weight of a change in seats is the middle of its range,
# and the others are round figures near Portugal's of 2015-17.
PRIOR = Process(0.1, 0.13, 0.13, 0.1, 0.1, 0.75, 0.5, 0.0, 0.9, 0.15, 0.25, 0.0)
PRIOR_ERROR = Process(0.07, 0.06, 0.06, 0.06, 0.08, 0.25, 0.25, 0.15, 0.3, 0.15, 0.15, 0.4)
_LOW = Process(0.01, 0.01, 0.005, 0.005, 0.005, 0, 0, 0, 0.05, 0, 0, 0)
_HIGH = Process(1, 1, 1, 1, 1, 1, 1, 0.8, 3, 1, 0.5, 1)
_STEP = 1e-4
_YEARS_FOR_FEEDBACK = 4


@dataclass(frozen=True)
class Estimate:
    process: Process
    error: Process
    fitted: tuple[str, ...]  # the others are as in `PRIOR`


def estimate(series: Filter) -> Estimate:
    """The most probable process, with standard errors from the colleges' scores."""
    panel = series.panel
    names = [x for x in Process._fields if x in series.groups or x not in GROUPS]
    again = panel.offered[1:] & panel.offered[:-1]
    unknown = {
        "lasting": len(panel.years) < 3 or not series.groups,
        "feedback": len(panel.years) < _YEARS_FOR_FEEDBACK,
        "resize_weight": not np.diff(panel.seats, axis=0)[again].any(),
    }
    unknown["foresight"] = unknown["resize_weight"]
    names = [name for name in names if again.any() and not unknown.get(name)]
    if not names:
        return Estimate(PRIOR, PRIOR_ERROR, ())
    centre, scale, low, high = (
        np.array([getattr(each, name) for name in names])
        for each in (PRIOR, PRIOR_ERROR, _LOW, _HIGH)
    )
    first = series.first_year(PRIOR)

    def process(point: Floats) -> Process:
        return PRIOR._replace(**dict(zip(names, (centre + scale * point).tolist(), strict=True)))

    def scores(point: Floats) -> tuple[float, Floats]:
        terms = series.run(process(point), first).likelihood
        nudged = point + _STEP * np.eye(len(point))
        slopes = [series.run(process(x), first).likelihood - terms for x in nudged]
        return float(terms.sum()), np.array(slopes) / _STEP

    def cost(point: Floats) -> tuple[float, Floats]:
        likelihood, slopes = scores(point)
        return float(point @ point) / 2 - likelihood, point - slopes.sum(axis=1)

    bounds = list(zip((low - centre) / scale, (high - centre) / scale, strict=True))
    options = {"maxfun": 40, "ftol": 1e-5, "gtol": 0.05}
    best = minimize(cost, np.zeros(len(names)), jac=True, bounds=bounds, options=options).x
    slopes = scores(best)[1]
    errors = scale * np.sqrt(np.diag(np.linalg.inv(slopes @ slopes.T + np.eye(len(names)))))
    error = PRIOR_ERROR._replace(**dict(zip(names, errors.tolist(), strict=True)))
    return Estimate(process(best), error, tuple(names))
