"""Flexible deferred acceptance under regional ceilings (Kamada and Kojima, AER 2015).

Each college's target is its share of the region's ceiling, by seats and rounded down. Beyond their
targets the colleges take turns, in the order of the columns, until the region is full. So a
region's seats stand in a fixed order, and it withdraws the last ones whenever it holds too many.
"""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from simulation.errors import InputError, argument, suggestion
from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets import arguments
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.programmes import by_college
from simulation.matching.rules.queues import matching_in_pools, over_pools, written_lists

Ceilings = Mapping[Any, int] | float

_NAME = "regional-caps"


def regional_caps(problem: Problem) -> Matching:
    """The students' best stable matching within the regions' ceilings."""
    market, lists = problem.market, written_lists(problem, _NAME)
    pooled, categories = over_pools(problem, lists, _NAME), len(market._pools.names)
    of_column, ceiling = _numbered(market, problem.regions, problem.ceilings)
    region, seats = of_column.repeat(categories), market._pools.seats.ravel()
    in_region = by_college(region, seats)[region].clip(min=1)
    target = (ceiling[region].astype(object) * seats // in_region).astype(np.int64)
    quota = np.minimum(seats, np.diff(pooled.college_start))  # no further seat could be filled
    beyond = (quota - target).clip(min=0)
    owner = np.arange(len(seats)).repeat(beyond)
    turn = np.arange(len(owner)) - (np.cumsum(beyond) - beyond)[owner]
    in_order = owner[np.lexsort((owner, turn, region[owner]))]
    last = np.cumsum(by_college(region, beyond, len(ceiling)))
    place = np.empty_like(pooled.by_college)
    place[pooled.by_college] = np.arange(len(place))
    pool = _accept(
        (pooled.start, pooled.college, place),
        pooled.college_start[1:].copy(),
        quota,
        (region, ceiling, in_order, last),
    )
    return matching_in_pools(problem, lists, pool, "flexible-deferred-acceptance")


def _numbered(
    market: Market, regions: Sequence[Any] | None, ceilings: Ceilings | None
) -> tuple[Ints, Ints]:
    """Each column's region and each region's ceiling. Region 0 has the colleges that name none."""
    if regions is None or ceilings is None:
        raise InputError(
            f"{_NAME} needs {argument('regions')}, with each college's region, and their "
            f"{argument('ceilings')}"
        )
    if isinstance(regions, str | Mapping) or np.ndim(regions) != 1:
        raise InputError("regions must be a list with the region of each college, or None for it")
    codes, found = pd.factorize(pd.Series(regions, dtype=object))
    arguments.same_length(codes, "regions", int(market._colleges.max()) + 1, "college")
    region, names = codes[market._colleges] + 1, list(found)
    ceiling = by_college(region, market.capacities)
    if isinstance(ceilings, Mapping):
        for name, most in ceilings.items():
            if name not in names:
                near = suggestion(str(name), map(str, names))
                raise InputError(f"{argument('ceilings')}: no college is in {name!r}. {near}")
            number = names.index(name) + 1
            most = arguments.whole_numbers([most], f"the ceiling of {name!r}", 0)[0]
            ceiling[number] = min(ceiling[number], most)
    elif isinstance(ceilings, Real) and 0 <= ceilings <= 1:
        ceiling[1:] = np.ceil(np.round(ceiling[1:] * float(ceilings), 9))
    else:
        raise InputError(
            f"{argument('ceilings')} must be a number of students for each region by name, or "
            f"one share of every region's seats from 0 to 1, not {ceilings!r:.60}"
        )
    return region, ceiling


@kernel
def _accept(
    lists: tuple[Ints, Ints, Ints],
    cutoff: Ints,
    quota: Ints,
    regions: tuple[Ints, Ints, Ints, Ints],
) -> Ints:
    """Students propose one at a time. Cut-offs only rise and seats are only withdrawn.

    A pair has a `place` in its college's queue, which is open before the college's `cutoff`. A
    region's seats beyond the targets are `in_order`, each as its college, and end before `last`.
    """
    (start, college, place), (region, room, in_order, last) = lists, regions
    choice, holder = start.copy(), np.full(len(place), -1, np.int64)
    assignment, free = np.full(len(start) - 1, -1, np.int64), quota
    for first in range(len(assignment)):
        student = first
        while student >= 0 and choice[student] < start[student + 1]:
            pair = choice[student]
            choice[student] += 1
            own = college[pair]
            if place[pair] >= cutoff[own]:
                continue
            holder[place[pair]], assignment[student], student = student, own, -1
            free[own] -= 1
            area = region[own]
            room[area] -= 1
            while room[area] < 0 and free[own] >= 0:
                last[area] -= 1
                own = in_order[last[area]]
                free[own] -= 1
            if free[own] < 0:
                while student < 0:
                    cutoff[own] -= 1
                    student = holder[cutoff[own]]
                assignment[student] = -1
                free[own] += 1
                room[area] += 1
    return assignment
