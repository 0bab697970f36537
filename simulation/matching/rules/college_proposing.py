"""Gale and Shapley's rule (1962) in which colleges propose (see docs/matching.md)."""

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.deferred_acceptance.quotas import gale_shapley
from simulation.matching.markets.pairs import Preferences
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.programmes import enrolment


def college_proposing(problem: Problem) -> Matching:
    """Of the stable matchings that waste no seat, the one that every college likes best.

    Ties that are kept are taken in order, and the result is then not called optimal.
    """
    if problem.ranked or problem.has_flat_tastes:  # only one stable matching wastes no seat
        return gale_shapley(problem)
    market, preferences = problem.market, problem.preferences
    unplaced = np.full(market.n_students, -1, dtype=np.int64)
    no_floors = np.zeros(market.n_colleges, dtype=np.int64)
    assignment = offer_free_seats(preferences, unplaced, no_floors, market.capacities)
    return Matching(assignment, "college-proposing", preferences.strict)


def offer_free_seats(preferences: Preferences, start: Ints, floors: Ints, seats: Ints) -> Ints:
    """From the stable matching `start`, let colleges offer their free seats down their lists.

    A college waits while the best student who wants it cannot leave her own college without
    taking it below its floor. It never passes her over, so the matching stays stable.
    """
    held = preferences.start[1:].copy()
    own = np.flatnonzero(preferences.college == start[preferences.student])
    held[preferences.student[own]] = own
    assignment = start.copy()
    _offer(
        preferences.student,
        preferences.by_college,
        preferences.college_start,
        floors,
        seats,
        enrolment(start, len(seats)),
        held,
        assignment,
    )
    return assignment


@kernel
def _offer(
    student_of: Ints,
    by_college: Ints,
    college_start: Ints,
    floors: Ints,
    seats: Ints,
    enrolled: Ints,
    held: Ints,
    assignment: Ints,
) -> None:
    """`held` is each student's pair, or the end of her list. She prefers the pairs before it."""
    next_offer = college_start.copy()
    moved = True
    while moved:
        moved = False
        for college in range(len(seats)):
            while (
                enrolled[college] < seats[college]
                and next_offer[college] < college_start[college + 1]
            ):
                pair = by_college[next_offer[college]]
                student = student_of[pair]
                if pair < held[student]:
                    left = assignment[student]
                    if left >= 0:
                        if enrolled[left] <= floors[left]:
                            break
                        enrolled[left] -= 1
                    enrolled[college] += 1
                    held[student], assignment[student], moved = pair, college, True
                next_offer[college] += 1
