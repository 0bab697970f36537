"""Forecast a later year's fill by running the fitted scenario up to it."""

import logging
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.estimation.supply_response import RATES
from simulation.calibration.estimation.unclaimed_seats import draw_claimed
from simulation.calibration.forecasts.counts import count_students, replicates_of
from simulation.calibration.forecasts.fates import STARVED
from simulation.calibration.forecasts.intake import draw_intakes
from simulation.calibration.forecasts.leaning import lean, past_of
from simulation.calibration.history.admissions import History
from simulation.calibration.history.coming_seats import Coming
from simulation.calibration.history.panel import NAMES, positions
from simulation.errors import InputError, argument
from simulation.matching.toolkit import OPEN, Floats, Ints, count_seats
from simulation.model import AdmissionsModel, Module, Year

_log = logging.getLogger(__name__)

_MOST_STUDENTS = 100_000_000
_LARGE = 5000  # programmes, from which there are half the replicates
_REPLICATES = 200


class Intake(NamedTuple):
    """How many students take a seat: the median, and an 80% interval."""

    median: int
    low: int
    high: int


@dataclass(frozen=True, eq=False)
class Forecast:
    """A forecast of one year.

    Attributes
    ----------
    year
        The year that is forecast.
    programmes
        A row per `college` and `programme`, with its `seats`, its median `fill` from 0 to 1, an 80%
        interval from `fill_low` to `fill_high`, and its `starved_chance` of being under 10% full.
    colleges, categories
        The same for each `college`, and for each `category` of seats.
    students
        How many take a seat in all: the `median`, and an 80% interval from `low` to `high`.

    Examples
    --------
    >>> coming = pd.DataFrame({"year": 2024, "college": list("ABCDE"), "seats": 50})
    >>> coming.to_csv("seats.csv", index=False)
    >>> seats = read_seats("seats.csv", history)
    >>> forecast(history, seats, 150, replicates=20).year
    2024
    """

    year: int
    programmes: pd.DataFrame
    colleges: pd.DataFrame
    categories: pd.DataFrame
    students: Intake | None = None


def forecast(
    history: History,
    seats: pd.DataFrame,
    students: int | None = None,
    *,
    replicates: int | None = None,
    seed: int = 1,
) -> Forecast:
    """Fit `history`, and forecast a later year under Gale-Shapley.

    Returns the fill by programme, college and category.

    Parameters
    ----------
    history
        From `read_history`.
    seats
        That year's rows of `year`, `college`, `programme` and `seats`, as from `read_seats`.
    students
        How many take one of those seats. Leave out any for whom extra seats are made. By default
        it is forecast too, from the history's totals and the new seats.
    replicates
        How many times to run the model: 200 by default, or 100 from 5,000 programmes.
    seed
        Seeds all random numbers.

    Examples
    --------
    >>> coming = pd.DataFrame({"year": 2024, "college": list("ABCDE"), "seats": 50})
    >>> coming.to_csv("seats.csv", index=False)
    >>> seats = read_seats("seats.csv", history)
    >>> forecast(history, seats, 150, replicates=20).colleges["college"].tolist()
    ['A', 'B', 'C', 'D', 'E']
    """
    check_runs(replicates, seed)
    if students is not None and not 1 <= students <= _MOST_STUDENTS:
        raise InputError(
            f"{argument('students')} must be from 1 to {_MOST_STUDENTS:,}, not {students:,}"
        )
    market = FittedMarket.of(history)
    coming = Coming.of(seats, history, market.demands.panel)
    if students and students >= coming.seats.sum():
        _log.warning(
            "warning: %s students fill all %s seats. Count only those who take a seat.",
            *(f"{students:,}", f"{coming.seats.sum():,}"),
        )
    return forecast_of(market, coming, students, replicates, seed)


def check_runs(replicates: int | None, seed: int) -> None:
    if replicates is not None and not 10 <= replicates <= 10_000:
        raise InputError(f"{argument('replicates')} must be from 10 to 10,000, not {replicates:,}")
    if seed < 0:
        raise InputError(f"{argument('seed')} must be at least 0, not {seed}")


def forecast_of(
    market: FittedMarket,
    coming: Coming,
    students: int | None,
    replicates: int | None = None,
    seed: int = 1,
    counting: bool = True,
) -> Forecast:
    """The model's replicates, on the seats that will be claimed, leaned towards no change."""
    panel, history = market.demands.panel, market.history
    count = replicates or _REPLICATES // (1 + (len(coming.seats) >= _LARGE))
    intakes = np.full(count, students)
    if students is None:
        intakes = draw_intakes(history, coming.year, int(coming.seats.sum()), count)
    claimed = draw_claimed(panel, market.demands.unclaimed, coming, intakes, seed)
    filled, by_category = enrolments(market, coming, claimed, intakes, seed, counting)
    seats = coming.seats.sum(axis=1)
    college, names = pd.factorize(coming.programmes["college"])
    by_college = np.array([np.bincount(college, row) for row in filled], dtype=float)
    programmes = _summary(coming.programmes[NAMES], seats, filled)
    colleges = _summary(pd.DataFrame({"college": names}), np.bincount(college, seats), by_college)
    intake = Intake(*np.quantile(intakes, [0.5, 0.1, 0.9]).round().astype(int).tolist())
    past = past_of(market.demands, coming.year)
    categories = [history.open_category if name == OPEN else name for name in panel.categories]
    return Forecast(
        coming.year,
        lean(programmes, NAMES, past, intake.median),
        lean(colleges, ["college"], past, intake.median),
        _summary(pd.DataFrame({"category": categories}), coming.seats.sum(axis=0), by_category),
        intake,
    )


def enrolments(
    market: FittedMarket,
    coming: Coming,
    claimed: Ints,
    intakes: Ints,
    seed: int = 1,
    counting: bool = True,
) -> tuple[Floats, Floats]:
    """A row per replicate: the students at each programme, and in each category.

    Each has its own `claimed` seats and its own intake. Until that year, seats and students stay as
    they last were.

    Without `counting`, every student is matched on her own tastes, as in a run.
    """
    panel = market.demands.panel
    listing = market.demands.with_others(coming.programmes, coming.seats)
    changes = {"years": coming.year - int(panel.years[-1]), "seed": seed, "demand.from_year": 1}
    changes |= dict.fromkeys(("supply.growth", "supply.opening", *RATES), 0)
    scenario = market.scenario(listing, changes | {"matching.compare": False})
    place, seated = positions(listing.programmes, coming.programmes), coming.seats.any(axis=1)
    until = listing.seats * listing.programmes["enrolled"].notna().to_numpy()[:, None]
    then = np.zeros_like(until)
    then[place[seated]] = claimed[:, seated].mean(axis=0).round()
    before, after = (seats.sum(axis=1).clip(min=1) for seats in (until, then))
    fill = listing.programmes["enrolled"].fillna(0).to_numpy() / before
    foreseen = market.demands.estimate.process.foresight * fill * np.log(after / before)
    count = len(intakes)
    filled, by_category = np.empty((count, len(place))), np.zeros((count, len(panel.categories)))
    for replicate, model in enumerate(replicates_of(scenario, count)):
        columns = [panel.categories.index(name) for name in model.seats.programmes.categories]
        then[place[seated]] = claimed[replicate, seated]
        known = Known(until[:, columns], then[:, columns], int(intakes[replicate]), foreseen)
        own = _last_year(model, known, counting)
        filled[replicate] = own[place].sum(axis=1) * seated
        by_category[replicate, columns] = own.sum(axis=0)
    return filled, by_category


@dataclass(frozen=True, eq=False)
class Known:
    """Seats by programme and category until the last year and then in it, and its students."""

    until: Ints
    then: Ints
    students: int
    foreseen: Floats  # the change in log demand that a college's choice of seats gives away


class _Given(Module):
    """Gives each year its seats, and the last its students."""

    settings: Known

    def offer_seats(self, year: Year) -> None:
        known, last = self.settings, year.number == year.scenario.years
        seats = np.ascontiguousarray(known.then if last else known.until)
        offer = replace(self.model.seats.programmes, by_category=seats)
        for college, total in zip(self.model.colleges, offer.by_college(offer.seats), strict=True):
            college.is_open = bool(total)
        self.model.seats.set(offer)
        if last:
            year.students = known.students

    def form_beliefs(self, year: Year) -> None:
        if year.number == year.scenario.years:
            year.appeal.true *= np.exp(year.scenario.tastes.spread * self.settings.foreseen)


def _last_year(model: AdmissionsModel, known: Known, counting: bool) -> Ints:
    """Its enrolment by programme and category."""
    model.modules.append(_Given(model, known))
    counted = count_students(model) if counting else None
    for _ in range(model.settings.years):
        year = model.advance()
    if counted:
        return counted.seated.filled
    return count_seats(year.values.true, year.admission.matching).enrolled


def _summary(names: pd.DataFrame, seats: np.ndarray, filled: Floats) -> pd.DataFrame:
    """A place without seats has no fill."""
    fill, blank = filled / seats.clip(min=1), np.where(seats > 0, 1, np.nan)
    low, median, high = np.quantile(fill, [0.1, 0.5, 0.9], axis=0) * blank
    chance = (fill < STARVED).mean(axis=0) * blank
    return names.assign(
        seats=seats.astype(np.int64),
        fill=median,
        fill_low=low,
        fill_high=high,
        starved_chance=chance,
    )
