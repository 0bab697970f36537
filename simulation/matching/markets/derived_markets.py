"""Markets made from other markets, without a table where the original needs none."""

from dataclasses import replace

import numpy as np

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets.factoring import factors_of
from simulation.matching.markets.forms import Form
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.market import Market
from simulation.matching.markets.seats.programmes import Programmes
from simulation.matching.markets.tastes.draws import Tastes
from simulation.matching.markets.tastes.form import TasteFactors


def with_columns(market: Market, columns: Ints, seats: Ints) -> Market:
    """These columns of a market without programmes or reserves; -1 copies the last in rank."""
    form, (students, colleges) = market._form, market._tiers
    columns = np.where(columns >= 0, columns, -1 if colleges is None else colleges.argmax())
    chosen: Form
    if isinstance(form, TasteFactors):
        order = np.lexsort((seats == 0, form.position[columns]))
        kept, choices = form.position[columns][order], form.choices
        names = ("college_key", "appeal", "region", "v_college")
        choices = choices._replace(**{name: getattr(choices, name)[kept] for name in names})
        choices = choices._replace(lists=choices.lists.take(kept, axis=1))
        common = _factor_columns(form.common, columns)
        chosen = TasteFactors(choices, order, np.argsort(order), common, form.digits)
    elif isinstance(form, Factors):
        chosen = _factor_columns(form, columns)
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


def _factor_columns(form: Factors, columns: Ints) -> Factors:
    return replace(form, u_college=form.u_college[columns], v_college=form.v_college[columns])
