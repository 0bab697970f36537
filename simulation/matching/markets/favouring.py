"""A market in which classes of students weigh the columns differently."""

import copy
from dataclasses import replace

import numpy as np

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets.market import Market
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.tastes.nested import NestedFactors
from simulation.matching.markets.tastes.scan import worths

_MOST_CELLS = 250_000_000  # two gigabytes
_CELLS_AT_ONCE = 2_000_000


def by_class(market: Market, classes: Ints, shares: Floats) -> Market:
    """Student i keeps `shares[classes[i], j]`, at most 1, of her value for column j.

    With tastes the largest class needs no table, and each other student gets a row of one.
    """
    form, derived = market._form, copy.copy(market)
    derived._views = {}
    if not isinstance(form, TasteFactors | NestedFactors):
        u, v = market.tables()
        derived._form = Market(u * shares[classes], v, market.capacities)._form
        return derived
    largest = np.bincount(classes).argmax()
    others, m = np.flatnonzero(classes != largest), market.n_colleges
    if len(others) * m > _MOST_CELLS:
        raise InputError(
            f"{len(others):,} students with values of their own for {m:,} programmes need too "
            "large a table. Aim one scholarship for groups at whole colleges, with no home bonus"
        )
    nest = form.values if isinstance(form, NestedFactors) else form.nest()
    own, lists = np.full(len(classes), -1), np.empty((len(others), m), dtype=np.int64)
    own[others], step = np.arange(len(others)), max(1, _CELLS_AT_ONCE // m)
    for start in range(0, len(others), step):
        some = others[start : start + step]
        worth = worths(nest, some.repeat(m), np.tile(np.arange(m), len(some))).reshape(-1, m)
        lists[start : start + step] = np.ceil(worth * shares[classes[some]])
    if isinstance(form, NestedFactors):
        nest = nest._replace(appeal=nest.appeal * shares[largest], own=own, lists=lists)
        derived._form = replace(form, values=nest)
        return derived
    choices = form.choices._replace(
        appeal=form.choices.appeal * shares[largest, form.order],
        own=own,
        lists=lists.take(form.order, axis=1),
    )
    u_college = np.ceil(form.common.u_college * shares[largest]).astype(np.int64)
    derived._form = replace(form, choices=choices, common=replace(form.common, u_college=u_college))
    return derived
