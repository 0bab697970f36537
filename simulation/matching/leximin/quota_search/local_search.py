"""The leximin search where all colleges share one order of students (see docs/hard-markets.md).

A *move* holds one seat back or offers it again, and follows the students whom that displaces. A
*run* is several moves at one programme, which are kept or undone together. A *sweep* tries a run at
each programme of a list; `chains` carries it out, and this file decides which sweeps to make.

Leximin order alone makes a poor guide, since one unlucky student vetoes every step that touches
her. So the search lowers a *burden*, the sum of value to the power -k over students and colleges.
That raises all the low colleges together, and it becomes leximin order as k grows.

1. Warming up. Gale-Shapley leaves some colleges nearly empty, and their burden would outweigh all
   else. So at first it is softened below a floor, which then falls towards the lowest college.
2. Rounds. Each raises k to 64 and ends on leximin order itself. Runs double from round to round.

Where long runs cost too much to try everywhere, they are *focused* on the programmes most likely
to help the lowest agents. The result is the leximin-best matching seen after any sweep.

The constants affect only how good a result a given budget buys, never its stability or its bound.
"""

import math
from collections.abc import Iterator

import numpy as np

from simulation.matching.checks.stability import compare_tuples
from simulation.matching.compile_events import clock
from simulation.matching.compiled import Floats, Ints, kernel
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater, Seating
from simulation.matching.leximin.quota_search.board import Holding, Trial
from simulation.matching.leximin.quota_search.chains import Burden, Sweep, seat_all, sweep
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.tastes.scan import (
    Bounds,
    Nest,
    new_bounds,
    of_students,
    worth_from,
    worths,
)

# The rank list is cut into this many stretches, or up to twice as many. Each has its own bounds for
# the scan, which are tighter because early and late students have different programmes open.
_STRETCHES = 16
_BETWEEN_CLOCKS = 64  # programmes swept in one call of the kernel, which cannot see the clock
_SMALLEST_PASS = 10_000_000  # in looks at a taste, so that a small market's search runs to its end
_MANY = 1_000  # programmes, from which offering seats again everywhere costs too much

# The first floor, as a share of the students' lowest decile: a guess at where the lowest colleges
# can be brought. It is lower with many programmes, where early sweeps cannot give seats back.
_FIRST_FLOOR, _FIRST_OF_MANY = 0.45, 0.35
_FLOORS = 8  # the most steps of warming up, so that one hopeless college cannot take the budget
_STEEPEST_FALL = 0.8  # of the floor in a step, which makes the lowest burdens 35 times as steep

_MOVES_PER_SWEEP = 14_000  # shared among the programmes, so a first sweep costs alike at any size
_LONGEST_RUN = 128  # moves without a gain; enough for a few chains to reach a rarely chosen college
_SHORT_RUN = 32  # a shorter run seldom reaches a low college, so its moves are taken on trust
_TRUST = 0.3  # the share of a move's expected relief that is credited, since a wrong cut stays
_EARLY = 0.9  # only programmes that close within this share of the rank list get that credit

_ROUNDS = 5  # by then the runs have doubled from the shortest, 4, to about the longest
_WATCHED = 10  # a round that moves none of this many lowest values ends the search
_FOCUSED_TURNS = 3  # each gain changes who is lowest, so the focus is chosen afresh

# A focused sweep works for the lowest few colleges or students, since leximin cares most for them.
_COLLEGES, _STUDENTS = 2, 3
# It visits the programmes of this many recruits, or this many for each student. That keeps its long
# runs within about the moves of one sweep everywhere.
_RECRUITS, _WISHES = 60, 8
_NEARLY = 0.85  # a recruit values the low college at this share of her own, so it may be her next


def local_search(
    seater: Seater, start: Outcome, passes: float, deadline: float, warm: bool
) -> Outcome:
    """The best outcome found, which is no worse than `start`. A `warm` start is near level."""
    if not start.students.any() or passes == 0:
        return start
    search = _Search(start)
    # About what a pass of Gale-Shapley costs for each student, in looks at one taste.
    per_student = 38 + 3.4 * math.sqrt(len(search.colleges))
    most = passes * max(len(search.students) * per_student, _SMALLEST_PASS)
    for plan in search.plans(warm):
        if search.trial.work[0] >= most or clock() >= deadline:
            break
        search.run(plan._replace(until=int(min(most, 2**62))), deadline)
    found = search.best()
    if seater.pools.releasing:  # a chain may end in a matching that students would not choose
        found = seater.outcome(found.seating.quotas)
    return found if compare_tuples(found.leximin_tuple, start.leximin_tuple) > 0 else start


class _Search:
    """A matching that sweeps change, and the best that it has been."""

    def __init__(self, start: Outcome) -> None:
        nest, market, quotas = start.problem.nest, start.problem.market, start.seating.quotas
        assert nest is not None
        self._start, self._ranked, self._nest = (
            start,
            nest.students,
            of_students(nest, nest.students),
        )
        pools, seats, ranked = market._pools.within(quotas), market.capacities, nest.students
        n, groups, colleges = len(ranked), len(pools.names), start.colleges()
        stretch = max(n // _STRETCHES, 1).bit_length() - 1
        self._bounds = new_bounds(nest, groups * ((n >> stretch) + 1))
        room = np.minimum(seats, n) + 1
        self._holding = h = Holding(
            first=np.cumsum(room) - room,
            size=_zeros(len(seats)),
            held=np.zeros(room.sum(), dtype=np.int32),
            group=pools.group[ranked].astype(np.int32),
            whole=pools.whole,
            offered=pools.seats,
            ladder=pools.ladder,
            target=pools.target,
            cut=_zeros(groups, len(seats)),
            known=_zeros(groups, len(seats)),
            credit=self._bounds.credit,
            stretch=stretch,
            scratch=_zeros(3, groups),
            labels=_zeros(2, room.max()),
        )
        state = np.concatenate((start.seating.place[ranked], 0 * colleges, quotas))
        value = np.concatenate((start.students[ranked], colleges, 0 * seats))
        self.trial = Trial(
            state=state,
            value=value,
            kept_state=state.copy(),
            kept_value=value.copy(),
            touched=_zeros(len(state) + 1),
            marked=np.zeros(len(state), dtype=np.bool_),
            worth=start.seating.worth[ranked],
            owner=n + market._colleges,
            seats=seats,
            waiting=_zeros(n),
            work=_zeros(1),
            burden=np.zeros(1),
        )
        seat_all(h, self.trial)
        self.students, self.colleges = value[:n], value[n : n + len(colleges)]
        self._agents, self._seated = value[: -len(seats)], np.bincount(market._colleges, seats) > 0
        self._best = np.sort(self._agents), state.copy(), self.trial.worth.copy()
        # The most wanted come first: what they give up reaches the weak colleges earliest.
        self._order = np.lexsort((-h.size / np.maximum(seats, 1), h.cut.mean(axis=0)))
        share = _FIRST_FLOOR if len(seats) < _MANY else _FIRST_OF_MANY
        self._level = share * float(np.quantile(self.students[self.students > 0], 0.1))
        self._gains = 0

    def plans(self, warm: bool) -> Iterator[Sweep]:
        """The sweeps in turn. They do not depend on the budget, which only cuts them short."""
        columns = len(self._order)
        run = min(max(_MOVES_PER_SWEEP // columns, 4), _LONGEST_RUN)
        turns = 4 if run == _LONGEST_RUN else 1
        # With many programmes it takes a long look down the rank list to find a seat's next taker.
        up = run if columns < _MANY else 0
        floor = self._level
        for _ in range(0 if warm else _FLOORS):
            if floor <= 1.05 * self._lowest():  # it no longer softens anything
                break
            yield from self._everywhere(Burden(self._level, 4, floor), run, up, turns)
            yield from self._focused(Burden(self._level, 4, floor), run, 1)
            floor = max(_STEEPEST_FALL * floor, math.sqrt(floor * self._lowest()))
        rng = np.random.default_rng(self._start.problem.seed)
        for done in range(_ROUNDS):
            before = self._watched()
            # k is 16, 32 and 64, and then leximin order judges. Warming up has already used 16.
            for squarings in (5, 6, 0) if done == 0 else (4, 5, 6, 0):
                burden = Burden(self._level, squarings, 0.0)
                # Under leximin order the first student who loses much spoils the rest of a run.
                longest = _LONGEST_RUN if squarings else 16
                yield from self._focused(burden, run, _FOCUSED_TURNS)
                if done or up:
                    yield from self._everywhere(burden, min(run, longest), min(up, longest), turns)
            if done and run == _LONGEST_RUN and self._watched() == before:
                return
            run, up = min(2 * run, _LONGEST_RUN), min(2 * up + 1, _LONGEST_RUN)
            self._order = rng.permutation(self._order)

    def _everywhere(self, burden: Burden, down: int, up: int, turns: int) -> Iterator[Sweep]:
        """Sweeps of all programmes, to and fro, while they gain.

        The third is not elastic, and so tries the moves that end with another student displaced.
        """
        for turn in range(turns):
            plan = self._plan(self._order[:: -1 if turn % 2 else 1].copy(), burden, down, up)
            if plan.credit:  # seats cut on trust from the colleges that stay open are never repaid
                early = self._holding.cut.mean(axis=0) < _EARLY * len(self.students)
                plan = plan._replace(programmes=plan.programmes[early[plan.programmes]])
            yield plan._replace(elastic=plan.elastic and turn != 2)
            if self._gains == 0 and (turn >= 2 or not plan.elastic):
                return

    def _focused(self, burden: Burden, usual_run: int, turns: int) -> Iterator[Sweep]:
        """Long runs in a few places, where they cannot be afforded in all."""
        t, h, s = self._nest, self._holding, self.trial
        for _ in range(turns if usual_run < _LONGEST_RUN else 0):
            yield self._plan(_with_recruits(t, self._bounds, h, s), burden, _LONGEST_RUN, 0)
            gains = self._gains
            yield self._plan(_wished_for(t, h, s), burden, 0, _SHORT_RUN)
            if gains + self._gains == 0:
                return

    def _plan(self, programmes: Ints, burden: Burden, down: int, up: int) -> Sweep:
        """A sweep whose runs end once they have cost more than three recruits could repay."""
        relief, elastic = self._relief(burden), len(self._holding.ladder) == 1
        hopeless = float(3 * relief.max()) if relief.any() else math.inf
        credit = _TRUST * self._expected(relief) if 0 < down < _SHORT_RUN else 0.0
        return Sweep(programmes, down, up, elastic, burden, hopeless, credit, 0)

    def _lowest(self) -> float:
        """The lowest value of a college that has seats."""
        return float(self.colleges[self._seated].min(initial=self.colleges.max()))

    def _relief(self, burden: Burden) -> Floats:
        """What one more student would take off each college's burden."""
        if not burden.squarings:
            return np.zeros(len(self.colleges))
        value = np.maximum(self.colleges, max(burden.floor, burden.level / 1e3))
        student = self.colleges.sum(dtype=float) / max(self._holding.size.sum(), 1)
        power = 2**burden.squarings
        return (
            (burden.level / value) ** power
            * (1 - (value / (value + student)) ** power)
            * self._seated
        )

    def _expected(self, relief: Floats) -> float:
        """Chains end in the colleges that take the last students. Runs too short to be sure of
        reaching a low one are judged by this mean."""
        n = len(self.students)
        last = self.trial.state[n - n // 10 : n]
        return float(relief[self.trial.owner[last[last >= 0]] - n].sum() / max(len(last), 1))

    def _watched(self) -> list[int]:
        """The lowest values above 0 in the best matching so far."""
        values = self._best[0]
        return [int(value) for value in values[np.searchsorted(values, 1) :][:_WATCHED]]

    def run(self, plan: Sweep, deadline: float) -> None:
        """Make one sweep, and remember the matching if it is the best so far."""
        self._gains = 0
        for first in range(0, len(plan.programmes), _BETWEEN_CLOCKS):
            if clock() >= deadline:
                break
            part = plan._replace(programmes=plan.programmes[first : first + _BETWEEN_CLOCKS])
            self._gains += sweep(self._nest, self._bounds, self._holding, self.trial, part)
        if self._gains and compare_tuples(values := np.sort(self._agents), self._best[0]) > 0:
            self._best = values, self.trial.state.copy(), self.trial.worth.copy()

    def best(self) -> Outcome:
        """The leximin-best matching after any sweep, with students numbered as in the market."""
        (_, state, worths), start = self._best, self._start.seating
        place, worth = start.place.copy(), start.worth.copy()
        place[self._ranked], worth[self._ranked] = state[: len(worths)], worths
        quotas = state[-len(start.quotas) :]
        return Outcome(self._start.problem, Seating(quotas, place, worth, 0 * start.used))


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)


def _with_recruits(t: Nest, b: Bounds, h: Holding, s: Trial) -> Ints:
    """The programmes that hold students who like one of the lowest colleges nearly as well."""
    n = len(s.worth)
    colleges = np.unique(s.owner[(h.cut.max(axis=0) == n) & (t.appeal > 0)])
    lowest = colleges[np.argsort(s.value[colleges], kind="stable")[:_COLLEGES]]
    nearness = _nearness(t, b, h, s, np.flatnonzero(np.isin(s.owner, lowest)))
    near = np.flatnonzero(nearness)
    # Those at the end of their programme's list are the cheapest to let go.
    depth = 1 - near / h.cut[h.group[near], s.state[near]]
    promise = nearness[near] - depth * _NEARLY / 2
    return np.unique(s.state[near[np.argsort(-promise, kind="stable")[:_RECRUITS]]])


def _wished_for(t: Nest, h: Holding, s: Trial) -> Ints:
    """The programmes with seats held back that the worst-off students only just miss."""
    n, columns = len(s.worth), len(s.seats)
    held_back, wished = np.flatnonzero(s.state[-columns:] < s.seats), []
    values = np.where(s.state[:n] == NOBODY, np.inf, s.value[:n])
    for _ in range(_STUDENTS):
        r = values.argmin()
        values[r] = np.inf
        latest = held_back[np.argsort(-h.cut[h.group[r], held_back], kind="stable")]
        latest = latest[: columns // 4 + 1]
        better = latest[worths(t, np.full_like(latest, r), latest) > s.worth[r]]
        wished.append(better[:_WISHES])
    return np.unique(np.concatenate(wished))


@kernel
def _nearness(t: Nest, b: Bounds, h: Holding, s: Trial, programmes: Ints) -> np.ndarray:
    """For each student, the best of these programmes as a share of her own; 0 if it is not near."""
    nearness = np.zeros(len(s.worth))
    for p in programmes:
        for r in range(len(s.worth)):
            if (
                s.state[r] != NOBODY
                and s.owner[s.state[r]] != s.owner[p]
                and r < h.cut[h.group[r], p]
            ):
                share = worth_from(t, b, r, p, int(_NEARLY * s.worth[r])) / s.worth[r]
                nearness[r] = max(nearness[r], share * (share > _NEARLY))
    s.work[0] += len(programmes) * len(s.worth) * (1 + (t.horizon > 0))
    return nearness
