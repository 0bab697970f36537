"""Finish a run of open cuts exactly, by dynamic programming.

The leximin order of two multisets survives adding the same values to both, so the best way to
reach a cut does not depend on what follows it. Sharing a sum more evenly between two blocks is
never worse, so the best previous cut never falls as the next one rises (the Monge property).

State `offset[j] + x` stands for cut j at position x, and `before` holds its best previous cut.
"""

import numpy as np
from numba import int64

from simulation.matching.compiled import Flags, Ints, kernel
from simulation.matching.leximin.ranked.narrowing import Chain


@kernel
def best_cuts(chain: Chain, lo: Ints, hi: Ints, stop: Flags) -> Ints:
    """The leximin-optimal cuts within the bounds; of equally good ones, the greatest.

    None at all if another thread sets `stop[0]` first.
    """
    n, m = chain.u.shape
    alike = np.arange(1, n + 1)  # students from i up to alike[i] have the same values
    for i in range(n - 2, -1, -1):
        c = 0
        while c < m and chain.u[i, c] == chain.u[i + 1, c]:
            c += 1
        if c == m:
            alike[i] = alike[i + 1]
    offset = np.zeros(len(lo), dtype=np.int64)
    states = 0
    for j in range(len(lo)):
        offset[j] = states - lo[j]
        states += hi[j] - lo[j] + 1
    before = np.zeros(states, dtype=np.int64)
    changes = np.empty((2, 2 * (states + len(lo))), dtype=np.int64)
    for j in range(len(lo) - 1):
        first, width = lo[j + 1], hi[j + 1] - lo[j + 1] + 1
        stride = 1
        while 2 * stride <= width:
            stride *= 2
        while stride > 0:  # each position is bracketed by two that are already solved
            for end in range(first + stride - 1, first + width, 2 * stride):
                if stop[0]:
                    return hi[:0]
                state = offset[j + 1] + end
                low, high = max(lo[j], end - chain.seats[j]), min(hi[j], end)
                if end - stride >= first:
                    low = max(low, before[state - stride])
                if end + stride < first + width:
                    high = min(high, before[state + stride])
                chosen = high
                for start in range(high - 1, low - 1, -1):
                    if _beats(chain, alike, before, offset, changes, j, end, start, chosen):
                        chosen = start
                before[state] = chosen
            stride //= 2
    cuts = hi.copy()
    for j in range(len(lo) - 1, 0, -1):
        cuts[j - 1] = before[offset[j] + cuts[j]]
    return cuts


@kernel
def _beats(
    chain: Chain,
    alike: Ints,
    before: Ints,
    offset: Ints,
    changes: Ints,
    j: int,
    end: int,
    a: int,
    b: int,
) -> bool:
    """Whether the best path through cut j at `a` is strictly better than at `b`, where a < b.

    Only the stretch back to where the paths meet matters. `changes` lists values with how many
    more agents have them on path a; the smallest value whose counts do not cancel decides.
    """
    u, _, summed_v, column, u_scale, v_scale, _ = chain
    values, counts = changes[0], changes[1]
    size, end_a, end_b = 0, end, end
    while True:
        c = column[j]
        values[size] = (summed_v[end_a, c] - summed_v[a, c]) * v_scale[j]
        values[size + 1] = (summed_v[end_b, c] - summed_v[b, c]) * v_scale[j]
        counts[size], counts[size + 1] = 1, -1
        size += 2
        if a == b:
            break
        i = a
        while i < b:  # these are below cut j on path a, and above it on path b
            count = min(alike[i], b) - i
            values[size], counts[size] = u[i, c] * u_scale[j], count
            values[size + 1], counts[size + 1] = u[i, column[j - 1]] * u_scale[j - 1], -count
            size += 2 * (values[size] != values[size + 1])
            i += count
        end_a, end_b = a, b
        a, b = before[offset[j] + a], before[offset[j] + b]
        j -= 1
    for root in range(size // 2 - 1, -1, -1):
        _sink(values, counts, root, size)
    balance = 0
    while size > 0:
        value = values[0]
        balance += counts[0]
        size -= 1
        values[0], counts[0] = values[size], counts[size]
        _sink(values, counts, int(int64(0)), size)
        if balance != 0 and (size == 0 or values[0] > value):
            break
    return balance < 0


@kernel
def _sink(values: Ints, counts: Ints, node: int, size: int) -> None:
    """Restore a min-heap of values below `node`."""
    while 2 * node + 1 < size:
        child = 2 * node + 1
        if child + 1 < size and values[child + 1] < values[child]:
            child += 1
        if values[node] <= values[child]:
            return
        values[node], values[child] = values[child], values[node]
        counts[node], counts[child] = counts[child], counts[node]
        node = child
