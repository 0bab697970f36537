"""Shrink bounds `lo <= cuts <= hi` without losing the greatest leximin-optimal matching.

Call an agent's *best* the most that she can get within the bounds. If some matching gives every
agent at least min(t, her best), then so does every optimum. Such matchings are closed under
taking the smaller and the larger of each cut, so two sweeps find the greatest of them and two the
least, and these are the new bounds. `narrow` repeats this with the largest t that is feasible.

Here i is a student, j a college or the cut above it, and a run is the cuts from `first` to `last`,
of which only the two ends are fixed. Both `lo` and `hi` are always matchings themselves.
"""

from typing import NamedTuple

import numpy as np
from numba import int64

from simulation.matching.compiled import Flags, Ints, inlined, kernel, routine
from simulation.matching.markets.ranked import RankedMarket

_UNBOUNDED = 2**62  # a level above every value on the grid
LEAVE, PIN_LOW, PIN_HIGH = 0, 1, 2


class Chain(NamedTuple):
    """A ranked market as a chain of cuts, with fast range queries.

    College j takes the students from cut j up to cut j + 1. One more college, which is worth 0 and
    values nobody, takes the unplaced; so cut 0 is 0 and the last cut is the number of students.
    """

    u: Ints
    least_u: Ints  # row p - 1 holds the column minima of the (p & -p) rows that end there
    summed_v: Ints  # prefix sums; they may wrap round, but sums over a college's seats do not
    column: Ints  # the column of these tables that each college reads
    u_scale: Ints
    v_scale: Ints
    seats: Ints


class Box(NamedTuple):
    """The bounds on the cuts, and what `narrow` has worked out about the matchings between them."""

    lo: Ints
    hi: Ints
    best: Ints  # the most that each college can get
    reach: Ints  # students from `reach[j]` on lose nothing at college j
    trial: Ints  # the cuts of the matching that was tried last


def chain_of(market: RankedMarket, seats: Ints) -> Chain:
    """The market with these seats, and with the college of the unplaced at its end."""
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
    """Fill in the range minima and the prefix sums of a `Chain`."""
    n, m = v.shape
    for p in range(1, n + 1):
        for j in range(m):
            summed_v[p, j] = summed_v[p - 1, j] + v[p - 1, j]
        parent = p + (p & -p)
        if parent <= n:
            for j in range(m):
                least_u[parent - 1, j] = min(least_u[parent - 1, j], least_u[p - 1, j])


@kernel
def narrow(chain: Chain, lo: Ints, hi: Ints, when_stuck: int, stop: Flags) -> None:
    """Shrink the bounds in place, run by run, unless another thread sets `stop[0]`.

    Ties can stop all progress in a run. Then either LEAVE it open, or fix its narrowest cut at one
    end and go on. The matching reached by PIN_LOW lies below that optimum, and by PIN_HIGH above.
    """
    box = Box(lo, hi, np.empty_like(hi), hi.copy(), hi.copy())
    last = len(lo) - 1
    while last > 0 and not stop[0]:
        if lo[last - 1] == hi[last - 1]:
            last -= 1
            continue
        first = last - 1
        while lo[first] < hi[first]:
            first -= 1
        _survey(chain, box, first, last)
        t = _highest_level(chain, box, first, last)
        if t == _UNBOUNDED:  # everyone can have her best at once
            for j in range(first, last):
                lo[j] = hi[j] = box.trial[j]
            continue
        if _shrink(chain, box, first, last, t):
            continue
        if _ration(chain, box, first, last, t):
            restore(chain.seats, lo, hi, first, last)
        elif when_stuck == LEAVE:
            last = first
        else:
            cut = first + 1
            for j in range(first + 2, last):
                if hi[j] - lo[j] <= hi[cut] - lo[cut]:
                    cut = j
            lo[cut] = hi[cut] = lo[cut] if when_stuck == PIN_LOW else hi[cut]
            restore(chain.seats, lo, hi, first, last)


@kernel
def latest_cuts(chain: Chain, lo: Ints, hi: Ints, level: int) -> Ints:
    """The greatest matching that gives every college `level`, which must be possible."""
    box = Box(lo, hi, np.full_like(hi, level), np.zeros_like(hi), hi.copy())
    box.best[-2] = 0  # the college of the unplaced needs nothing
    _greatest(chain, box, 0, len(hi) - 1, level)
    return box.trial


@kernel
def restore(seats: Ints, lo: Ints, hi: Ints, first: int, last: int) -> None:
    """Tighten the bounds until each respects order and capacities again."""
    for j in range(first, last):
        lo[j + 1] = max(lo[j + 1], lo[j])
    for j in range(last - 1, first, -1):
        lo[j] = max(lo[j], lo[j + 1] - seats[j])
        hi[j] = min(hi[j], hi[j + 1])
    for j in range(first, last):
        hi[j + 1] = min(hi[j + 1], hi[j] + seats[j])


@routine
def _survey(chain: Chain, box: Box, first: int, last: int) -> None:
    """Find each college's best, and lower `reach[j]` past students who lose nothing at j."""
    u, _, summed_v, column, u_scale, v_scale, seats = chain
    lo, hi, best, reach, _ = box
    for j in range(first, last):
        c, stop = column[j], min(hi[j + 1], lo[j] + seats[j])
        best[j] = (summed_v[stop, c] - summed_v[lo[j], c]) * v_scale[j]
        i, top = min(reach[j], hi[j]), j
        while i > lo[j]:
            while hi[top] >= i:  # until `top` is the best college open to student i - 1
                top -= 1
            if u[i - 1, c] * u_scale[j] < u[i - 1, column[top]] * u_scale[top]:
                break
            i = max(hi[top], lo[j]) if column[top] == c else i - 1
        reach[j] = i


@inlined
def _last_short(chain: Chain, hi: Ints, j: int, start: int, stop: int, t: int) -> int:
    """The last student from `start` up to `stop` with less than min(t, her best) at j, or -1."""
    u, least_u, _, column, u_scale, _, _ = chain
    c, scale, top = column[j], u_scale[j], j
    while stop > start:
        if least_u[stop - 1, c] * scale >= t:
            stop &= stop - 1
            continue
        stop -= 1
        value = u[stop, c] * scale
        if value < t:
            while hi[top] > stop:
                top -= 1
            if value < u[stop, column[top]] * u_scale[top]:
                return stop
    return -1


@routine
def _greatest(chain: Chain, box: Box, first: int, last: int, t: int) -> bool:
    """Whether level t is feasible from `first` to `last`; if so, `trial` is the greatest."""
    _, _, summed_v, column, _, v_scale, seats = chain
    lo, hi, best, reach, trial = box
    trial[last] = hi[last]
    for j in range(last - 1, first - 1, -1):
        c, end, need = column[j], trial[j + 1], min(t, best[j])
        good, bad = lo[j] - 1, min(hi[j], end) + 1
        start, stride = bad - 1, 1
        while bad - good > 1:  # gallop down from the present bound, then bisect
            stop = min(end, start + seats[j])
            if (summed_v[stop, c] - summed_v[start, c]) * v_scale[j] >= need:
                good = start
            else:
                bad = start
            start = max(bad - stride, (good + bad) // 2)
            stride = min(stride * 8, hi[last])
        if good < lo[j]:
            return False
        trial[j] = good
    for j in range(first, last):
        trial[j + 1] = min(trial[j + 1], trial[j] + seats[j])
    for j in range(last, first - 1, -1):
        if trial[j] < lo[j]:
            return False
        if trial[j] < reach[j] and _last_short(chain, hi, j, trial[j], reach[j], t) >= 0:
            return False
    return True


@routine
def _highest_level(chain: Chain, box: Box, first: int, last: int) -> int:
    """The largest feasible level of the run, whose greatest matching is left in `trial`.

    The bottleneck is usually near the bottom. So bisect on the lowest few colleges, which gives
    an upper bound cheaply, and take in more of them only if the whole run fails at that bound.
    """
    t, span = int(int64(_UNBOUNDED)), 6  # a literal t would compile its callee twice
    while not _greatest(chain, box, first, last, t):
        top = max(first, last - span)
        span *= 4
        if top > first and _greatest(chain, box, top, last, t):
            continue
        good, bad = 0, t
        while bad - good > 1:
            t = good + (bad - good) // 2
            if _greatest(chain, box, top, last, t):
                good = t
            else:
                bad = t
        t = good
    return t


@routine
def _shrink(chain: Chain, box: Box, first: int, last: int, t: int) -> bool:
    """Move the bounds to the least and greatest matchings at level t; say whether any moved."""
    _, _, summed_v, column, _, v_scale, seats = chain
    lo, hi, best, reach, trial = box
    moved = False
    for j in range(first + 1, last):
        c, start, need = column[j - 1], lo[j - 1], min(t, best[j - 1])
        short = _last_short(chain, hi, j, lo[j], reach[j], t)
        bad, good = max(lo[j], start, short + 1) - 1, trial[j]
        while good - bad > 1:
            end = (good + bad) // 2
            stop = min(end, start + seats[j - 1])
            if (summed_v[stop, c] - summed_v[start, c]) * v_scale[j - 1] >= need:
                good = end
            else:
                bad = end
        moved |= good > lo[j] or trial[j] < hi[j]
        lo[j] = good
    for j in range(first + 1, last):
        hi[j] = trial[j]
    restore(seats, lo, hi, first, last)
    return moved


@routine
def _ration(chain: Chain, box: Box, first: int, last: int, t: int) -> bool:
    """Raise `lo` so that no cut leaves more students at level t than `hi` leaves colleges there.

    Only agents whose best is above t count. No matching does better than t for all of them, and
    `hi` gives every student her best, so an optimum has at most that many agents at t.
    """
    _, _, summed_v, column, _, v_scale, _ = chain
    lo, hi, best, reach, _ = box
    allowed, moved = 0, False
    for j in range(first, last):
        c = column[j]
        allowed += (summed_v[hi[j + 1], c] - summed_v[hi[j], c]) * v_scale[j] <= t < best[j]
    for j in range(first + 1, last):
        i = reach[j]
        for _spent in range(allowed + 1):
            i = _last_short(chain, hi, j, lo[j], i, t + 1)
        if i >= 0:
            lo[j], moved = i + 1, True
    return moved
