"""A ranked market as the leximin kernels see it: a chain of cuts with fast range queries.

College j takes the students from cut j up to cut j + 1. One more college, which is worth 0 and
values nobody, takes the unplaced; so cut 0 is 0 and the last cut is the number of students.
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.ranked import RankedMarket


class Chain(NamedTuple):
    u: Ints
    least_u: Ints  # row p - 1 holds the column minima of the (p & -p) rows that end there
    summed_v: Ints  # prefix sums; they may wrap round, but sums over a college's seats do not
    column: Ints  # the column of these tables that each college reads
    u_scale: Ints
    v_scale: Ints
    seats: Ints


def chain_of(market: RankedMarket, seats: Ints) -> Chain:
    column = np.arange(len(seats) + 1).clip(max=market.u.shape[1] - 1)
    least_u = market.u.copy()
    summed_v = np.zeros((len(market.v) + 1, market.v.shape[1]), dtype=np.int64)
    _accumulate(least_u, market.v, summed_v)
    return Chain(
        market.u,
        least_u,
        summed_v,
        column,
        np.append(market.u_scale, 0),
        np.append(market.v_scale, 0),
        np.append(seats, len(market.students)),
    )


@kernel
def _accumulate(least_u: Ints, v: Ints, summed_v: Ints) -> None:
    n, m = v.shape
    for p in range(1, n + 1):
        for j in range(m):
            summed_v[p, j] = summed_v[p - 1, j] + v[p - 1, j]
        parent = p + (p & -p)
        if parent <= n:
            for j in range(m):
                least_u[parent - 1, j] = min(least_u[parent - 1, j], least_u[p - 1, j])
