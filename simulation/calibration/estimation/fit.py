"""Fit a scenario to a history (see docs/real-data.md)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammaincinv

from simulation.calibration.estimation.continuum import admit_by_rank
from simulation.calibration.estimation.fitted_market import FittedMarket
from simulation.calibration.estimation.pace import MEMORIES, fit_pace, persistence_by_lag
from simulation.calibration.estimation.self_made import SelfMadeRange, self_made_range
from simulation.calibration.estimation.take_up import fit_lists
from simulation.calibration.estimation.trials import with_colleges
from simulation.calibration.forecasts.backtest import beside_facts, scores
from simulation.calibration.forecasts.counts import group_sizes, seat
from simulation.calibration.history.admissions import History
from simulation.calibration.history.panel import FULL
from simulation.calibration.history.rows import MOST_STUDENTS
from simulation.errors import InputError, argument
from simulation.matching.toolkit import Floats
from simulation.model.colleges import mid_ranks
from simulation.scenario import Scenario, load_scenario
from simulation.scenario.uncertain import Uncertain

_COLLEGE_WORTH = 1.4  # as in the scenario `baseline`
_ADMISSIONS = 20
_TEST_REPLICATES = 60
_NOTES = {
    "demand.drift": "Noise and drift need two years, so they are assumed, and seats never change.",
    "demand.feedback": "Word of mouth needs four years, so it is left off.",
}


@dataclass(frozen=True, eq=False)
class Calibration:
    """A fitted scenario.

    Attributes
    ----------
    scenario
        The colleges, programmes and intake of `year`, with the fitted values.
    year
        The last year that was fitted.
    parameters
        The values that come from the table, by scenario key. Reputations and pulls are in the
        scenario.
    fill_error
        The mean absolute error of that year's fill rates, as a share of seats.
    persistence
        Rank correlation by `lag` in years: of the `observed` cut-offs, of the `model`'s
        reputations, and of those with the fitted yearly noise of cut-offs (`model_with_noise`).
    notes
        What the table could not determine.
    estimates
        A row per scenario `key`, with its `value` and its `basis`. One that is "fitted" has a
        standard `error`, and a chance of closing also a 95% range from `low` to `high`. One that
        is "assumed" is drawn from `low` to `high`, and one that is "derived" rests on both the
        table and the assumed values.

    Examples
    --------
    >>> calibrate(history).year
    2023
    """

    scenario: Scenario
    year: int
    parameters: dict[str, float]
    fill_error: float
    persistence: pd.DataFrame
    notes: tuple[str, ...]
    estimates: pd.DataFrame = field(default_factory=pd.DataFrame)


def calibrate(
    history: History,
    students: int | None = None,
    *,
    take_up: Mapping[int, float] | None = None,
    test: bool = True,
    shock: tuple[int, int] | None = None,
    struck: Collection[str] = (),
) -> Calibration:
    """Fit a scenario to all the years of `history`. Its first year is the last of them.

    Returns the scenario, with the basis of each value.

    Parameters
    ----------
    history
        From `read_history`.
    students
        The last year's candidates, if more than took a seat. Where seats are spare, short lists
        are then fitted, with the share who leave when displaced drawn over a range.
    take_up
        The share of candidates who took a seat at some ranks, such as `{5000: 0.65, 90000: 0.42}`.
    test
        Whether to fit again without the last year, forecast it, and put the errors in the
        scenario's `backtest`.
    shock, struck
        The first and last year of a passing shock from outside, such as a scholarship, and the
        colleges that it struck. What it left narrows the share of the hierarchy that is self-made.

    Examples
    --------
    >>> calibrate(history).scenario.students.count
    150
    """
    if take_up and students is None:
        raise InputError(f"{argument('take_up')} needs the candidates: give {argument('students')}")
    self_made = self_made_range(history, shock, struck)
    fit, names = _with_lists(_fitted(history, students), history, take_up), history._names()
    if fit.scenario.tastes.spread:
        fit = _with_hierarchy(fit, self_made)
    colleges = fit.scenario.colleges
    listed = [
        x.model_copy(update={"name": names[x.name], "code": x.name}) if x.name in names else x
        for x in colleges.listed
    ]
    changes: dict[str, Any] = {"colleges": colleges.model_copy(update={"listed": listed})}
    if test and len(history.years) > 1:
        try:
            changes["backtest"] = _last_year_tested(history)
        except InputError as error:
            fit = replace(fit, notes=(*fit.notes, f"The fit could not be tested: {error}"))
    return replace(fit, scenario=fit.scenario.model_copy(update=changes))


def _with_hierarchy(fit: Calibration, found: SelfMadeRange) -> Calibration:
    """The fit at the lower end of the range, with the upper end on record."""
    keys = {"self_made": found.least, "least": found.least, "most": found.most, "pace": found.pace}
    hierarchy = fit.scenario.hierarchy.model_copy(update=keys)
    note = (
        f"{found.note} The scenario takes the least. That decides whether help can last, so run it "
        f"with hierarchy.self_made = {found.most:g} too."
    )
    scenario = fit.scenario.model_copy(update={"hierarchy": hierarchy})
    return replace(fit, scenario=scenario, notes=(*fit.notes, note))


def _last_year_tested(history: History) -> str:
    """How well the last year is forecast from those before it, in a sentence or two."""
    *_, origin, year = history.years
    history.colleges(origin)  # refuse a year that is too thin
    found = beside_facts(FittedMarket.of(history.before(year)), history, year, _TEST_REPLICATES)
    said = []
    for level in ("programme", "college") if "programme" in history.admissions else ("college",):
        errors = scores(found[f"{level}s"]).iloc[0]
        said.append(
            f"a {level}'s fill by {errors['model']:.1f} points on average, against "
            f"{errors['last']:.1f} for assuming no change"
        )
    return f"Fitted up to {origin} and tested on {year}, the model missed {', and '.join(said)}."


def _fitted(history: History, students: int | None) -> Calibration:
    year = history.years[-1]
    colleges = history.colleges(year)
    if history.admissions["standing"].nunique() < 2:
        place_by_cutoff(history)  # refuse the table, unless other years' cut-offs give an order
    intake = int(colleges["enrolled"].sum())
    if students is not None and students < intake:
        raise InputError(
            f"{history.source}: the candidates must be at least the {intake:,} who enrolled in "
            f"{year}. Correct {argument('students')}, or leave it out."
        )
    if students is not None and students > MOST_STUDENTS:
        raise InputError(f"{argument('students')} must be at most {MOST_STUDENTS:,}")
    described: dict[str, Any] = {
        "name": "calibrated",
        "description": f"The colleges and intake of {year}, fitted to {history.source}.",
        "policies": ["gale-shapley", "leximin", "min-fill"],
        "matching.max_loss": 1.0,
        "years": 20,
        "replicates": 4 if intake * len(colleges) > 5_000_000 else 20,
        "students.count": students or intake,
    }
    last = history.admissions[history.admissions["year"] == year]
    if (students or 0) > intake and (last["enrolled"] >= FULL * last["seats"]).all():
        return _where_all_are_full(history, described)
    market = FittedMarket.of(history)
    derived = market.derived | {"reputation.fill_weight": 0.0}
    settings = described | derived | {"values.college_worth": _COLLEGE_WORTH}
    scenario = market.scenario(market.demands.present, settings)
    fitted = {key: market.settings[key] for key in market.measured}
    notes = [note for key, note in _NOTES.items() if key not in fitted]
    if "supply.growth" in fitted and "supply.opening" not in fitted:
        notes.append("Without a column of programmes, colleges close but none open.")
    if unclaimed := market.demands.unclaimed[-1].sum():
        notes.append(
            f"{unclaimed:,} seats stayed empty at programmes whose cut-offs show that they turned "
            "students away. They are taken to be reserved, and the scenario leaves them out. To "
            "keep them, give the table a column of categories."
        )
    notes += _notes_on_closures(market) + _notes_on_pace(derived.get("reputation.memory"))
    if "supply.growth" in fitted:  # without programmes, none closes
        fitted = {"supply.close_empty": 0.0, "supply.close_full": 0.0} | fitted
    return Calibration(
        scenario,
        year,
        derived | fitted,
        _fill_error(market),
        market.persistence.reset_index(),
        tuple(notes),
        _estimates(scenario, derived),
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
            f"order of colleges. Check {argument('columns', {'cutoff': 'NAME'})}."
        )
    return mid_ranks(-mean.fillna(0).to_numpy(float)) / (len(mean) - 1)


def _where_all_are_full(history: History, described: dict[str, Any]) -> Calibration:
    year, scenario = history.years[-1], load_scenario(Scenario(), described)
    colleges, (top, bottom) = history.colleges(year), scenario.colleges.reputation
    seats, reputation = (
        colleges["seats"].to_numpy(float),
        top + (bottom - top) * place_by_cutoff(history),
    )
    scenario = with_colleges(scenario, colleges, reputation)
    persistence = persistence_by_lag(history.standing).rename("observed").to_frame()
    derived = {}
    if len(persistence) >= 2:
        scenario, persistence = fit_pace(scenario, seats, history.standing, persistence, 0)
        derived["reputation.memory"] = scenario.reputation.memory
    note = (
        "Every college is full and candidates are turned away, so the market is taken as ranked. "
        "Tastes and demand are left off, each college is one programme, and reputations only "
        "follow the order of cut-offs. To read demand from the cut-offs, leave out the candidates."
    )
    fill = admit_by_rank(reputation, seats, scenario.students.count)[0]
    return Calibration(
        scenario,
        year,
        derived,
        float(np.abs(fill - colleges["fill"]).mean()),
        persistence.reset_index(),
        (note, *_notes_on_pace(derived.get("reputation.memory"))),
        _estimates(scenario, derived),
    )


def _notes_on_closures(market: FittedMarket) -> list[str]:
    supply = market.supply
    if not supply.measured:
        return []
    note = "No college left the table, so the chance of closing is little more than a bound."
    if supply.left:
        note = (
            f"Of the colleges' codes, {supply.left:,} left the table, about {supply.closed:.0f} "
            "for want of students. Any others count as mergers or renumberings, and not closures."
        )
    return [f"{note} If a segment's colleges cannot close, give it 0 in supply.close_segments."]


def _notes_on_pace(memory: float | None) -> list[str]:
    if memory is None:
        return ["The pace of reputation needs three years of cut-offs, so it is not fitted."]
    if not MEMORIES[0] + 0.002 < memory < MEMORIES[-1] - 0.002:
        return ["The memory of reputation is at the end of its range, so it is a bound."]
    return []


def _fill_error(market: FittedMarket) -> float:
    """Of the last year's mean enrolment in the model."""
    listing, random = market.demands.present, np.random.default_rng(0)
    demand, enrolled = listing.programmes["demand"].to_numpy(), listing.programmes["enrolled"]
    sizes = group_sizes(market.demands.shares, int(enrolled.sum()))
    runs = [seat(demand, listing.seats, sizes, random) for _ in range(_ADMISSIONS)]
    errors = np.mean([run.filled.sum(axis=1) for run in runs], axis=0) - enrolled
    return float((errors.abs() / listing.seats.sum(axis=1)).mean())


def _with_lists(
    fit: Calibration, history: History, take_up: Mapping[int, float] | None
) -> Calibration:
    """The fit with short lists, if some candidates took no seat although seats were spare."""
    scenario, colleges = fit.scenario, history.colleges(fit.year)
    intake = int(colleges["enrolled"].sum())
    seats = sum(college.seats for college in scenario.colleges.listed)
    if not scenario.tastes.spread or intake >= FULL * seats:
        unused = f"Seats are full, so {argument('take_up')} is not used."
        return replace(fit, notes=(*fit.notes, unused)) if take_up else fit
    if scenario.students.count <= intake:
        note = (
            "Without the number of candidates, the fit cannot tell who would leave if displaced. "
            "Its students list every programme, which flatters any rule or lever that turns "
            f"students away. Give {argument('students')}, with those who took no seat."
        )
        return replace(fit, notes=(*fit.notes, note))
    keys, notes = fit_lists(scenario, intake, take_up)
    within = round(keys["lists.leave"] - keys["lists.fits"][0]["leave"], 4)
    drawn = [*scenario.uncertain, Uncertain(key="lists.leave", within=within)]
    scenario = load_scenario(scenario, keys).model_copy(update={"uncertain": drawn})
    leave = _estimates(scenario, {}).tail(1)
    estimates = pd.concat([fit.estimates, leave], ignore_index=True)
    return replace(fit, scenario=scenario, notes=(*fit.notes, *notes), estimates=estimates)


def _estimates(scenario: Scenario, derived: dict[str, float]) -> pd.DataFrame:
    rows: list[dict[str, Any]] = []
    for entry in scenario.uncertain:
        title, name = entry.key.split(".")
        row = {"key": entry.key, "value": (value := getattr(getattr(scenario, title), name))}
        if events := entry.events:
            low, high = (value * gammaincinv(events, [0.025, 0.975]) / events).clip(max=1)
            row |= {"error": value / events**0.5, "low": low, "high": high}
            rows.append(row | {"basis": "fitted"})
        elif entry.within is None:
            rows.append(row | {"basis": "fitted", "error": entry.error})
        else:
            low, high = value - entry.within, value + entry.within
            rows.append(row | {"basis": "assumed", "low": low, "high": high})
    rows += [
        {"key": key, "value": value, "basis": "derived"}
        for key, value in derived.items()
        if key != "reputation.fill_weight"
    ]
    return pd.DataFrame(rows, columns=["key", "value", "basis", "error", "low", "high"])
