"""The students' best stable matching under given quotas, with programmes and reserves.

Each category of each programme is a pool of seats, and a student tries a programme's pools in the
order of her group's ladder. Where unused seats are passed on, the pools that receive them start
as large as they could be, and shrink round by round to what is really left. Students only lose in
those rounds, so the first matching that agrees with itself is the one that they like best.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulation.matching.compiled import Ints, kernel, routine
from simulation.matching.markets.problem import Problem
from simulation.matching.markets.seats.choice_function import NOBODY, first_with_room, pass_on_all
from simulation.matching.markets.seats.roster import least_quota
from simulation.matching.markets.tastes.scan import Bounds, Nest, favourite, new_bounds
from simulation.matching.solvers.gale_shapley import propose
from simulation.matching.solvers.seats.pool_lists import pool_lists


@dataclass(frozen=True, eq=False)
class Seating:
    quotas: Ints
    place: Ints  # each student's column, or NOBODY
    worth: Ints  # what that is worth to her, where the market is a `Nest`
    used: Ints  # by column and category
    untied: bool = True  # whether no tie that the market keeps decided anything


class Floors(NamedTuple):
    """What each college should get. A student counts 1, or else her value if `by_value`."""

    least: Ints
    by_value: bool


class Seater:
    """Seats one market under many quotas, and counts its passes over the market."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.pools, self.passes = problem, problem.market._pools, 0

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

    def _limits(self, quotas: Ints, looser: Seating | None) -> Ints:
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
        ties, (start, pool, liking, value) = self.problem.tie_break, self._lists
        room = np.minimum(limit.ravel(), np.bincount(pool, minlength=limit.size))
        taken, tied_choice, tied_rejection = propose(
            start, pool, liking, value, ties.student_position, np.append(0, np.cumsum(room))
        )
        used = np.bincount(taken + 1, minlength=limit.size + 1)[1:].reshape(limit.shape)
        untied = (ties.colleges_settled or not tied_choice) and (
            ties.students_settled or not tied_rejection
        )
        return Seating(quotas, taken // limit.shape[1], taken[:0], used, untied)

    @cached_property
    def _lists(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each student's list with a programme's pools in place of the programme."""
        return pool_lists(self.problem.preferences, self.pools)


_UNASKED = -2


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
