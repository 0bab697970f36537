"""The students' best stable matching under given quotas, with programmes and reserves.

Each category of each programme is a pool of seats, and a student tries a programme's pools in the
order of her group's ladder. Where unused seats are passed on, the pools that receive them start
as large as they could be, and shrink round by round to what is really left. Students only lose in
those rounds, so the first matching that agrees with itself is the one that they like best.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from simulation.matching.checks.reserved import category_names
from simulation.matching.compiled import Ints, kernel, routine
from simulation.matching.deferred_acceptance.proposals import accept
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import (
    NOBODY,
    first_with_room,
    pass_on_all,
)
from simulation.matching.markets.seats.holders import Holders
from simulation.matching.markets.seats.programmes import by_college, enrolment
from simulation.matching.markets.seats.roster import least_quota
from simulation.matching.markets.tastes.scan import Bounds, Nest, favourite, new_bounds

_UNASKED = -2  # the place of a student who has yet to choose


@dataclass(frozen=True, eq=False)
class Seating:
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
        nest = self.problem.nest
        if nest is None:
            return self.problem.market._steps(self.seating.place)[0]
        return nest.u_student * self.seating.worth

    def weights(self, by_value: bool) -> Ints:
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


class Floors(NamedTuple):
    """What each college should get. A student counts 1, or else her value if `by_value`."""

    least: Ints
    by_value: bool


class Seater:
    """Seats one market under many quotas, and counts its passes over the market."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.pools, self.passes = problem, problem.market._pools, 0

    def outcome(self, quotas: Ints | None = None, looser: Seating | None = None) -> Outcome:
        """The outcome of `seat`. Without quotas it is Gale-Shapley's."""
        quotas = self.problem.market.capacities if quotas is None else quotas
        return Outcome(self.problem, self.seat(quotas, looser))

    def seat(
        self, quotas: Ints, looser: Seating | None = None, stop_at: Floors | None = None
    ) -> Seating:
        """`looser` is a seating under quotas that are nowhere lower, and only saves work.

        A college with a positive entry in `stop_at` may lower its quotas once it has that much.
        """
        nest, pools = self.problem.nest, self.pools
        limit = self._limits(quotas, looser)
        if nest is not None and stop_at is not None:
            stopped = self._in_order(nest, quotas.copy(), limit, looser, stop_at)
            if not pools.releasing:
                return stopped
            quotas, limit = stopped.quotas, self._limits(stopped.quotas, looser)
        while True:
            if nest is None:
                looser = self._by_proposals(quotas, limit)
            else:
                looser = self._in_order(nest, quotas, limit, looser)
            if not pools.releasing:
                return looser
            left = np.minimum(limit, self._limits(quotas, looser))
            if (looser.used <= left).all():
                return looser
            limit = left

    def seat_from(self, turn: int, quotas: Ints) -> Seating:
        """Under one order of students and no reserves, seat only those from this turn on."""
        nest = self.problem.nest
        assert nest is not None
        later = nest._replace(students=nest.students[turn:])
        return self._in_order(later, quotas, self._limits(quotas, None), None)

    def _limits(self, quotas: Ints, looser: Seating | None) -> Ints:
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
        stop_at: Floors | None = None,
    ) -> Seating:
        self.passes += 1
        market, pools = self.problem.market, self.pools
        if looser is None:
            place, worth = np.full(market.n_students, _UNASKED), nest.outside.copy()
        else:
            place, worth = looser.place.copy(), looser.worth.copy()
        least, by_value = stop_at or (np.zeros(len(quotas), dtype=np.int64), False)
        used = np.zeros_like(limit)
        _choose_in_order(
            nest,
            new_bounds(nest, len(pools.names)),
            _Rules(pools.group, pools.ladder, pools.whole, (pools.target[1:] != NOBODY).all()),
            _Stops(market._colleges, least.copy(), by_value, quotas),
            limit.copy(),
            used,
            place,
            worth,
        )
        return Seating(quotas, place, worth, used)

    def _by_proposals(self, quotas: Ints, limit: Ints) -> Seating:
        self.passes += 1
        room = np.minimum(limit.ravel(), np.bincount(self._lists[1], minlength=limit.size))
        found = accept(self._lists, room, self.problem.tie_break)
        pool = found.assignment
        used = enrolment(pool, limit.size).reshape(limit.shape)
        return Seating(quotas, pool // limit.shape[1], pool[:0], used, found.optimal)

    @cached_property
    def _lists(self) -> tuple[Ints, Any, Any, Ints]:
        """Each student's list with a programme's pools in place of the programme, for `accept`."""
        lists, pools = self.problem.preferences, self.pools
        rungs = (pools.ladder != NOBODY).sum(axis=1)[pools.group]
        start = np.append(0, np.cumsum(np.diff(lists.start) * rungs))
        pool, level, value = (np.empty(start[-1], kind) for kind in (np.int32, np.int8, np.int64))
        given = lists.start, lists.college, lists.student_value, lists.college_value
        _expand(*given, pools.ladder, pools.group, len(pools.names), pool, level, value)
        return start, pool, level, value


class _Rules(NamedTuple):
    group: Ints
    ladder: Ints
    whole: Ints
    all_pass_on: bool


class _Stops(NamedTuple):
    owner: Ints
    missing: Ints  # what each college lacks before it stops; one that starts at 0 never does
    by_value: bool
    quotas: Ints


@kernel
def _choose_in_order(
    t: Nest, b: Bounds, r: _Rules, s: _Stops, limit: Ints, used: Ints, place: Ints, worth: Ints
) -> None:
    """Students choose in rank order. One whose `place` from a looser seating has room keeps it."""
    offered, room = limit[0].copy(), np.empty((len(r.ladder), len(limit)), dtype=np.int64)
    for p in range(len(limit)):
        _mark_room(r.ladder, limit[p], used[p], room[:, p])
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
            _mark_room(r.ladder, limit[p], used[p], room[:, p])
        college = s.owner[p]
        if s.missing[college] > 0:
            s.missing[college] -= t.v_student[i] * t.v_programme[p] if s.by_value else 1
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
                _mark_room(r.ladder, limit[own], used[own], room[:, own])


@routine
def _mark_room(ladder: Ints, limit: Ints, used: Ints, room: Ints) -> None:
    for group in range(len(ladder)):
        room[group] = first_with_room(ladder, group, limit, used) != NOBODY


@kernel
def _expand(
    start: Ints,
    college: Ints,
    liking: Ints,
    college_value: Ints,
    ladder: Ints,
    group: Ints,
    categories: int,
    pool: np.ndarray,
    level: np.ndarray,
    value: np.ndarray,
) -> None:
    """Equal neighbours in `level` mark a tie, which two pools of one programme are not."""
    entry, odd = 0, False
    for student in range(len(group)):
        for pair in range(start[student], start[student + 1]):
            tied = pair > start[student] and liking[pair] == liking[pair - 1]
            for rung in range(ladder.shape[1]):
                category = ladder[group[student], rung]
                if category != NOBODY:
                    odd ^= rung > 0 or not tied
                    pool[entry] = college[pair] * categories + category
                    level[entry], value[entry] = odd, college_value[pair]
                    entry += 1
