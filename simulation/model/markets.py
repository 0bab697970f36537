"""The value model: build a year's true and believed markets."""

from typing import TYPE_CHECKING

import numpy as np

from simulation.errors import InputError
from simulation.matching import Market, solve
from simulation.matching.toolkit import (
    FactorPair,
    Floats,
    Ints,
    Problem,
    by_class,
    factors_of,
    market_of_lists,
    reweighted,
)
from simulation.model.all_columns import AllColumns
from simulation.model.lists import Applicants, Lists, Trait, draw_lists, tastes_of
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

    if appeal.applicants:
        return _listed_values(year, appeal.applicants, own)

    def common(weights: Floats, unit: float) -> Market:
        return _adapted(year, own, weights) if own else standard_market(year, weights, unit)

    def market(weights: Floats, unit: float = 1.0) -> Market:
        if appeal.favours:
            classes, own_weights = _classes(_favoured(appeal.favours))
            most = own_weights.max(axis=0)
            plain = by_class(common(weights * most, unit), classes, own_weights / most)
        else:
            plain = common(weights, unit)
        return plain.with_reserves(year.reserves) if year.reserves else plain

    true, unit = market(appeal.true), 1.0
    if own is None and _is_scaled(year):
        unit = _scale_for_worth(year, true)
        true = market(appeal.true, unit)
    return Values(
        true, true if (appeal.believed == 1).all() else market(appeal.true * appeal.believed, unit)
    )


def _listed_values(year: Year, applicants: Applicants, own: Market | None) -> Values:
    """Students list what they believe is best. What they leave out is worth nothing to them."""
    appeal, offer, tastes = year.appeal, year.programmes, year.appeal.tastes
    assert tastes is not None
    (per_student, standing), (merit, keenness) = (
        _standard_factors(year) if own is None else _own_factors(year, own)
    )
    longest, lengths, no_seat = _lists(year, applicants, standing * appeal.true * appeal.breadth)

    def market(lists: Lists, worth: Floats, unit: float) -> Market:
        outside, applying = no_seat.copy(), lists.lengths > 0
        if (share := year.scenario.lists.outside_value) and applying.any():
            last = np.minimum.reduceat(worth, lists.start[:-1][applying])
            outside[applying] = np.maximum(no_seat[applying], share * last)
        return market_of_lists(
            per_student,
            (lists.start, lists.programme, worth),
            (merit, keenness * unit),
            offer.seats,
            outside=outside,
            spread=tastes.spread,
            college_order=_programme_order(year),
            programmes=offer.nests,
        ).with_reserves(year.reserves)

    def values(lists: Lists, unit: float) -> Values:
        true = believed = market(lists, lists.worth, unit)
        if (appeal.believed != 1).any():
            believed = market(lists, lists.worth * appeal.believed[lists.programme], unit)
        return Values(true, believed, short_lists=lists)

    handed_in, unit = longest.cut_to(lengths), 1.0
    if own is None and _is_scaled(year):
        unit = _scale_for_worth(year, market(handed_in, handed_in.worth, unit))
    found = values(handed_in, unit)
    if handed_in is not longest:
        found.widened = values(longest, unit)
    return found


def _lists(year: Year, applicants: Applicants, common: Floats) -> tuple[Lists, Ints, Floats]:
    """The longest lists, their lengths in the main round, and each one's outside option."""
    appeal, offer, tastes = year.appeal, year.programmes, year.appeal.tastes
    assert tastes is not None
    traits = [*applicants.traits, *_favoured(appeal.favours)]
    if tastes.home_bonus:
        homes, regions = np.asarray(tastes.student_regions), np.asarray(tastes.college_regions)
        at_home = (np.arange(-1, homes.max() + 1)[:, None] == regions) & (regions >= 0)
        traits.append((homes + 1, np.where(at_home, 1 + tastes.home_bonus, 1)))
    classes, worth = _classes(traits)
    worth *= common
    with np.errstate(divide="ignore"):
        log_weight = np.log(worth * appeal.believed * (offer.seats > 0)) / tastes.spread
    start, programme, draws = draw_lists(applicants, classes, log_weight, offer.serial, tastes.seed)
    own_class = np.repeat(classes, np.diff(start))
    lists = Lists(start, programme, worth[own_class, programme] * tastes_of(draws, tastes.spread))
    no_seat = np.zeros(len(classes))
    if tastes.outside_option:
        draws = np.random.default_rng([tastes.seed, 1]).exponential(size=len(classes))
        no_seat = tastes.outside_option * tastes_of(draws, tastes.spread)
        better = lists.worth * appeal.believed[programme] > no_seat[lists.student]
        lists = lists.cut_to(np.bincount(lists.student[better], minlength=len(classes)))
    return lists, applicants.lengths, no_seat


def _favoured(favours: list[Favour]) -> list[Trait]:
    return [
        (favour.students.astype(np.int64), np.array([np.ones(len(favour.weights)), favour.weights]))
        for favour in favours
    ]


def _classes(traits: list[Trait]) -> Trait:
    """Students who are alike in all these traits are a class."""
    classes, weights = traits[0][0], traits[0][1].copy()
    for rows, table in traits[1:]:
        codes = classes * len(table) + rows
        occurs = np.bincount(codes) > 0
        pairs, classes = np.flatnonzero(occurs), (occurs.cumsum() - 1)[codes]
        weights = weights[pairs // len(table)] * table[pairs % len(table)]
    return classes, weights


def standard_market(year: Year, weights: Floats, unit: float = 1.0) -> Market:
    """A student has merit x appeal x taste; a college has merit x its factor from each."""
    (merit, standing), college_factors = _standard_factors(year, unit)
    return Market.from_factors(
        (merit, standing * (weights * year.appeal.breadth)),
        college_factors,
        year.programmes.seats,
        student_order=np.arange(len(merit)),
        college_order=_programme_order(year),
        tastes=year.appeal.tastes,
        programmes=year.programmes.nests,
    )


def _standard_factors(year: Year, unit: float = 1.0) -> tuple[FactorPair, FactorPair]:
    merit, colleges, offer = year.cohort.merit, year.colleges, year.programmes
    settings, owner = year.scenario.values, offer.college
    standing = (colleges.reputation[owner] + offer.appeal).clip(min=year.scenario.reputation.floor)
    scale = settings.college_scale * unit
    per_seat = np.where(colleges.seats > 0, scale / colleges.seats.clip(min=1), 0)
    keenness = standing if settings.college_model == "isometric" else per_seat[owner]
    return (merit, standing), (merit, keenness)


def _programme_order(year: Year) -> Ints:
    return np.argsort(np.argsort(year.colleges.order)[year.programmes.college], kind="stable")


def _own_factors(year: Year, market: Market) -> tuple[FactorPair, FactorPair]:
    _check_shape(year, market)
    factors = factors_of(market)
    if factors is None or (np.diff(factors[1][0]) > 0).any():
        raise InputError(
            "with [lists], Mechanisms(values=...) must return Market.from_factors(...) without "
            "tastes, in which colleges rank the students as the exam does"
        )
    return factors


def _check_shape(year: Year, market: Market) -> None:
    shape = len(year.cohort), len(year.programmes)
    if not isinstance(market, Market) or (market.n_students, market.n_colleges) != shape:
        raise InputError(
            f"Mechanisms(values=...) returned {market!r:.80}, but year {year.number} needs a "
            f"Market of {shape[0]:,} students and {shape[1]:,} columns, one per programme"
        )


def _adapted(year: Year, market: Market, weights: Floats) -> Market:
    """The user's market with the scenario's tastes and programmes, unless it has its own tastes."""
    _check_shape(year, market)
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


def _is_scaled(year: Year) -> bool:
    settings = year.scenario.values
    return settings.college_worth is not None and settings.college_model == "per-seat"


def _scale_for_worth(year: Year, market: Market) -> float:
    """The factor at which a college full of average merit is worth so many students.

    A student is the mean under Gale-Shapley, which no scale moves, of those who get anything.
    """
    worth, merit = year.scenario.values.college_worth or 0, year.cohort.merit
    students = market.values(solve(market, "gale-shapley").assignment)[0]
    if not students.any():
        return 1.0
    return float(worth * students[students > 0].mean() / merit.mean())
