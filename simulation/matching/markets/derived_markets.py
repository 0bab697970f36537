"""Markets made from other markets, without a table where the original needs none."""

import copy
from dataclasses import replace

import numpy as np

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import grid
from simulation.matching.markets.forms import Form
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.market import Market
from simulation.matching.markets.seats.programmes import Programmes
from simulation.matching.markets.tastes.draws import Tastes
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.tastes.scan import as_rows, layout, rows_of, worths

FactorPair = tuple[Floats, Floats]

_MOST_CELLS = 250_000_000  # three gigabytes
_CELLS_AT_ONCE = 2_000_000  # so that the temporary arrays stay small beside the table


def factors_of(market: Market) -> tuple[FactorPair, FactorPair] | None:
    """The first two arguments of `Market.from_factors`, or None for a market of another form."""
    form = market._form
    if not isinstance(form, Factors):
        return None
    first = form.digits // 2
    second = form.digits - first
    return (
        (grid.unsnap(form.u_student, first), grid.unsnap(form.u_college, second)),
        (grid.unsnap(form.v_student, first), grid.unsnap(form.v_college, second)),
    )


def with_columns(market: Market, columns: Ints, seats: Ints) -> Market:
    """These columns of a market without programmes or reserves; -1 copies the last in rank."""
    form, (students, colleges) = market._form, market._tiers
    columns = np.where(columns >= 0, columns, -1 if colleges is None else colleges.argmax())
    chosen: Form
    if isinstance(form, TasteFactors) and form.is_flat:
        nest = form.values
        names = "college_key", "region", "programme_key", "field", "appeal", "v_programme"
        chosen = form.changed(
            None if form.medians is None else form.medians[columns],
            position=np.argsort(np.lexsort((seats == 0, nest.position[columns]))),
            **as_rows(rows_of(nest)[:, columns]),
            **layout(np.arange(len(columns)), nest.appeal[columns]),
            **{name: getattr(nest, name)[columns] for name in names},
        )
    elif isinstance(form, Factors):
        chosen = replace(form, u_college=form.u_college[columns], v_college=form.v_college[columns])
    else:
        u, v = market.tables()
        chosen = Market(u[:, columns], v[:, columns], seats)._form
    derived = Market._of(chosen, seats, None, None)
    if colleges is not None:
        colleges = np.unique(2 * colleges[columns] + (seats == 0), return_inverse=True)[1]
    derived._tiers = students, colleges
    return derived


def reweighted(
    market: Market, weights: Floats, tastes: Tastes | None, programmes: Programmes | None
) -> Market:
    """A market without tastes, with students' values multiplied by a weight per column and by
    tastes. With tastes, equal students count as ranked in their order."""
    factors, seats = factors_of(market), market.capacities
    students, colleges = (
        None if tier is None else np.argsort(tier, kind="stable") for tier in market._tiers
    )
    in_order = students is None or (np.diff(students) > 0).all()
    if factors and (tastes is None or (in_order and (np.diff(factors[1][0]) <= 0).all())):
        (per_student, appeal), college_factors = factors
        return Market.from_factors(
            (per_student, appeal * weights),
            college_factors,
            seats,
            student_order=students,
            college_order=colleges,
            tastes=tastes,
            programmes=programmes,
        )
    if tastes and tastes.outside_option:
        raise InputError(
            "an outside option needs a market from factors, with the students in rank order. "
            "Use Market.from_factors, or set tastes.outside_option to 0"
        )
    ones = np.ones(market.n_students)
    liking = Market.from_factors(
        (ones, weights), (ones, weights), seats, tastes=tastes, programmes=programmes
    )
    u, v = market.tables()
    table = Market(u * liking.tables()[0], v, seats, student_order=students, college_order=colleges)
    return table.with_programmes(programmes)


def by_class(market: Market, classes: Ints, shares: Floats) -> Market:
    """Student i keeps `shares[classes[i], j]`, at most 1, of her value for column j.

    With tastes the largest class needs no table, and each other student gets a row of one.
    """
    form = market._form
    if not isinstance(form, TasteFactors):
        u, v = market.tables()
        return with_form(market, Market(u * shares[classes], v, market.capacities)._form)
    largest = np.bincount(classes).argmax()
    others, m = np.flatnonzero(classes != largest), market.n_colleges
    if len(others) * m > _MOST_CELLS:
        raise InputError(
            f"{len(others):,} students with values of their own for {m:,} programmes need too "
            "large a table. Aim one scholarship for groups at whole colleges, with no home bonus"
        )
    own, lists = np.full(len(classes), -1), np.empty((len(others), m), dtype=np.int64)
    own[others], step = np.arange(len(others)), max(1, _CELLS_AT_ONCE // m)
    for start in range(0, len(others), step):
        some = others[start : start + step]
        worth = worths(form.values, some.repeat(m), np.tile(np.arange(m), len(some))).reshape(-1, m)
        lists[start : start + step] = np.ceil(worth * shares[classes[some]])
    medians, share = form.medians, shares[largest]
    if medians is not None:
        medians = np.ceil(medians * share).astype(np.int64)
    rows = {
        "row_start": np.arange(len(others) + 1) * m,
        "row_column": np.tile(np.arange(m, dtype=np.int32), len(others)),
        "row_worth": lists.ravel(),
    }
    appeal = form.values.appeal * share
    return with_form(market, form.changed(medians, appeal=appeal, own=own, **rows))


def with_form(market: Market, form: Form) -> Market:
    """The same seats, groups and orders, with other values."""
    market = copy.copy(market)
    market._form, market._views = form, {}
    return market
