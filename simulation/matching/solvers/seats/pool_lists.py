"""Students' lists with each programme's pools in place of the programme."""

from typing import Any

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.pairs import Preferences
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.reserves import Pools


def pool_lists(lists: Preferences, pools: Pools) -> tuple[Ints, Any, Any, Ints]:
    """The first four arguments of `propose`, in the narrow types of `ShortLists`."""
    rungs = (pools.ladder != NOBODY).sum(axis=1)[pools.group]
    start = np.append(0, np.cumsum(np.diff(lists.start) * rungs))
    pool, level, value = (np.empty(start[-1], kind) for kind in (np.int32, np.int8, np.int64))
    given = lists.start, lists.college, lists.student_value, lists.college_value
    _expand(*given, pools.ladder, pools.group, len(pools.names), pool, level, value)
    return start, pool, level, value


@kernel
def _expand(
    start: Ints,
    college: Ints,
    liking: Ints,
    college_value: Ints,
    ladder: Ints,
    group: Ints,
    categories: int,
    pool: np.ndarray,
    level: np.ndarray,
    value: np.ndarray,
) -> None:
    """Equal neighbours in `level` mark a tie, which two pools of one programme are not."""
    entry, odd = 0, False
    for student in range(len(group)):
        for pair in range(start[student], start[student + 1]):
            tied = pair > start[student] and liking[pair] == liking[pair - 1]
            for rung in range(ladder.shape[1]):
                category = ladder[group[student], rung]
                if category != NOBODY:
                    odd ^= rung > 0 or not tied
                    pool[entry] = college[pair] * categories + category
                    level[entry], value[entry] = odd, college_value[pair]
                    entry += 1
