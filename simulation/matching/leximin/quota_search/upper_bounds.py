"""Bounds on the leximin tuple that cost little at any size."""

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import Outcome
from simulation.matching.leximin.quota_search.chains import Sweep, least_loss
from simulation.matching.leximin.quota_search.local_search import Search, work_for
from simulation.matching.leximin.quota_search.shortlists import Shortlists, has_lists
from simulation.matching.markets.seats.programmes import by_college


def ceiling_tuple(free: Outcome) -> Ints:
    """A tuple that no outcome beats in any entry. `free` is Gale-Shapley's.

    No quotas give a student more than that does. No programme has more than the best students
    would give it, with as many of them as it has seats and as list it.
    """
    nest, market = free.problem.nest, free.problem.market
    assert nest is not None
    merit = np.append(0, np.cumsum(nest.v_student[nest.students]))
    takers = np.where(nest.appeal > 0, len(nest.students), 0)
    takers[nest.row_column] = len(nest.students)
    if has_lists(nest) and len(np.unique(nest.own)) == len(nest.own):
        takers = np.bincount(nest.row_column, minlength=len(takers)).clip(max=takers)
    full = merit[np.minimum(market.capacities, takers)] * nest.v_programme
    return np.sort(np.concatenate((free.students, by_college(market._colleges, full))))


def unavoidable_zeros(lists: Shortlists, found: Outcome, passes: float) -> tuple[int, Ints]:
    """The fewest zeros among the table's agents, and the colleges that are empty in the optimum.

    Filling some of the colleges that `found` leaves empty unseats at least as many students as
    filling the dearest of them alone. It needs whole lists under Gale-Shapley, and no reserves.
    """
    empty = np.flatnonzero(found.colleges() == 0)
    if not len(empty):
        return 0, empty
    unseated = int((found.students[lists.students] == 0).sum())
    search, table = Search(lists, lists.loosest), lists.table
    plan = Sweep(empty, empty=unseated + len(empty), until=work_for(lists, passes))
    plans = (plan._replace(programmes=np.flatnonzero(table.owner == own)) for own in empty)
    losses = np.array([least_loss(table, search.holding, search.trial, each) for each in plans])
    # How many more zeros there are than empty colleges, if the cheapest 0, 1, 2, ... are filled.
    extra = np.append(0, np.sort(losses)) - np.arange(len(empty) + 1)
    most_filled = np.flatnonzero(extra <= unseated).max()
    return len(empty) + int(extra.min()), empty[losses > unseated + most_filled]
