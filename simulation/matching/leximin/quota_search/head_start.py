"""Quotas near the leximin optimum of a large market with tastes, from a few passes.

With logit tastes, a college that stays open gets students in proportion to its weight, times one
exposure that is common to all. Closing the colleges that fill first raises that exposure for the
weak ones, and leaves the last students less to choose from. So one number, how many to close,
carries most of the trade between the two sides, and it is found by bisection.
"""

from itertools import islice

import numpy as np

from simulation.matching.compile_events import clock
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.floors import descend
from simulation.matching.deferred_acceptance.quotas import Floors, Outcome, Seater
from simulation.matching.leximin.quota_search.descent import lowest, wanted_colleges
from simulation.matching.markets.seats.programmes import by_college

_STEPS = 6  # of the bisection
_MARGIN = 1.1  # a college closes at this many times the lowest student's value
_SLACK = 0.6  # the lowest college stays under this share of her value, and the search does the rest
_SPARE = 0.05  # of each quota, which is offered again before the search

# A college under this share of the lowest student's value is stranded. The share is below 1, since
# that student will lose as the college is filled.
_STRANDED = 0.7
_RESCUE_STEPS = 4  # of the descent; it need only come near, since the search then levels the rest


def head_start(seater: Seater, free: Outcome, deadline: float) -> Outcome:
    """The tightest outcome met that is still looser than the optimum. `free` is Gale-Shapley's."""
    market, placed = free.problem.market, free.seating.place >= 0
    seats = by_college(market._colleges, market.capacities)
    wanted = wanted_colleges(free.problem) > 0
    loose, fewest, most = free, 0, len(seats)
    for _ in range(_STEPS):
        count = (fewest + most) // 2
        if count == fewest or clock() >= deadline:
            break
        level = int(_MARGIN * lowest(loose.students[placed]))
        least = np.zeros_like(seats)
        least[_first_to_reach(loose, level)[:count]] = level
        seating = seater.seat(loose.seating.quotas, loose.seating, Floors(least, True))
        tight = Outcome(free.problem, seating)
        student = tight.students[tight.students < free.students].min(initial=level)
        colleges = tight.colleges()[wanted & (tight.colleges(by_value=False) < seats)]
        if colleges.min(initial=level) < _SLACK * student:
            loose, fewest = tight, count
        else:
            most = count
    return loose


def loosened(seater: Seater, free: Outcome, near: Outcome) -> Outcome:
    """With a few seats more, which the search may give to the lowest students or take back.

    Where that would undo the weakest college's gain, fewer programmes get them.
    """
    quotas, wanted = near.seating.quotas, wanted_colleges(free.problem) > 0
    spare = np.ceil(_SPARE * quotas).astype(np.int64).clip(max=free.seating.quotas - quotas)
    for step in (1, 2, 4):
        more = np.where(np.arange(len(quotas)) % step == 0, spare, 0)
        looser = seater.outcome(quotas + more, free.seating)
        if lowest(looser.colleges()[wanted]) >= lowest(near.colleges()[wanted]) / 2:
            return looser
    return near


def rescue(seater: Seater, best: Outcome) -> Outcome | None:
    """A second start, if the search has left colleges far behind.

    Runs of moves never reach a college that almost nobody wants. So the last students on the rank
    list are sent there, as a minimum fill would send them.
    """
    problem, nest, market = best.problem, best.problem.nest, best.problem.market
    assert nest is not None
    lack = (_STRANDED * lowest(best.students) - best.colleges()).clip(min=0)
    lack *= wanted_colleges(problem)
    if not lack.any():
        return None
    keenest = np.zeros(len(lack))
    np.maximum.at(keenest, market._colleges, nest.v_programme)
    recruits = np.ceil(lack / np.maximum(keenest * lowest(nest.v_student), 1))
    recruits = np.minimum(recruits, len(nest.students)).astype(np.int64)
    seats = by_college(market._colleges, market.capacities)
    floors = Floors(np.minimum(best.colleges(by_value=False) + recruits, seats) * (lack > 0), False)
    start = None
    for step in islice(descend(seater, best, lambda _: floors), _RESCUE_STEPS):
        start = step
    return start


def _first_to_reach(outcome: Outcome, level: int) -> Ints:
    """The colleges in the order in which they reach a level, and then the others, richest first."""
    nest, holders, has = outcome.problem.nest, outcome.holders, outcome.colleges()
    assert nest is not None
    college = outcome.problem.market._colleges[holders.column]
    turn = np.argsort(nest.students)[holders.student]
    order = np.argsort(college * len(nest.students) + turn)
    reaching = np.searchsorted(
        holders.value[order].cumsum(dtype=float), has.cumsum(dtype=float) - has + level
    )
    when = np.append(turn[order], 0)[reaching]
    return np.lexsort((-has, np.where(has >= level, when, len(nest.students))))
