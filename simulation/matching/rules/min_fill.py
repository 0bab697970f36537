"""Gale-Shapley with a floor under every college's enrolment (see docs/quotas.md).

`within_reach` and `at_a_price` keep any rule with floors from unseating students in vain.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.floors import descend
from simulation.matching.deferred_acceptance.priced import within_price
from simulation.matching.deferred_acceptance.quotas import Seater
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.programmes import by_college, enrolment
from simulation.matching.rules.college_proposing import offer_free_seats


def min_fill(problem: Problem) -> Matching:
    """A stable matching that meets the floors, and serves students as well as it then can.

    In a ranked market it is the one that every student likes best, and it unseats nobody. In any
    other, with ties taken in order, the floors are met if any stable matching meets them.
    """
    if not problem.by_seat and (ranked := problem.ranked):
        floors = _floors(problem, ranked.colleges, ranked.capacities, len(ranked.students))
        return Matching(ranked.assignment(ranked.student_optimal_sizes(floors)), "rank-order", True)
    if problem.by_seat or problem.has_tastes:
        floors = college_floors(problem)
    else:  # colleges that nobody lists have no floor, and students who list nothing do not count
        preferences = problem.preferences
        seats = problem.market.capacities * (np.diff(preferences.college_start) > 0)
        applying = np.bincount(preferences.student[seats[preferences.college] > 0])
        floors = _floors(problem, np.arange(len(seats)), seats, int(np.count_nonzero(applying)))
    seater = Seater(problem)
    if problem.max_loss is None:
        return within_reach(seater, floors, partial(_nearest, seater))
    return at_a_price(seater, floors, _nearest(seater, floors))


def within_reach(seater: Seater, floors: Ints, rule: Callable[[Ints], Matching]) -> Matching:
    """The rule's matching for these floors, less any that it would unseat students for in vain.

    A floor is out of reach if its college misses it even when all others are held to theirs. It is
    then lowered to what the college has under Gale-Shapley.
    """
    problem, found = seater.problem, rule(floors)
    while shortfall(problem, floors, found.assignment) and _unseated(seater, found.assignment):
        missed = _enrolled(problem, _nearest(seater, floors).assignment) < floors
        if not missed.any():
            break
        floors = np.where(missed, _enrolled(problem, seater.free.seating.place), floors)
        found = replace(rule(floors), optimal=False)
    return found


def at_a_price(seater: Seater, floors: Ints, unpriced: Matching) -> Matching:
    """A rule's own matching if it meets the floors and unseats nobody.

    Otherwise it is set against the search for chains that are worth `max_loss`, and the better of
    the two has the greater gain at that price, less the students unseated.
    """
    problem, price = seater.problem, seater.problem.max_loss
    assert price is not None

    def merit(matching: Matching) -> tuple[float, int]:
        lacking = shortfall(problem, floors, matching.assignment)
        return -price * lacking - _unseated(seater, matching.assignment), -lacking

    if merit(unpriced) == (0, 0):
        return unpriced
    searched = within_price(seater, floors, price).matching("priced-floors", False)
    return max(searched, replace(unpriced, optimal=False), key=merit)


def _enrolled(problem: Problem, assignment: Ints) -> Ints:
    """Each college's students, over all its programmes."""
    return by_college(problem.market._colleges, enrolment(assignment, problem.market.n_colleges))


def shortfall(problem: Problem, floors: Ints, assignment: Ints) -> int:
    """How many students the colleges below their floors lack in all."""
    return int(np.maximum(floors - _enrolled(problem, assignment), 0).sum())


def _unseated(seater: Seater, assignment: Ints) -> int:
    """How many students have a seat under Gale-Shapley, and none here."""
    return int(np.count_nonzero((seater.free.seating.place >= 0) & (assignment < 0)))


def _affordable(seater: Seater, floors: Ints) -> float:
    """The most students whom it could be worth unseating, were every floor then met."""
    problem = seater.problem
    if problem.max_loss is None:
        return math.inf
    return problem.max_loss * shortfall(problem, floors, seater.free.seating.place)


def _nearest(seater: Seater, floors: Ints) -> Matching:
    """As near to the floors as holding seats back can come.

    With a price, a method stops early once it has unseated more than any gain could pay for.
    """
    problem = seater.problem
    if problem.by_seat or (problem.has_tastes and problem.floors is not None):
        return _by_descent(seater, floors)
    if problem.has_flat_tastes:
        return _in_turn(seater, floors)
    return _floors_first(seater, floors)


def _floors_first(seater: Seater, floors: Ints) -> Matching:
    """Deferred acceptance with the floors as seats. Colleges then offer the seats that are left."""
    problem, free, seats = seater.problem, seater.free.seating, seater.problem.market.capacities
    if not shortfall(problem, floors, free.place):
        return Matching(free.place, "deferred-acceptance", free.untied)
    quotas = floors
    while True:  # students only ever gain, so this ends
        assignment = seater.seat(quotas).place
        improved = offer_free_seats(problem.preferences, assignment, floors, seats)
        if np.array_equal(improved, assignment):
            return Matching(assignment, "floors-first", False)
        quotas = enrolment(improved, len(seats))


def _in_turn(seater: Seater, floors: Ints) -> Matching:
    """Students choose freely for as long as the floors can still be met afterwards.

    From that turn on, only the seats that the floors still lack are on offer.
    """
    free = seater.free.seating.place
    n = len(free)

    def lacking(place: Ints) -> Ints:
        return np.maximum(floors - enrolment(place, len(floors)), 0)

    def closing_at(turn: int) -> Ints:
        later = seater.seat_from(turn, lacking(free[:turn])).place
        return np.append(free[:turn], later[turn:])

    last = bisect_left(range(n), True, key=lambda turn: n - turn <= lacking(free[:turn]).sum())
    place = closing_at(last)
    if lacking(place).any() and _unseated(seater, place) <= _affordable(seater, floors):
        # Some who were counted on took no seat. The earlier the other colleges stop at their
        # floors, the more a college below its own gets, so search for the latest turn that does.
        least = lacking(closing_at(0))
        turns = range(last + 1)
        late = bisect_left(turns, True, key=lambda x: any(lacking(closing_at(x)) > least))
        place = closing_at(late - 1)
    return Matching(place, "serial-choice", False)


def _by_descent(seater: Seater, floors: Ints) -> Matching:
    """The first outcome on the way down that comes nearest to the floors, which are per college."""
    problem, best = seater.problem, seater.free
    least = shortfall(problem, floors, best.seating.place)
    if not least:
        return best.matching("floors-first", best.seating.untied)
    affordable = _affordable(seater, floors)
    for outcome in descend(seater, best, floors):
        if _unseated(seater, outcome.seating.place) > affordable:
            break
        if (lacking := shortfall(problem, floors, outcome.seating.place)) < least:
            best, least = outcome, lacking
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
