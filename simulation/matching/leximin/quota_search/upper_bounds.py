"""A bound on the leximin tuple that costs little at any size.

No quotas give a student more than Gale-Shapley does. No college has more than its best possible
students, and for it to reach a level, it can count only on those who would reach that level there.
"""

from bisect import bisect_left

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import Outcome
from simulation.matching.markets.seats.programmes import by_college

# The possible students of the lowest few colleges are counted. That takes a table for each, and
# the bound is decided by the lowest.
_EXAMINED = 3
_MOST_CELLS = 400_000  # students times programmes, for each of them


def ceiling_tuple(free: Outcome, found: Outcome) -> Ints:
    """A tuple that no outcome beats. `free` is Gale-Shapley's."""
    nest, market = free.problem.nest, free.problem.market
    assert nest is not None
    seats, merit = market.capacities, np.append(0, np.cumsum(nest.v_student[nest.students]))
    full = merit[np.minimum(seats, len(nest.students))] * nest.v_programme
    full *= (nest.appeal > 0) | np.isin(np.arange(len(full)), nest.row_column)
    colleges = by_college(market._colleges, full)
    reached, examined = found.colleges(), []
    for college in np.argsort(np.where(colleges > 0, reached, colleges.max()))[:_EXAMINED]:
        columns = np.flatnonzero(market._colleges == college)
        if len(columns) * len(nest.students) <= _MOST_CELLS:
            examined.append((college, possible := _Possible(free, columns)))
            colleges[college] = possible.value(0)
    bound = np.sort(np.concatenate((free.students, colleges)))
    agreeing = int((np.append(bound != found.leximin_tuple, True)).argmax())
    if agreeing == len(bound):
        return bound
    # In any outcome as good as `found` the lowest ceilings are met, and all others are above the
    # next entry. So that entry is no higher than a level that one of the others cannot reach.
    level, met = int(found.leximin_tuple[agreeing]), bound[agreeing]
    for college, possible in examined:
        if colleges[college] >= met:
            levels = range(level, int(bound[agreeing]) + 1)
            short = bisect_left(levels, True, key=possible.falls_short_of)
            bound[agreeing] = levels[max(short - 1, 0)]
    return bound


class _Possible:
    """The students whom a college could hold."""

    def __init__(self, free: Outcome, columns: Ints) -> None:
        nest, market = free.problem.nest, free.problem.market
        assert nest is not None
        gets, gives = market._form.lookup(nest.students[:, None], columns[None, :])
        self._best = free.students[nest.students]
        self._offers = list(zip(gets.T, gives.T, market.capacities[columns], strict=True))

    def value(self, level: int) -> int:
        """The most that it can have while each student has the level, or else all that she can."""
        least = np.clip(self._best, 1, max(level, 1))
        return sum(
            int(gives[np.flatnonzero((gets >= least) & (gets <= self._best))[:seats]].sum())
            for gets, gives, seats in self._offers
        )

    def falls_short_of(self, level: int) -> bool:
        return self.value(level) < level
