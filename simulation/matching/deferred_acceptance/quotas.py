"""The students' best stable matching under given quotas, with programmes and reserves.

Each category of each programme is a pool of seats, and a student tries a programme's pools in the
order of her group's ladder. Where unused seats are passed on, the pools that receive them start
as large as they could be, and shrink round by round to what is really left. Students only lose in
those rounds, so the first matching that agrees with itself is the one that they like best.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulation.matching.checks.reserved import category_names
from simulation.matching.compiled import Ints, kernel, routine
from simulation.matching.deferred_acceptance.proposals import accept
from simulation.matching.markets.forms.sparse import Sparse
from simulation.matching.markets.pairs import PoolLists
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import NOBODY, first_with_room, pass_on_all
from simulation.matching.markets.seats.holders import Holders
from simulation.matching.markets.seats.programmes import by_college, enrolment
from simulation.matching.markets.seats.roster import least_quota
from simulation.matching.markets.tastes.scan import Bounds, Nest, favourite, new_bounds

_UNASKED = -2  # the place of a student who has yet to choose


@dataclass(frozen=True, eq=False)
class Seating:
    """Who sits where under these quotas."""

    quotas: Ints
    place: Ints  # each student's column, or NOBODY
    worth: Ints  # what that is worth to her, where the market is a `Nest`
    used: Ints  # by column and category
    untied: bool = True  # whether no tie that the market keeps decided anything


@dataclass(frozen=True, eq=False)
class Outcome:
    """A seating, and what each side has in it."""

    problem: Problem
    seating: Seating

    @cached_property
    def holders(self) -> Holders:
        return Holders.of(self.problem, self.seating.place)

    @cached_property
    def students(self) -> Ints:
        """Each student's value, in steps of the grid."""
        nest = self.problem.nest
        if nest is None:
            return self.problem.market._steps(self.seating.place)[0]
        return nest.u_student * self.seating.worth

    def weights(self, by_value: bool) -> Ints:
        """What each holder counts for: her value to her programme, or else 1."""
        return self.holders.value if by_value else np.ones_like(self.holders.value)

    def colleges(self, by_value: bool = True) -> Ints:
        """What each college has: the sum of its values, or else the number of its students."""
        owner = self.problem.market._colleges
        return by_college(owner[self.holders.column], self.weights(by_value), owner.max() + 1)

    @cached_property
    def leximin_tuple(self) -> Ints:
        return np.sort(np.concatenate((self.students, self.colleges())))

    def matching(self, algorithm: str, optimal: bool) -> Matching:
        market, categories = self.problem.market, None
        if market.reserves is not None:
            categories = category_names(market._pools.within(self.seating.quotas), self.holders)
        return Matching(self.seating.place, algorithm, optimal, categories=categories)


class Seater:
    """Seats one market under many quotas, and counts its passes over the market."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.pools, self.passes = problem, problem.market._pools, 0

    @cached_property
    def free(self) -> Outcome:
        """Gale-Shapley's outcome, in which no seat is held back."""
        return self.outcome()

    def outcome(self, quotas: Ints | None = None, looser: Seating | None = None) -> Outcome:
        """The outcome of `seat`. Without quotas it is Gale-Shapley's."""
        quotas = self.problem.market.capacities if quotas is None else quotas
        return Outcome(self.problem, self.seat(quotas, looser))

    def seat(
        self, quotas: Ints, looser: Seating | None = None, stop_at: Ints | None = None
    ) -> Seating:
        """`looser` is a seating under quotas that are nowhere lower, and only saves work.

        A college with a positive entry in `stop_at` may lower its quotas once it has so many.
        """
        nest, pools = self.problem.nest, self.pools
        limit = self.limits(quotas, looser)
        if nest is not None and stop_at is not None:
            stopped = self._in_order(nest, quotas.copy(), limit, looser, stop_at)
            if not pools.releasing:
                return stopped
            quotas, limit = stopped.quotas, self.limits(stopped.quotas, looser)
        while True:
            if nest is None:
                looser = self._by_proposals(quotas, limit)
            else:
                looser = self._in_order(nest, quotas, limit, looser)
            if not pools.releasing:
                return looser
            left = np.minimum(limit, self.limits(quotas, looser))
            if (looser.used <= left).all():
                return looser
            limit = left

    def seat_from(self, turn: int, quotas: Ints) -> Seating:
        """Under one order of students and no reserves, seat only those from this turn on."""
        nest = self.problem.nest
        assert nest is not None
        later = nest._replace(students=nest.students[turn:])
        return self._in_order(later, quotas, self.limits(quotas, None), None)

    def limits(self, quotas: Ints, looser: Seating | None) -> Ints:
        """The most that each pool could hold, given the seats that the looser seating uses."""
        seats = self.pools.within(quotas).seats
        used = np.zeros_like(seats) if looser is None else looser.used
        return pass_on_all(seats, used, self.pools.target)

    def _in_order(
        self,
        nest: Nest,
        quotas: Ints,
        limit: Ints,
        looser: Seating | None,
        stop_at: Ints | None = None,
    ) -> Seating:
        """One pass under one order of students: each in turn takes her favourite with room."""
        self.passes += 1
        market, pools = self.problem.market, self.pools
        if looser is None:
            place, worth = np.full(market.n_students, _UNASKED), nest.outside.copy()
        else:
            place, worth = looser.place.copy(), looser.worth.copy()
        missing = np.zeros(len(quotas), dtype=np.int64) if stop_at is None else stop_at.copy()
        used = np.zeros_like(limit)
        _choose_in_order(
            nest,
            new_bounds(nest, len(pools.names)),
            _Rules(pools.group, pools.ladder, pools.whole, (pools.target[1:] != NOBODY).all()),
            _Stops(market._colleges, missing, quotas),
            limit.copy(),
            used,
            place,
            worth,
        )
        return Seating(quotas, place, worth, used)

    def _by_proposals(self, quotas: Ints, limit: Ints) -> Seating:
        """One pass for any priorities: students propose to pools, each of `limit` seats."""
        self.passes += 1
        pool, untied = accept(self.lists, limit.ravel(), self.problem.tie_break)
        used = enrolment(pool, limit.size).reshape(limit.shape)
        return Seating(quotas, pool // limit.shape[1], pool[:0], used, untied)

    @cached_property
    def lists(self) -> PoolLists:
        """The students' lists of pools, for a market without one order of students."""
        form = self.problem.market._form
        most = len(form.cell) if isinstance(form, Sparse) else math.prod(form.shape)
        return PoolLists.of(form.pairs, most, self.problem.tie_break, self.pools)


def gale_shapley(problem: Problem) -> Matching:
    """The student-optimal stable matching, in a market of any form.

    Ties that are kept are taken in order. The result is stable, but if that order decided a
    proposal or a rejection, another might serve students better, so it is not called optimal.
    """
    if not problem.by_seat and (ranked := problem.ranked):
        return Matching(ranked.assignment(ranked.student_optimal_sizes()), "rank-order", True)
    free = Seater(problem).outcome()
    algorithm = "deferred-acceptance" if problem.nest is None else "serial-choice"
    return free.matching(algorithm, free.seating.untied)


class _Rules(NamedTuple):
    """What the kernel reads of `Pools`."""

    group: Ints
    ladder: Ints
    whole: Ints
    all_pass_on: bool


class _Stops(NamedTuple):
    """When a college lowers its quotas in the middle of a pass; see `Seater.seat`."""

    owner: Ints
    missing: Ints  # what each college lacks before it stops; one that starts at 0 never does
    quotas: Ints


@kernel
def _choose_in_order(
    t: Nest, b: Bounds, r: _Rules, s: _Stops, limit: Ints, used: Ints, place: Ints, worth: Ints
) -> None:
    """Students choose in rank order. One whose `place` from a looser seating has room keeps it."""
    offered, room = limit[0].copy(), np.empty((len(r.ladder), len(limit)), dtype=np.int64)
    for p in range(len(limit)):
        mark_room(r.ladder, limit[p], used[p], room[:, p])
    for i in t.students:
        p, group = place[i], r.group[i]
        if p == _UNASKED or (p >= 0 and not room[group, p]):
            p, worth[i] = favourite(t, b, i, t.outside[i], group, room[group], 0)
            place[i] = p
        if p < 0:
            continue
        category = first_with_room(r.ladder, group, limit[p], used[p])
        used[p, category] += 1
        if used[p, category] == limit[p, category]:
            mark_room(r.ladder, limit[p], used[p], room[:, p])
        college = s.owner[p]
        if s.missing[college] > 0:
            s.missing[college] -= 1
            if s.missing[college] > 0:
                continue
            for own in range(len(s.owner)):
                if s.owner[own] != college:
                    continue
                if r.all_pass_on:
                    s.quotas[own] = min(s.quotas[own], used[own].sum())
                    offered[:] = 0
                else:
                    s.quotas[own] = least_quota(r.whole[own], s.quotas[own], used[own], offered)
                for category in range(len(offered)):
                    limit[own, category] = max(offered[category], used[own, category])
                mark_room(r.ladder, limit[own], used[own], room[:, own])


@routine
def mark_room(ladder: Ints, limit: Ints, used: Ints, room: Ints) -> None:
    """For each group, whether one programme has a seat that it may take."""
    for group in range(len(ladder)):
        room[group] = first_with_room(ladder, group, limit, used) != NOBODY
