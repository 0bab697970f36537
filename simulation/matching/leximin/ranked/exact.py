"""The exact leximin-optimal stable matching of a ranked market (see docs/exact-method.md)."""

import math
import threading

import numpy as np

from simulation.matching.compiled import Flags, Ints
from simulation.matching.leximin.ranked import narrowing
from simulation.matching.leximin.ranked.monge import best_cuts
from simulation.matching.leximin.ranked.narrowing import LEAVE, PIN_HIGH, PIN_LOW, Chain, narrow
from simulation.matching.markets.ranked import RankedMarket

_GRACE = 0.1  # seconds that even a limit of 0 allows, in which an ordinary market is solved
_BRACKET_STEPS = 100  # cost about as much as one step of the dynamic programme


def leximin_sizes(market: RankedMarket, most_work: float = math.inf) -> Ints:
    """Students per college, in rank order, in a leximin-optimal stable matching.

    With `most_work`, ties that could take more steps to resolve are left open. The sizes are
    then those of a good stable matching, which may not be optimal.
    """
    if not len(market.students):
        return np.zeros(len(market.colleges), dtype=np.int64)
    return _sizes(_cuts_between(*_widest(market), most_work)[-1])


def leximin_range(market: RankedMarket, seconds: float) -> list[Ints]:
    """`leximin_sizes` alone, if they are found in time. Compiling does not count.

    Otherwise the sizes of a few stable matchings, where the top j colleges of an optimum hold, for
    each j, no fewer students than in the first and no more than in the last.
    """
    if not len(market.students):
        return [leximin_sizes(market)]
    chain, lo, hi = _widest(market)
    stop = np.ones(1, dtype=np.bool_)
    narrow(chain, lo, hi, LEAVE, stop)  # these two only compile
    best_cuts(chain, hi, hi, stop)
    stop[0] = False
    timer = threading.Timer(min(max(seconds, _GRACE), threading.TIMEOUT_MAX), stop.fill, [True])
    timer.start()
    try:
        return [_sizes(cuts) for cuts in _cuts_between(chain, lo, hi, math.inf, stop)]
    finally:
        timer.cancel()


def _widest(market: RankedMarket) -> tuple[Chain, Ints, Ints]:
    """The chain, and bounds on its cuts that every optimum keeps."""
    count, n_colleges = len(market.students), len(market.colleges)
    seats = market.capacities.clip(max=count)
    if count <= n_colleges and (market.v[-1] * market.v_scale).all():
        seats = seats.clip(max=1)  # sharing a college would leave one more college at 0
    chain = narrowing.chain_of(market, seats)
    hi = np.concatenate(([0], np.cumsum(chain.seats))).clip(max=count)
    lo = np.append(np.zeros(n_colleges + 1, dtype=np.int64), count)
    return chain, lo, hi


def bounded_leximin_sizes(market: RankedMarket, least: Ints, most: Ints) -> Ints | None:
    """As `leximin_sizes`, where the top j + 1 colleges hold `least[j]` to `most[j]` students.

    None if no matching keeps these bounds.
    """
    count = len(market.students)
    chain = narrowing.chain_of(market, market.capacities.clip(max=count))
    lo, hi = (np.concatenate(([0], bound, [count])) for bound in (least, most))
    narrowing.restore(chain.seats, lo, hi, 0, len(lo) - 1)
    return None if (lo > hi).any() else _sizes(_cuts_between(chain, lo, hi)[-1])


def sizes_at_level(market: RankedMarket, level: int) -> Ints:
    """The students' best sizes that give every college `level`, which must be possible."""
    return _sizes(narrowing.latest_cuts(*_widest(market), level))


def _cuts_between(
    chain: Chain, lo: Ints, hi: Ints, most_work: float = math.inf, stop: Flags | None = None
) -> list[Ints]:
    """The optimal cuts; or else cuts below them, any good ones on the way, and cuts above them."""
    stop = np.zeros(1, dtype=np.bool_) if stop is None else stop
    narrow(chain, lo, hi, LEAVE, stop)
    pinned: list[Ints] = []
    while 0 < (width := (hi - lo).sum()) <= _BRACKET_STEPS * most_work / len(lo) and not stop[0]:
        below, above = lo.copy(), hi.copy()
        narrow(chain, below, hi, PIN_LOW, stop)
        narrow(chain, lo, above, PIN_HIGH, stop)
        pinned, lo, hi = [lo, hi], below, above
        if 2 * (hi - lo).sum() > width:
            if (hi - lo).sum() * len(lo) <= most_work and len(
                cuts := best_cuts(chain, lo, hi, stop)
            ):
                return [cuts]
            break
    return [hi] if np.array_equal(lo, hi) else [lo, *pinned, hi]


def _sizes(cuts: Ints) -> Ints:
    return np.diff(cuts)[:-1]
