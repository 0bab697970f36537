"""A second start for the leximin search, where it has left a few colleges far behind.

Short runs of moves never reach a college that almost nobody wants. So the last students on the rank
list are sent there, as a minimum fill would send them, and the search then mends their loss.
"""

from itertools import islice

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.compiling import clock
from simulation.matching.solvers.seats.holding import Outcome, descend
from simulation.matching.solvers.seats.levelling import levelled
from simulation.matching.solvers.seats.leximin import best_of, lowest, wanted_colleges
from simulation.matching.solvers.seats.seating import Floors, Seater, Seating

_AIM = 0.7  # as a share of the lowest student's value
_STEPS = 4
_SHARE_OF_PASSES = 0.4


def rescued(seater: Seater, best: Outcome, passes: float, deadline: float) -> Outcome:
    """The better of `best` and of a search from where no college is far below every student."""
    problem, nest = best.problem, best.problem.nest
    assert nest is not None
    if passes == 0 or clock() >= deadline or not best.students.any():
        return best
    lack = np.maximum(_AIM * lowest(best.students) - best.colleges(), 0) * wanted_colleges(problem)
    if not lack.any():
        return best
    keenest = np.zeros(len(lack))
    np.maximum.at(keenest, problem.market._colleges, nest.v_programme)
    recruits = np.ceil(lack / np.maximum(keenest * lowest(nest.v_student), 1))
    recruits = np.minimum(recruits, len(nest.students)).astype(np.int64)
    seats = np.bincount(problem.market._colleges, problem.market.capacities).astype(np.int64)
    floors = Floors(np.minimum(best.colleges(by_value=False) + recruits, seats) * (lack > 0), False)
    start = Outcome(problem, _forced(seater, best.seating.quotas, floors))
    return best_of(best, [levelled(seater, start, _SHARE_OF_PASSES * passes, deadline, True)])


def _forced(seater: Seater, quotas: Ints, floors: Floors) -> Seating:
    """The seating after a few steps from these quotas towards the floors."""
    seating = seater.seat(quotas)
    for step in islice(descend(seater, Outcome(seater.problem, seating), lambda _: floors), _STEPS):
        seating = step.seating
    return seating
