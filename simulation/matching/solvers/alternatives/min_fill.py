"""Gale-Shapley with a floor under every college's enrolment."""

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.solvers.alternatives.college_proposing import offer_free_seats
from simulation.matching.solvers.gale_shapley import deferred_acceptance


def min_fill(problem: Problem) -> Matching:
    """A stable matching that meets the floors, and serves students as well as it then can.

    In a ranked market it is the one that every student likes best. In any other, with ties taken
    in order, the floors are met if any stable matching meets them, and a seat that someone wants
    stays free only to protect a floor. A college that too few students list keeps those it gets.
    """
    if ranked := problem.ranked:
        count = len(ranked.students)
        floors = _floors(problem, ranked.colleges, ranked.capacities, count)
        sizes = sizes_above_floors(ranked.capacities, floors, count)
        return Matching(ranked.assignment(sizes), "rank-order", True)
    preferences = problem.preferences
    seats = problem.market.capacities * (np.diff(preferences.college_start) > 0)
    applying = np.bincount(preferences.student[seats[preferences.college] > 0])
    floors = _floors(problem, np.arange(len(seats)), seats, int(np.count_nonzero(applying)))
    unconstrained = deferred_acceptance(preferences, seats)
    if (_enrolled(unconstrained.assignment, seats) >= floors).all():
        return unconstrained
    quotas = floors
    while True:  # students only ever gain, so this ends
        assignment = deferred_acceptance(preferences, quotas).assignment
        improved = offer_free_seats(preferences, assignment, floors, seats)
        if np.array_equal(improved, assignment):
            return Matching(assignment, "floors-first", False)
        quotas = _enrolled(improved, seats)


def _floors(problem: Problem, colleges: Ints, seats: Ints, n_students: int) -> Ints:
    """The floors of `colleges`, which have these `seats`: those given, or else by the share."""
    if problem.floors is None:
        return fill_floors(seats, problem.min_fill, n_students)
    return fill_floors(np.minimum(problem.floors[colleges], seats), 1, n_students)


def fill_floors(seats: Ints, share: float, n_students: int) -> Ints:
    """Each college's floor: this share of its seats, rounded up.

    Floors that add up to more than the students shrink in proportion until they add up to
    exactly that many. Odd places go to the largest remainders, and then to the earlier college.
    """
    wanted = np.ceil(np.round(share * seats, 9)).astype(np.int64).clip(max=seats)
    exact = wanted.astype(object)  # products of seats and students can pass 64 bits
    total = exact.sum()
    if total <= n_students:
        return wanted
    floors = (exact * n_students // total).astype(np.int64)
    by_remainder = np.argsort(-(exact * n_students % total), kind="stable")
    floors[by_remainder[: n_students - floors.sum()]] += 1
    return floors


def sizes_above_floors(seats: Ints, floors: Ints, n_students: int) -> Ints:
    """Give colleges in rank order their floors, and fill them from the top with whoever is left."""
    spare = n_students - floors.sum()
    return floors + np.diff(np.cumsum((seats - floors).clip(max=spare)).clip(max=spare), prepend=0)


def _enrolled(assignment: Ints, seats: Ints) -> Ints:
    return np.bincount(assignment + 1, minlength=len(seats) + 1)[1:]
