"""Make trial scenarios, and search among them."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.optimize import minimize_scalar

from simulation.matching.toolkit import Floats
from simulation.model.colleges import found_colleges
from simulation.scenario import Scenario, load_scenario

SPREADS = np.geomspace(0.02, 1, 12)
_QUALITY_DRAWS = 1600  # colleges times draws of their hidden qualities


def with_colleges(scenario: Scenario, colleges: pd.DataFrame, reputation: Floats) -> Scenario:
    """The scenario with these colleges, as `History.colleges` gives them, written out."""
    table = colleges.filter(["seats", "region", "founded", "pull"]).assign(
        reputation=reputation.round(5)
    )
    listed = [
        {key: cell for key, cell in row.items() if cell == cell and cell != ""}
        for row in table.reset_index(names="name").to_dict("records")
    ]
    return load_scenario(scenario, {"colleges.listed": listed})


def starts(scenario: Scenario) -> list[tuple[Floats, Floats]]:
    """Starting reputations and hidden qualities, in enough replicates to average over."""
    count = min(-(-_QUALITY_DRAWS // len(scenario.colleges.listed)), 20)
    drawn = (found_colleges(scenario, replicate)[0] for replicate in range(count))
    return [
        (np.array([c.reputation for c in colleges]), np.array([c.quality for c in colleges]))
        for colleges in drawn
    ]


def minimise(loss: Callable[[float], float], grid: Floats) -> float:
    """Refine between the neighbours of the best grid point, since a loss may have two dips.

    Of points that fit equally well, the last is taken.
    """
    least, best = min((loss(point), -index) for index, point in enumerate(grid.tolist()))
    around = grid[max(-best - 1, 0) : -best + 2]
    refined = minimize_scalar(loss, bounds=around[[0, -1]], options={"xatol": 2e-4})
    return float(refined.x if refined.fun < least else grid[-best])


def changed(scenario: Scenario, section: str, **values: float) -> Scenario:
    """A trial value, without validating every college again."""
    update = {key: round(float(value), 12) for key, value in values.items()}
    changed = getattr(scenario, section).model_copy(update=update)
    return scenario.model_copy(update={section: changed})
