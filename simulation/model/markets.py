"""The value model: build a year's true and believed markets."""

from typing import TYPE_CHECKING

import numpy as np

from simulation.errors import InputError
from simulation.matching import Market, solve
from simulation.matching.toolkit import Floats, Ints, Problem, by_class, reweighted
from simulation.model.all_columns import AllColumns
from simulation.model.values import Favour, Values
from simulation.model.year import Year

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


def values_of(year: Year, model: "AdmissionsModel") -> Values:
    """The markets that `year.appeal` makes, by the standard value model or the user's."""
    own_model = AllColumns(year, model.colleges).values(model.mechanisms.values)
    appeal, own = year.appeal, own_model(year) if own_model else None
    for name in ("true", "believed"):
        weights = np.asarray(getattr(appeal, name))
        if (
            weights.shape != (len(year.programmes),)
            or not (np.isfinite(weights) & (weights >= 0)).all()
        ):
            raise InputError(
                f"year.appeal.{name} needs a finite number of at least 0 for each of the "
                f"{len(year.programmes):,} programmes"
            )

    def common(weights: Floats, unit: float) -> Market:
        return _adapted(year, own, weights) if own else standard_market(year, weights, unit)

    def market(weights: Floats, unit: float = 1.0) -> Market:
        if appeal.favours:
            classes, own_weights = _classes(appeal.favours)
            most = own_weights.max(axis=0)
            plain = by_class(common(weights * most, unit), classes, own_weights / most)
        else:
            plain = common(weights, unit)
        return plain.with_reserves(year.reserves) if year.reserves else plain

    true, unit = market(appeal.true), 1.0
    settings = year.scenario.values
    if own is None and settings.college_worth is not None and settings.college_model == "per-seat":
        unit = _scale_for_worth(settings.college_worth, year.cohort.merit, true)
        true = market(appeal.true, unit)
    return Values(
        true, true if (appeal.believed == 1).all() else market(appeal.true * appeal.believed, unit)
    )


def _classes(favours: list[Favour]) -> tuple[Ints, Floats]:
    """Students with the same favours are a class. Returns each one's, and each class's weights."""
    has = np.array([favour.students for favour in favours]).T
    kinds, classes = np.unique(has, axis=0, return_inverse=True)
    weights = np.array([favour.weights for favour in favours])
    return classes.ravel(), np.where(kinds[:, :, None], weights, 1).prod(axis=1)


def standard_market(year: Year, weights: Floats, unit: float = 1.0) -> Market:
    """A student has merit x appeal x taste; a college has merit x its factor from each."""
    merit, colleges, offer = year.cohort.merit, year.colleges, year.programmes
    settings, owner = year.scenario.values, offer.college
    standing = (colleges.reputation[owner] + offer.appeal).clip(min=year.scenario.reputation.floor)
    scale = settings.college_scale * unit
    per_seat = np.where(colleges.seats > 0, scale / colleges.seats.clip(min=1), 0)
    return Market.from_factors(
        (merit, standing * (weights * year.appeal.breadth)),
        (merit, standing if settings.college_model == "isometric" else per_seat[owner]),
        offer.seats,
        student_order=np.arange(len(merit)),
        college_order=np.argsort(np.argsort(colleges.order)[owner], kind="stable"),
        tastes=year.appeal.tastes,
        programmes=offer.nests,
    )


def _adapted(year: Year, market: Market, weights: Floats) -> Market:
    """The user's market with the scenario's tastes and programmes, unless it has its own tastes."""
    shape = len(year.cohort), len(year.programmes)
    if not isinstance(market, Market) or (market.n_students, market.n_colleges) != shape:
        raise InputError(
            f"Mechanisms(values=...) returned {market!r:.80}, but year {year.number} needs a "
            f"Market of {shape[0]:,} students and {shape[1]:,} columns, one per programme"
        )
    tastes, nests = year.appeal.tastes, year.programmes.nests
    if Problem(market).has_tastes:
        if (weights != 1).any():
            raise InputError(
                "Mechanisms(values=...) returned a market with tastes of its own, to which a "
                "module's appeal cannot be added. Leave them out, and set [tastes] instead"
            )
    elif tastes or (weights != 1).any():
        return reweighted(market, weights * year.appeal.breadth, tastes, nests)
    return market.with_programmes(nests) if nests else market


def _scale_for_worth(worth: float, merit: Floats, market: Market) -> float:
    """The factor at which a college full of average merit is worth so many students.

    A student is the mean under Gale-Shapley, which no scale moves, of those who get anything.
    """
    students = market.values(solve(market, "gale-shapley").assignment)[0]
    if not students.any():
        return 1.0
    return float(worth * students[students > 0].mean() / merit.mean())
