"""Starts for the local search where runs of single moves would take too long."""

from itertools import islice

import numpy as np

from simulation.matching.deferred_acceptance.floors import descend
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.leximin.quota_search.descent import lowest, wanted_colleges
from simulation.matching.leximin.ranked.exact import leximin_sizes
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.seats.programmes import by_college
from simulation.matching.markets.tastes.form import TasteFactors

# A college under this share of the lowest student's value is stranded. The share is below 1, since
# that student will lose as the college is filled.
_STRANDED = 0.7
_RESCUE_STEPS = 4  # of `descend`; it need only come near, since the search then levels the rest


def without_tastes(seater: Seater, free: Outcome) -> Outcome | None:
    """Without programmes or reserves, the exact sizes of the same market without tastes."""
    problem, form = free.problem, free.problem.market._form
    if problem.by_seat or not isinstance(form, TasteFactors) or form.medians is None:
        return None
    nest = form.values
    common = Factors(nest.u_student, form.medians, nest.v_student, nest.v_programme, form.digits)
    ranked = common.ranked(problem.market.capacities, problem.tie_break)
    assert not isinstance(ranked, str)  # a market with tastes has both orders settled
    sizes = np.zeros(problem.market.n_colleges, dtype=np.int64)
    sizes[ranked.colleges] = leximin_sizes(ranked)
    return seater.outcome(sizes, free.seating)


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
    floors = np.minimum(best.colleges(by_value=False) + recruits, seats) * (lack > 0)
    start = None
    for step in islice(descend(seater, best, floors), _RESCUE_STEPS):
        start = step
    return start
