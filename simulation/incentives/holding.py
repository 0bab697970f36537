"""From a matching on reports to the one that colleges can really hold."""

from dataclasses import replace

import numpy as np

from simulation.incentives.reports import Reports
from simulation.incentives.truth import Truth
from simulation.matching import Market, Matching, seat_categories, solve
from simulation.matching.toolkit import Ints, faults, reported_market


def really_held(reports: Reports, matching: Matching) -> Matching:
    """The matching in the true columns and seats.

    A college that has admitted students who do not fit seats all of its own afresh, by deferred
    acceptance among its true programmes. Those who are left over go unplaced.
    """
    truth, assignment = reports.truth, matching.assignment
    overstated = reports.seats > truth.market.capacities
    overstated[reports.copied] |= bool(truth.market.reserves)  # halves round their shares apart
    if len(reports.copied):
        assignment = np.concatenate((np.arange(len(overstated)), reports.copied, [-1]))[assignment]
    if not overstated.any():
        return replace(matching, assignment=assignment)
    assignment, college = assignment.copy(), np.append(truth.owner, -1)[assignment]
    if truth.market.reserves:
        overfull = faults(truth.settled, assignment)[1]
    else:
        overfull = np.flatnonzero(truth.enrolled(assignment) > truth.market.capacities)
    for own in np.unique(truth.owner[overfull]):
        students = np.flatnonzero(college == own)
        assignment[students] = _reseated(truth, students, np.flatnonzero(truth.owner == own))
    categories = matching.categories
    if categories is not None:
        afresh = np.isin(college, truth.owner[overstated])
        categories = np.where(afresh, seat_categories(truth.settled, assignment), categories)
    return replace(matching, assignment=assignment, categories=categories)


def _reseated(truth: Truth, students: Ints, columns: Ints) -> Ints:
    like, order = truth.settled, truth.tie_orders["student_order"]
    seats = like.capacities[columns]
    if order is not None:
        order = np.argsort(np.argsort(order)[students])
    market = Market(*reported_market.cells(like, students, columns), seats, student_order=order)
    if like.reserves:
        groups = reported_market.groups_of(like)[students]
        market = reported_market.laid_out(
            market, like.with_programmes(None), seats, groups, columns
        )
    return np.append(columns, -1)[solve(market, "gale-shapley").assignment]
