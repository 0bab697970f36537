"""A market as it might be reported: with other values, seats, groups or columns.

A market is *computed* if its values are worked out when needed and its solvers rely on that: it has
tastes, or it has factors and also programmes or reserves. It keeps that form when it is restated,
so that it needs no table and the same solver serves it.
"""

import copy
import math
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import grid
from simulation.matching.markets.derived_markets import with_columns, with_form
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.seats.programmes import Programmes, enrolment
from simulation.matching.markets.seats.roster import split_all
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.tastes.listed import Listed
from simulation.matching.markets.tastes.scan import as_rows, of_students, rows_of

_ENOUGH_DIGITS = 6  # of a reported factor; any more are better kept by the other factor
_OF_PROGRAMMES = ("programme_key", "college", "field", "appeal", "v_programme")


def computed(problem: Problem) -> Market | None:
    """The market in the form that `revalued` and `with_students` take, if it has one."""
    market, ties = problem.market, problem.tie_break
    if problem.has_tastes:
        return market
    if not problem.by_seat or problem.nest is None:
        return None
    if len(problem.nest.students) < market.n_students:
        return None
    market = with_form(market, TasteFactors(problem.nest, market._form.digits))
    market._tiers = np.argsort(problem.nest.students), ties.college_position
    return market


def owners(market: Market) -> Ints:
    """The college of each column."""
    return market._colleges


def cells(market: Market, students: Ints, columns: Ints) -> tuple[Floats, Floats]:
    """That part of `Market.tables`."""
    u, v = market._form.lookup(*np.broadcast_arrays(students[:, None], columns))
    student, college = (
        np.where(u > 0, grid.unsnap(x, market._form.digits), np.nan) for x in (u, v)
    )
    return student, college


def lowest_admitted(market: Market, assignment: Ints) -> Floats:
    """Each column's value for the least of its students, or 0 if it has a free seat."""
    placed = np.flatnonzero(assignment >= 0)
    steps = market._form.lookup(placed, assignment[placed])[1]
    lowest = np.where(enrolment(assignment, market.n_colleges) < market.capacities, 0, np.inf)
    np.minimum.at(lowest, assignment[placed], grid.unsnap(steps, market._form.digits))
    return lowest


def longest_list(market: Market) -> int | None:
    """In a market of short lists, the most choices that anyone has, if that is not all."""
    form = market._form
    if not isinstance(form, Listed):
        return None
    longest = int(np.diff(form.values.row_start).max(initial=1))
    return longest if longest < market.n_colleges else None


def short_lists(market: Market, students: Ints, length: int) -> tuple[Ints, Floats]:
    """The columns that they list and their values, in rows that are filled up with -1 and NaN."""
    form = market._form
    assert isinstance(form, Listed)
    nest = form.values
    entry = nest.row_start[nest.own[students], None] + np.arange(length)
    listed = entry < nest.row_start[nest.own[students] + 1, None]
    columns, worth = np.full(entry.shape, -1), np.zeros(entry.shape, dtype=np.int64)
    columns[listed], worth[listed] = nest.row_column[entry[listed]], nest.row_worth[entry[listed]]
    steps = nest.u_student[students, None] * worth * (worth > nest.outside[students, None])
    return columns, np.where(steps > 0, grid.unsnap(steps, form.digits), np.nan)


def merit_and_weights(market: Market) -> tuple[Floats, Floats]:
    """In a computed market, the factors of the colleges' values, by student and by column."""
    nest = Problem(market).nest
    assert nest is not None
    return nest.v_student.astype(np.float64), grid.unsnap(nest.v_programme, market._form.digits)


def revalued(
    market: Market,
    student_scale: Floats,
    column_scale: Floats,
    students: Ints,
    rows: Floats,
    columns: Ints,
    seats: Ints,
) -> Market:
    """A computed market with each agent's values scaled, and for those `students` the values in
    `rows`, each for the column at the same place in `columns`.

    One who gives a row keeps her outside option, but it is worth less than all that she lists.
    The grid is made coarse enough for the sums over `seats`, which are left to `laid_out`.
    """
    form = market._form
    assert isinstance(form, TasteFactors)
    nest = form.values
    u, v = nest.u_student * student_scale, nest.v_programme * column_scale
    own, outside, top = np.full(len(u), -1), nest.outside, nest.appeal.max()
    lists = np.zeros(columns.shape, dtype=np.int64)
    if len(students):
        # Her own factor takes the row's size, so that its worths keep their digits.
        steps = np.nan_to_num(rows) * 10.0**form.digits
        u[students] = np.where(steps.any(axis=1), steps.max(axis=1) / top, u[students]).clip(min=1)
        lists[:] = np.where(steps > 0, np.rint(steps / u[students, None]).clip(min=1), 0)
        outside, own[students] = outside.copy(), np.arange(len(students))
        outside[students] = (outside[students] * (nest.u_student[students] / u[students])).clip(
            max=top
        )
    sums = np.bincount(market._colleges, v * seats.clip(1, len(u)))
    most = max(top * nest.levels[-1], nest.row_worth.max(initial=0))
    largest = max(u.max() * most, sums.max() * nest.v_student.max(), 1)
    dropped = max(math.ceil(math.log10(largest / grid.LARGEST_SUM / 2)), 0)
    of_worth, of_merit = _spared(u, nest.appeal, dropped), _spared(v, nest.v_student, dropped)
    u_steps, v_steps = _steps(u, dropped - of_worth), _steps(v, dropped - of_merit)
    lists, outside = _steps(lists, of_worth), outside // 10**of_worth
    last = lists.min(axis=1, where=lists > 0, initial=np.iinfo(np.int64).max)
    outside[students] = np.minimum(outside[students], last - 1)
    # The new rows go first. Those who already had one, and give no other, keep it.
    own = np.where((own < 0) & (nest.own >= 0), nest.own + len(lists), own)
    listed = lists > 0
    start = np.append(0, np.cumsum(listed.sum(axis=1)))
    form = replace(form, digits=form.digits - dropped).changed(
        None if form.medians is None else _steps(form.medians, of_worth),
        u_student=u_steps,
        v_student=_steps(nest.v_student, of_merit),
        appeal=nest.appeal / 10**of_worth,
        v_programme=v_steps,
        outside=outside,
        own=own,
        row_start=np.append(start[:-1], start[-1] + nest.row_start),
        row_column=np.append(columns[listed], nest.row_column).astype(np.int32),
        row_worth=np.append(lists[listed], _steps(nest.row_worth, of_worth)),
    )
    return with_form(market, form)


def _spared(reported: Floats, other: np.ndarray, dropped: int) -> int:
    """How many digits the other factor gives up, so that the reported one keeps enough."""
    mine, theirs = (np.log10(x[x > 0].min(initial=2**62)) for x in (reported, other))
    return max(math.floor(min(_ENOUGH_DIGITS, (mine + theirs - dropped) / 2) - mine + dropped), 0)


def _steps(factor: np.ndarray, dropped: int) -> Ints:
    """Without that many digits. Nothing positive becomes 0."""
    return np.maximum(np.rint(factor * 10.0**-dropped), factor > 0).astype(np.int64)


def with_students(market: Market, students: Ints) -> Market:
    """A computed market with these students, who are in rising order and may repeat."""
    form = market._form
    assert isinstance(form, TasteFactors)
    order = np.argsort(np.argsort(form.values.students)[students], kind="stable")
    nest = of_students(form.values, students)._replace(students=order)
    chosen = Market._of(replace(form, values=nest), market.capacities, order, None)
    chosen._tiers = chosen._tiers[0], market._tiers[1]
    return laid_out(chosen, market, market.capacities, groups_of(market)[students])


def groups_of(market: Market) -> Ints:
    """Each student's group by number. 0 is none."""
    return market._pools.group


def laid_out(
    market: Market, like: Market, seats: Ints, groups: Ints, columns: Ints | None = None
) -> Market:
    """The market with these seats and groups, and with programmes and reserves as in `like`.

    Each of its columns is that column of `like`, whose categories keep their proportions.
    """
    market = copy.copy(market)
    market._capacities, market._views = seats, {}
    columns = np.arange(like.n_colleges) if columns is None else columns
    owner = None if like._owner is None else Programmes(like._owner[columns])
    market, reserves, names = market.with_programmes(owner), like.reserves, like._pools.names
    if reserves is None:
        return market.with_reserves(None)
    by_category = shared_out(like._pools.whole[columns], seats)
    reserved = dict(zip(names[1:], by_category.T[1:], strict=True))
    named = pd.Categorical.from_codes(groups, list(names))
    return market.with_reserves(replace(reserves, seats=reserved, groups=named))


def shared_out(weights: Ints, totals: Ints) -> Ints:
    """Each total, shared by the roster in proportion to its row of weights."""
    rounds, rest = np.divmod(totals, weights.sum(axis=1).clip(min=1))
    return weights * rounds[:, None] + split_all(np.ascontiguousarray(weights), rest)


def with_copies(market: Market, copied: Ints) -> Market:
    """The values, with these columns repeated at the end. Each copy comes just after its original
    in any order of the columns. Seats are left to `laid_out`."""
    form, (students, position) = market._form, market._tiers
    columns = np.append(np.arange(market.n_colleges), copied)
    is_copy, seats = np.arange(len(columns)) >= market.n_colleges, market.capacities[columns]
    if position is not None:
        position = np.unique(2 * position[columns] + is_copy, return_inverse=True)[1]
    if isinstance(form, TasteFactors) and form.medians is None:
        nest: Any = form.values
        rows = as_rows(rows_of(nest)[:, columns])
        nest = nest._replace(**{name: getattr(nest, name)[columns] for name in _OF_PROGRAMMES})
        member = np.argsort(nest.college, kind="stable")
        first = np.searchsorted(nest.college[member], np.arange(len(nest.first)))
        nest = nest._replace(member=member, first=first, position=position, **rows)
        wider = Market._of(replace(form, values=nest), seats, None, None)
    else:
        wider = with_columns(market, columns, seats.clip(min=1))
    wider._tiers = students, position
    return wider
