"""Hold seats back, step by step, until the colleges below their floors reach them.

In each step every college above its floor cuts its quotas to what it needs for the students whom it
keeps. The students let go are the latest in the rank list, and about as many as the colleges below
their floors still lack. Quotas only fall, so a college that has reached its floor stays there.
"""

from collections.abc import Iterator

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.markets.seats.choice_function import NOBODY, choose
from simulation.matching.markets.seats.programmes import by_college
from simulation.matching.markets.seats.roster import split


def descend(seater: Seater, start: Outcome, floors: Ints) -> Iterator[Outcome]:
    """Ever tighter outcomes, until the floors are met or nothing more can be held back."""
    now, boost = start, 1.0
    while (lacking := _lacking(now, floors)).any():
        weights = now.weights(by_value=False)
        spare = spare_holders(now, floors, weights)
        count = int(np.ceil(lacking.sum() * boost))
        quotas = tightened(now, weights, spare[-count:], lacking > 0)
        if count >= len(spare) and np.array_equal(quotas, now.seating.quotas):
            return
        now = Outcome(now.problem, seater.seat(quotas, now.seating, floors * (lacking > 0)))
        yield now
        gained = 1 - _lacking(now, floors).sum(dtype=float) / lacking.sum(dtype=float)
        # Students who are let go may end elsewhere. Where most do, let more go at the next step.
        if gained < 1 / 4:
            boost = min(2 * boost, len(now.students))
        elif gained > 1 / 2:
            boost = max(boost / 2, 1)


def _lacking(outcome: Outcome, floors: Ints) -> Ints:
    """How many students each college is below its floor."""
    return np.maximum(floors - outcome.colleges(by_value=False), 0)


def spare_holders(outcome: Outcome, floors: Ints, weights: Ints) -> Ints:
    """The holders whom their colleges could lose and keep their floors in `weights`, best first."""
    holders, nest = outcome.holders, outcome.problem.nest
    if nest is None:
        order = np.argsort(-holders.value, kind="stable")
    else:
        entry = np.full(len(outcome.students), NOBODY)
        entry[holders.student] = np.arange(len(holders.student))
        order = entry[nest.students]
        order = order[order != NOBODY]
    college = outcome.problem.market._colleges[holders.column]
    return order[_beyond_floor(college[order], weights[order], floors.copy())]


def tightened(outcome: Outcome, weights: Ints, let_go: Ints, exempt: np.ndarray) -> Ints:
    """The smallest quotas that keep all but the holders `let_go`. `exempt` colleges keep theirs."""
    holders, market = outcome.holders, outcome.problem.market
    pools, quotas = market._pools, outcome.seating.quotas
    kept = weights.copy()
    kept[let_go] = 0
    needed = by_college(holders.column, kept, len(quotas))
    groups = pools.group[holders.student]
    least = _least_quotas(
        holders.first, groups, weights, needed, quotas, pools.whole, pools.ladder, pools.target
    )
    return np.where(exempt[market._colleges], quotas, least)


@kernel
def _beyond_floor(college: Ints, weights: Ints, missing: Ints) -> np.ndarray:
    """For each holder, best first, whether those before her already meet her college's floor."""
    beyond = np.empty(len(college), dtype=np.bool_)
    for holder in range(len(college)):
        beyond[holder] = missing[college[holder]] <= 0
        missing[college[holder]] -= weights[holder]
    return beyond


@kernel
def _least_quotas(
    first: Ints,
    groups: Ints,
    weights: Ints,
    needed: Ints,
    quotas: Ints,
    whole: Ints,
    ladder: Ints,
    target: Ints,
) -> Ints:
    """For each column, the smallest quota at which the holders whom it chooses weigh enough."""
    least, label = quotas.copy(), np.empty_like(groups)
    offered, limit, used = whole[0].copy(), whole[0].copy(), whole[0].copy()
    for column in range(len(quotas)):
        start, stop, low = first[column], first[column + 1], 0
        while low < least[column]:
            middle, kept = (low + least[column]) // 2, 0
            split(whole[column], middle, offered)
            choose(groups[start:stop], offered, ladder, target, label[start:stop], limit, used)
            for holder in range(start, stop):
                kept += weights[holder] * (label[holder] != NOBODY)
            if kept >= needed[column]:
                least[column] = middle
            else:
                low = middle + 1
    return least
