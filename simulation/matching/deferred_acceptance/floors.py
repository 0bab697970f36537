"""Hold seats back, step by step, until the colleges below their floors reach them.

In each step every college above its floor cuts its quotas to what it needs for the students whom it
keeps. The students let go are the latest in the rank list, and about as many as the colleges below
their floors still lack. Quotas only fall, so a college that has reached its floor stays there.
"""

from collections.abc import Callable, Iterator

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.deferred_acceptance.quotas import Floors, Outcome, Seater
from simulation.matching.markets.seats.choice_function import NOBODY, choose
from simulation.matching.markets.seats.programmes import by_college
from simulation.matching.markets.seats.roster import split


def descend(
    seater: Seater, start: Outcome, floors_for: Callable[[Outcome], Floors], pace: float = 1.0
) -> Iterator[Outcome]:
    """Ever tighter outcomes, until the floors are met or nothing more can be held back.

    `pace` is the share of the students who are still lacking that one step lets go.
    """
    now, boost = start, 1.0
    while True:
        floors = floors_for(now)
        lacking = _lacking(now, floors)
        if not lacking.any():
            return
        weights = now.weights(floors.by_value)
        spare = spare_holders(now, floors, weights)
        # Those who move are like the last tenth of the spare holders, so count in their weight.
        late = max(np.median(weights[spare[-1 - len(spare) // 10 :]]), 1) if len(spare) else 1
        wanted = np.ceil(lacking / late).sum()
        count = int(np.ceil(wanted * pace * boost))
        quotas = tightened(now, weights, spare[-count:], lacking > 0)
        if count >= len(spare) and np.array_equal(quotas, now.seating.quotas):
            return
        stop_at = Floors(floors.least * (lacking > 0), floors.by_value)
        now = Outcome(now.problem, seater.seat(quotas, now.seating, stop_at))
        yield now
        gained = 1 - _lacking(now, floors).sum(dtype=float) / lacking.sum(dtype=float)
        # Students who are let go may end elsewhere. Where most do, let more go at the next step.
        if gained < pace / 4:
            boost = min(2 * boost, len(now.students) / pace)
        elif gained > pace / 2:
            boost = max(boost / 2, 1)


def _lacking(outcome: Outcome, floors: Floors) -> Ints:
    """How far each college is below its floor."""
    return np.maximum(floors.least - outcome.colleges(floors.by_value), 0)


def spare_holders(outcome: Outcome, floors: Floors, weights: Ints) -> Ints:
    """The holders whom their colleges could lose and keep their floors, best first."""
    holders, nest = outcome.holders, outcome.problem.nest
    if nest is None:
        order = np.argsort(-holders.value, kind="stable")
    else:
        entry = np.full(len(outcome.students), NOBODY)
        entry[holders.student] = np.arange(len(holders.student))
        order = entry[nest.students]
        order = order[order != NOBODY]
    college = outcome.problem.market._colleges[holders.column]
    return order[_beyond_floor(college[order], weights[order], floors.least.copy())]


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
