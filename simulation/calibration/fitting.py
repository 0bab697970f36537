"""Fit tastes, starting reputations and the pace of reputation (see docs/real-data.md)."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.sparse import identity, vstack

from simulation.calibration.continuum import admit, log_weights, one_year
from simulation.calibration.history import History
from simulation.calibration.pace import MEMORIES, fit_pace, persistence_by_lag
from simulation.calibration.trials import SPREADS, changed, starts, with_colleges
from simulation.errors import InputError
from simulation.matching.toolkit import Floats
from simulation.model.founding import mid_ranks
from simulation.scenario import Scenario, load_scenario

_YEARS_TO_SETTLE = 30
_SHARES = np.linspace(0.1, 0.9, 17)  # quantiles beyond these are mostly chance
_FILL_NOISE = 0.03  # how far the square root of a fill rate is taken to stray by chance
_FULL = 0.95


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted scenario.

    Attributes
    ----------
    scenario
        The colleges and intake of `year`, with the fitted values.
    year
        The last year that was fitted.
    parameters
        The fitted values, by scenario key. Starting reputations are in the scenario.
    fill_error
        The mean absolute error of that year's fill rates, as a share of seats.
    persistence
        Rank correlation by `lag` in years: of the `observed` cut-offs, of the `model`'s
        reputations, and of those with the fitted yearly noise of cut-offs (`model_with_noise`).
    notes
        What the table could not determine.
    """

    scenario: Scenario
    year: int
    parameters: dict[str, float]
    fill_error: float
    persistence: pd.DataFrame
    notes: tuple[str, ...]


def calibrate(history: History, students: int | None = None) -> Calibration:
    """Fit the last year of `history`, and the pace of reputation to all of its years.

    The cohort is that year's intake. Where every seat is full, `students` can make it larger.
    """
    year = history.years[-1]
    colleges = history.colleges(year)
    seats, fill = colleges["seats"].to_numpy(float), colleges["fill"].to_numpy()
    place, intake = place_by_cutoff(history), int(colleges["enrolled"].sum())
    has_spare_seats = bool((fill < _FULL).any())
    if students is not None and (has_spare_seats or students < intake):
        raise InputError(
            f"{history.source}: a cohort can be given only where every college is full, and must "
            f"be at least the {intake:,} who enrolled in {year}. Leave out --students."
        )
    scenario = Scenario.model_validate(
        {"name": "calibrated", "students": {"count": students or intake}}
    )
    top, bottom = scenario.colleges.reputation
    scenario = with_colleges(scenario, colleges, top + (bottom - top) * place)
    notes, parameters = [], {}
    if has_spare_seats:
        if np.ptp(seats):
            parameters["tastes.size_weight"] = round(_fit_size_weight(place, seats, fill), 3)
            scenario = load_scenario(scenario, parameters)
        scenario, settled = _fit_settled(scenario, seats, fill)
        parameters["tastes.spread"] = scenario.tastes.spread
        parameters["reputation.fill_weight"] = scenario.reputation.fill_weight
        expected = np.quantile(settled, 1 - place)
        scenario = with_colleges(scenario, colleges, _fit_reputations(scenario, expected, colleges))
        if not SPREADS[0] * 1.02 < scenario.tastes.spread < SPREADS[-1] / 1.02:
            notes.append("The spread of tastes is at the end of its range: the model fits badly.")
    else:
        notes.append(
            "Every college is full, so fill rates say nothing about tastes. They are left off, "
            "and starting reputations only follow the order of cut-offs."
        )
    persistence = persistence_by_lag(history.standing).rename("observed").to_frame()
    if len(persistence) >= 2:
        scenario, persistence = fit_pace(scenario, seats, history.standing, persistence)
        parameters["reputation.memory"] = scenario.reputation.memory
        if not MEMORIES[0] + 0.002 < scenario.reputation.memory < MEMORIES[-1] - 0.002:
            notes.append("The memory of reputation is at the end of its range, so it is a bound.")
    else:
        notes.append("The pace of reputation needs three years of cut-offs, so it is not fitted.")
    fitted = one_year(scenario, *starts(scenario)[0], seats)[0]
    described: dict[str, Any] = {
        "description": f"The colleges and intake of {year}, fitted to {history.source}.",
        "policies": ["gale-shapley", "leximin", "min-fill"],
        "years": 20,
        "replicates": 4 if intake * len(seats) > 5_000_000 else 20,
    }
    return Calibration(
        load_scenario(scenario, described),
        year,
        parameters,
        float(np.abs(fitted - fill).mean()),
        persistence.reset_index(),
        tuple(notes),
    )


def place_by_cutoff(history: History) -> Floats:
    """The last year's colleges from 0 (best) to 1, by cut-offs whose weight halves each year."""
    year = history.years[-1]
    standing = history.standing.reindex(history.colleges(year).index)
    standing = standing.loc[:, standing.columns <= year]
    weights = standing.notna() * 0.5 ** (year - standing.columns.to_numpy())
    mean = (standing * weights).sum(axis=1) / weights.sum(axis=1)
    if mean.nunique() < 2:
        raise InputError(
            f"{history.source}: the cut-offs up to {year} are blank or all equal, so they give no "
            "order of colleges. Check --column cutoff=NAME."
        )
    return mid_ranks(-mean.fillna(0).to_numpy(float)) / (len(mean) - 1)


def _fit_size_weight(place: Floats, seats: Floats, fill: Floats) -> float:
    """How enrolment grows with seats, among colleges of the same cut-off."""
    terms = np.column_stack((np.log(seats), place, place**2))

    def errors(coefficients: Floats) -> Floats:
        return admit(terms @ coefficients, seats, float(fill @ seats))[1] - fill

    bounds = [0, -np.inf, -np.inf], [1, np.inf, np.inf]
    return float(least_squares(errors, [0.5, -2, 0], bounds=bounds).x[0])


def _fit_settled(scenario: Scenario, seats: Floats, fill: Floats) -> tuple[Scenario, Floats]:
    """The spread and weight of fill at which the model settles to the observed range of fills.

    Also returns the reputations that it settles to. Where it settles does not depend on the pace.
    Fill rates are compared by their square roots, so that starved colleges count.
    """
    begun, quick = starts(scenario), changed(scenario, "reputation", memory=0.3)

    def tried(base: Scenario, point: Floats) -> Scenario:
        spread, weight = point
        base = changed(base, "tastes", spread=spread)
        return changed(base, "reputation", fill_weight=weight, outcome_weight=1 - weight)

    def settle(point: Floats) -> Floats:
        trial, ends = tried(quick, point), []
        for reputation, quality in begun:
            for _ in range(_YEARS_TO_SETTLE):
                filled, reputation = one_year(trial, reputation, quality, seats)
            ends.append((np.sort(filled), np.sort(reputation)))
        return np.mean(ends, axis=0)

    def errors(point: Floats) -> Floats:
        return np.sqrt(np.quantile(settle(point)[0], _SHARES)) - np.sqrt(np.quantile(fill, _SHARES))

    grid = np.array(list(product(SPREADS[1:-1:2], (0.05, 0.3, 0.6))))
    first = min(grid, key=lambda point: float((errors(point) ** 2).sum()))
    bounds = [SPREADS[0], 0], [SPREADS[-1], 1]
    best = least_squares(errors, first, bounds=bounds, diff_step=0.01, xtol=1e-3).x.round(3)
    return tried(scenario, best), settle(best)[1]


def _fit_reputations(scenario: Scenario, expected: Floats, colleges: pd.DataFrame) -> Floats:
    """Move each reputation from what its cut-off leads one to expect to what its fill shows.

    The work is in log demand per seat. A full college shows only that this is at least 0.
    """
    seats, enrolled = colleges["seats"].to_numpy(float), colleges["enrolled"].to_numpy(float)
    prior = np.log(admit(log_weights(scenario, expected, seats), seats, enrolled.sum())[0])
    shown, root_fill = np.log(enrolled.clip(min=0.5) / seats), np.sqrt(enrolled / seats)
    scatter = max(float(np.sqrt(np.mean((shown - prior)[enrolled < _FULL * seats] ** 2))), 0.01)

    def errors(demand: Floats) -> Floats:
        misfit = np.exp(demand.clip(max=0) / 2) - root_fill
        return np.concatenate((misfit / _FILL_NOISE, (demand - prior) / scatter))

    def cost(demand: Floats) -> Floats:
        return (errors(demand).reshape(2, -1) ** 2).sum(axis=0)

    separate = vstack([identity(len(seats))] * 2)
    not_full = least_squares(errors, shown - 0.01, bounds=(-np.inf, 0), jac_sparsity=separate).x
    demand = np.where(cost(prior) < cost(not_full), prior, not_full)
    reputation = expected * np.exp(scenario.tastes.spread * (demand - prior))
    return reputation.clip(scenario.reputation.floor, 1)
