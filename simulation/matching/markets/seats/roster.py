"""The order in which a programme's seats are offered when some are held back.

Seats are numbered by Sainte-Lague's method: a category with s seats gets its next one, after a,
at the mark (2a + 1) / s. A quota of q offers the q lowest marks. So categories stay in proportion,
and none loses a seat as the quota grows. At equal marks the open seat comes last.
"""

import numpy as np

from simulation.matching.compiled import Ints, kernel, routine


@kernel
def split_all(whole: Ints, quotas: Ints) -> Ints:
    """Seats by column and category under these quotas."""
    offered = np.empty_like(whole)
    for column in range(len(quotas)):
        split(whole[column], quotas[column], offered[column])
    return offered


@routine
def split(whole: Ints, quota: int, offered: Ints) -> None:
    """Fill `offered` with one programme's seats by category."""
    total = whole.sum()
    quota = min(quota, total)
    # All the marks below some level, chosen to give no more than the quota.
    share = 1.0 if quota == total else max(quota - len(whole), 0) / total
    for category in range(len(whole)):
        offered[category] = min(int(whole[category] * share + 0.5), whole[category])
    for _ in range(quota - offered.sum()):
        chosen, lowest = 0, np.inf
        for turn in range(1, len(whole) + 1):
            category = turn % len(whole)
            if offered[category] < whole[category]:
                mark = (2 * offered[category] + 1) / whole[category]
                if mark < lowest:
                    chosen, lowest = category, mark
        offered[chosen] += 1


@routine
def least_quota(whole: Ints, quota: int, used: Ints, offered: Ints) -> int:
    """The smallest quota, up to `quota`, that offers the seats in use. `offered` gets its split."""
    low = min(used.sum(), quota)
    while low < quota:
        middle, enough = (low + quota) // 2, True
        split(whole, middle, offered)
        for category in range(len(whole)):
            enough &= offered[category] >= used[category]
        if enough:
            quota = middle
        else:
            low = middle + 1
    split(whole, quota, offered)
    return quota
