"""The pace of reputation, from how the order of cut-offs fades over the years."""

import numpy as np
import pandas as pd

from simulation.calibration.estimation.continuum import expected_reputations
from simulation.calibration.estimation.trials import changed, minimise, starts
from simulation.matching.toolkit import Floats
from simulation.scenario import Scenario

MEMORIES = 1 - np.geomspace(0.4, 0.005, 12)
_FEWEST_IN_COMMON = 5


def fit_pace(
    scenario: Scenario, seats: Floats, standing: pd.DataFrame, table: pd.DataFrame, least: float
) -> tuple[Scenario, pd.DataFrame]:
    """The memory at which the order of reputations fades with lag as that of cut-offs does.

    A cut-off is a noisy reading of reputation. Such noise lowers the correlation at every lag by
    one factor, which is fitted too, so only the slope over lags speaks of the pace. The memory is
    at least `least`.
    """
    begun, observed = starts(scenario), table["observed"].to_numpy()
    pull = np.array([college.pull or 0 for college in scenario.colleges.listed])
    years = range(standing.columns.min(), standing.columns.max() + 1)
    pairs = np.array([standing.columns.isin(standing.columns + lag).sum() for lag in table.index])

    def simulated(memory: float) -> pd.DataFrame:
        trial, runs = changed(scenario, "reputation", memory=memory), []
        for reputation, quality in begun:
            path = {}
            for year in years:
                path[year] = reputation
                reputation = expected_reputations(trial, reputation, quality, seats, pull)[1]
            by_lag = persistence_by_lag(pd.DataFrame(path)[standing.columns])
            runs.append(by_lag.reindex(table.index, fill_value=1))  # if all are equal, none move
        model = np.mean(runs, axis=0)
        factor = min(1, (pairs * model) @ observed / (pairs @ model**2))
        return table.assign(model=model, model_with_noise=factor * model)

    def loss(memory: float) -> float:
        return float(pairs @ (simulated(memory)["model_with_noise"] - observed) ** 2)

    memory = round(max(minimise(loss, MEMORIES), least), 3)
    return changed(scenario, "reputation", memory=memory), simulated(memory)


def persistence_by_lag(by_year: pd.DataFrame) -> pd.Series:
    """The mean Spearman correlation of two columns, by how many years apart they are."""
    correlation = by_year.corr("spearman", min_periods=_FEWEST_IN_COMMON).to_numpy()
    lag = np.subtract.outer(*[by_year.columns.to_numpy(int)] * 2)
    return pd.Series(correlation[lag > 0]).groupby(lag[lag > 0]).mean().dropna().rename_axis("lag")
