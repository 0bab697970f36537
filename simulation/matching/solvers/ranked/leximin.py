"""The exact leximin-optimal stable matching of a ranked market (see docs/exact-method.md)."""

import math

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.solvers.ranked.chain import Chain, chain_of
from simulation.matching.solvers.ranked.monge import best_cuts
from simulation.matching.solvers.ranked.narrowing import LEAVE, PIN_HIGH, PIN_LOW, _restore, narrow

_BRACKET_STEPS = 100  # cost about as much as one step of the dynamic programme


def leximin_sizes(market: RankedMarket, most_work: float = math.inf) -> Ints:
    """Students per college, in rank order, in a leximin-optimal stable matching.

    With `most_work`, ties that could take more steps to resolve are left open. The sizes are
    then those of a good stable matching, which may not be optimal.
    """
    count, n_colleges = len(market.students), len(market.colleges)
    if count == 0:
        return np.zeros(n_colleges, dtype=np.int64)
    seats = market.capacities.clip(max=count)
    if count <= n_colleges and (market.v[-1] * market.v_scale).all():
        seats = seats.clip(max=1)  # sharing a college would leave one more college at 0
    chain = chain_of(market, seats)
    hi = np.concatenate(([0], np.cumsum(chain.seats))).clip(max=count)
    lo = np.append(np.zeros(n_colleges + 1, dtype=np.int64), count)
    return _sizes_between(chain, lo, hi, most_work)


def bounded_leximin_sizes(market: RankedMarket, least: Ints, most: Ints) -> Ints | None:
    """As `leximin_sizes`, where the top j + 1 colleges hold `least[j]` to `most[j]` students.

    None if no matching keeps these bounds.
    """
    count = len(market.students)
    chain = chain_of(market, market.capacities.clip(max=count))
    lo, hi = (np.concatenate(([0], bound, [count])) for bound in (least, most))
    _restore(chain.seats, lo, hi, 0, len(lo) - 1)
    return None if (lo > hi).any() else _sizes_between(chain, lo, hi)


def _sizes_between(chain: Chain, lo: Ints, hi: Ints, most_work: float = math.inf) -> Ints:
    narrow(chain, lo, hi, LEAVE)
    while 0 < (width := (hi - lo).sum()) <= _BRACKET_STEPS * most_work / len(lo):
        below, above = lo.copy(), hi.copy()
        narrow(chain, below, hi, PIN_LOW)
        narrow(chain, lo, above, PIN_HIGH)
        lo, hi = below, above
        if 2 * (hi - lo).sum() > width:
            affordable = (hi - lo).sum() * len(lo) <= most_work
            return np.diff(best_cuts(chain, lo, hi) if affordable else hi)[:-1]
    return np.diff(hi)[:-1]
