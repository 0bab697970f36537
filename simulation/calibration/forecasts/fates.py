"""What becomes of starved programmes, in fact and in the fitted model."""

import numpy as np
import pandas as pd

from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.forecasts.counts import count_students, replicates_of
from simulation.calibration.history.panel import Panel, positions
from simulation.matching.toolkit import Floats
from simulation.model import Year
from simulation.scenario.colleges import Colleges

STARVED = Colleges().starved_below
YEARS = 5
COLUMNS = ["origin", "years_on", "source", "programmes", "gone", "starved", "half_full"]
_REPLICATES = 30


def fates(market: FittedMarket, later: Panel, seed: int = 1) -> pd.DataFrame:
    """Of the programmes that were starved in the last fitted year, the shares by fate.

    The model is told nothing of the later years: its colleges choose their own seats.
    """
    listing, origin = market.demands.present, int(market.demands.panel.years[-1])
    starved = np.flatnonzero(listing.programmes["enrolled"] / listing.seats.sum(axis=1) < STARVED)
    if not len(starved) or "supply.growth" not in market.measured:
        return pd.DataFrame(columns=COLUMNS)
    scenario = market.scenario(listing, {"years": YEARS + 1, "seed": seed})
    runs = []
    for model in replicates_of(scenario, _REPLICATES):
        count_students(model)
        runs.append([_fills(model.advance())[starved] for _ in range(scenario.years)])
    simulated, place = np.array(runs), positions(later.programmes, listing.programmes)[starved]
    rows = [(origin, on, "model", *_shares(simulated[:, on])) for on in range(1, YEARS + 1)]
    rows += [
        (origin, year - origin, "real", *_shares(later.fill[index, place]))
        for index, year in enumerate(later.years.tolist())
        if 0 < year - origin <= YEARS
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def _fills(year: Year) -> Floats:
    """By serial, with NaN where a programme has closed."""
    offer = year.programmes
    fill = year.filled / np.where(offer.seats > 0, offer.seats, np.nan)
    return fill[np.argsort(offer.serial)]


def _shares(fill: Floats) -> tuple[int, float, float, float]:
    gone, starved, half = np.isnan(fill), fill < STARVED, fill >= 0.5
    return fill.shape[-1], float(gone.mean()), float(starved.mean()), float(half.mean())
