"""Count a matching's seats by programme and category, and say why the empty ones are empty."""

from dataclasses import dataclass

import numpy as np

from simulation.matching.checks.demand import demand
from simulation.matching.checks.reserved import category_names, room
from simulation.matching.compiled import Ints
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.holders import Holders


@dataclass(frozen=True, eq=False)
class SeatCounts:
    """Each array has a row per column of the market and a column per category, open first.

    A student wants a programme if it is worth more to her than what she has. The last three arrays
    add up to the empty seats.
    """

    seats: Ints
    enrolled: Ints  # seats in use, whoever has them
    released: Ints  # of those, the ones that were passed to another category
    held_back: Ints  # empty, though someone who may take them wants the programme
    barred: Ints  # empty, and only those who may not take them want it
    unwanted: Ints


def seats_in_use(market: Market, matching: Matching) -> Ints:
    """Students by column and category."""
    names, category = market._pools.names, np.zeros(market.n_students, dtype=np.int64)
    if market.reserves is not None:
        given = matching.categories
        if given is None:  # as from a user's own policy
            given = category_names(market._pools, Holders.of(Problem(market), matching.assignment))
        for number, name in enumerate(names):
            category[given == name] = number
    cells = (matching.assignment * len(names) + category)[matching.assignment >= 0]
    return np.bincount(cells, minlength=market.n_colleges * len(names)).reshape(-1, len(names))


def count_seats(market: Market, matching: Matching) -> SeatCounts:
    """Sort every seat of a valid matching into the kinds of `SeatCounts`."""
    problem, pools, seated = Problem(market), market._pools, seats_in_use(market, matching)
    enrolled = np.minimum(seated, pools.seats)
    # `reach[source, end]`: whether the source's seats can come to be used by the end category.
    reach = np.eye(len(pools.names), dtype=np.bool_)
    for source in range(len(pools.names)):
        end = source
        while (end := pools.target[end]) != NOBODY:
            reach[source, end] = True
    released = _lent(seated - enrolled, pools.seats - enrolled, reach)
    empty = pools.seats - enrolled - released
    asked = np.repeat(empty.any(axis=1, keepdims=True), len(pools.names), axis=1)
    wanted = demand(problem, matching.assignment, asked, by_column=True)[1]
    may_take = np.array([reach[:, rungs[rungs != NOBODY]].any(axis=1) for rungs in pools.ladder])
    # A seat that is passed on goes to the best applicant, who may leave another category's empty.
    admissible = wanted
    if pools.releasing:
        admissible = wanted & room(pools, Holders.of(problem, matching.assignment))
    held_back = empty * (admissible @ may_take)
    barred = (empty - held_back) * wanted.any(axis=1, keepdims=True)
    return SeatCounts(
        pools.seats, enrolled + released, released, held_back, barred, empty - held_back - barred
    )


def _lent(borrowed: Ints, unused: Ints, reach: np.ndarray) -> Ints:
    """The seats that each category lent, shared among the lenders by their unused seats."""
    lent = np.zeros_like(unused)
    for end in np.argsort(reach.sum(axis=0), kind="stable"):  # the fewest lenders first
        so_far = np.cumsum((unused - lent) * reach[:, end], axis=1)
        shares = so_far * borrowed[:, [end]] // np.maximum(so_far[:, -1:], 1)
        lent += np.diff(shares, axis=1, prepend=0)
    return lent
