"""Gale-Shapley with a floor under every college's enrolment (see docs/matching.md)."""

from bisect import bisect_left

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.floors import descend
from simulation.matching.deferred_acceptance.quotas import Floors, Outcome, Seater
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.programmes import by_college, enrolment
from simulation.matching.rules.college_proposing import offer_free_seats


def min_fill(problem: Problem) -> Matching:
    """A stable matching that meets the floors, and serves students as well as it then can.

    In a ranked market it is the one that every student likes best. In any other, with ties taken
    in order, the floors are met if any stable matching meets them, and a seat that someone wants
    stays free only to protect a floor. A college that too few students list keeps those it gets.
    """
    if problem.by_seat or (problem.has_tastes and problem.floors is not None):
        return _by_descent(problem)
    if problem.has_flat_tastes:
        return _with_tastes(problem)
    if ranked := problem.ranked:
        floors = _floors(problem, ranked.colleges, ranked.capacities, len(ranked.students))
        return Matching(ranked.assignment(ranked.student_optimal_sizes(floors)), "rank-order", True)
    preferences, seater = problem.preferences, Seater(problem)
    seats = problem.market.capacities * (np.diff(preferences.college_start) > 0)
    applying = np.bincount(preferences.student[seats[preferences.college] > 0])
    floors = _floors(problem, np.arange(len(seats)), seats, int(np.count_nonzero(applying)))
    free = seater.seat(seats)
    if (enrolment(free.place, len(seats)) >= floors).all():
        return Matching(free.place, "deferred-acceptance", free.untied)
    quotas = floors
    while True:  # students only ever gain, so this ends
        assignment = seater.seat(quotas).place
        improved = offer_free_seats(preferences, assignment, floors, seats)
        if np.array_equal(improved, assignment):
            return Matching(assignment, "floors-first", False)
        quotas = enrolment(improved, len(seats))


def _with_tastes(problem: Problem) -> Matching:
    """Students choose freely for as long as the floors can still be met afterwards.

    From that turn on, only the seats that the floors still lack are on offer.
    """
    market, seater = problem.market, Seater(problem)
    n, floors = market.n_students, college_floors(problem)
    free = seater.seat(market.capacities).place

    def lacking(place: Ints) -> Ints:
        return np.maximum(floors - enrolment(place, len(floors)), 0)

    def closing_at(turn: int) -> Ints:
        later = seater.seat_from(turn, lacking(free[:turn])).place
        return np.append(free[:turn], later[turn:])

    last = bisect_left(range(n), True, key=lambda turn: n - turn <= lacking(free[:turn]).sum())
    place = closing_at(last)
    if lacking(place).any():
        # Some who were counted on took no seat. The earlier the other colleges stop at their
        # floors, the more a college below its own gets, so search for the latest turn that does.
        least = lacking(closing_at(0))
        turns = range(last + 1)
        late = bisect_left(turns, True, key=lambda x: any(lacking(closing_at(x)) > least))
        place = closing_at(late - 1)
    return Matching(place, "serial-choice", False)


def _by_descent(problem: Problem) -> Matching:
    """The first outcome on the way down that comes nearest to the floors, which are per college."""
    seater, least = Seater(problem), college_floors(problem)
    best = seater.outcome()

    def shortfall(outcome: Outcome) -> int:
        return int(np.maximum(least - outcome.colleges(by_value=False), 0).sum())

    if not shortfall(best):
        return best.matching("floors-first", best.seating.untied)
    for outcome in descend(seater, best, lambda _: Floors(least, False)):
        best = min(best, outcome, key=shortfall)
    return best.matching("floors-first", False)


def college_floors(problem: Problem) -> Ints:
    """Each college's floor over all its programmes: the one given, or else by the share."""
    market = problem.market
    seats = by_college(market._colleges, market.capacities)
    if problem.floors is None:
        return fill_floors(seats, problem.min_fill, market.n_students)
    return np.minimum(problem.floors, seats)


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
