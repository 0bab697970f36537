"""The leximin search where all colleges share one order of students (see docs/hard-markets.md).

A *move* holds one seat back or offers it again, and follows the students whom that displaces. A
*run* is several moves, which are kept or undone together. A *sweep* tries runs at each programme of
a list; `chains` carries it out, and this file decides which sweeps to make.

Fewer zeros always win. Beyond that, leximin order alone makes a poor guide, since one unlucky
student vetoes every step that touches her. So the search lowers a *burden*, the sum of value to the
power -k over students and colleges. That raises all the low colleges together, and it becomes
leximin order as k grows. The constants affect only how good a result a given budget buys.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from simulation.matching.checks.stability import compare_tuples
from simulation.matching.compile_events import clock
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.leximin.quota_search.board import Holding, Trial
from simulation.matching.leximin.quota_search.chains import HEAVIEST, Sweep, seat_all, sweep
from simulation.matching.leximin.quota_search.descent import best_of, lowest
from simulation.matching.leximin.quota_search.shortlists import Shortlists
from simulation.matching.markets.tastes.listed import Listed

_BETWEEN_CLOCKS = 64  # programmes swept in one call of the kernel, which cannot see the clock
_WORK_PER_STUDENT = 80  # for each pass of the budget, which is two moves
_SMALLEST_PASS = 4_000_000  # so that a small market's search runs to its end
_NEVER = 2**62


class _Turn(NamedTuple):
    """One sweep of a round. Students far outnumber colleges, so under one low power their many
    small burdens would decide. They get a squaring more."""

    student_squarings: int
    college_squarings: int
    exact: bool = False  # whether leximin order judges
    late: float = 0.0  # it visits the programmes that are open this far down the rank list


_ROUND = (_Turn(4, 3), _Turn(5, 4), _Turn(5, 4), _Turn(6, 5), _Turn(6, 6, exact=True))
# Where lists are cut short, few rounds can be afforded. The low students are then among the last,
# whose programmes are quick to sweep. The lowest power undoes much, so it comes only at the start.
_LOOSE_ROUND = (_Turn(4, 3), _Turn(5, 4), _Turn(5, 4, late=0.8), _Turn(6, 5, late=0.8))
_CLOSE_ROUND = (_Turn(5, 4), *[_Turn(6, 5, late=0.8)] * 2, _Turn(6, 6, exact=True, late=0.8))
# The first round's patience is this share of a programme's students, or else the least. It doubles
# from round to round, until it has grown so many times.
_SHARE_OF_SIZE, _LEAST_PATIENCE, _GROWTH = 0.25, 16, 8
_WISHING = 3  # students after each sweep, for whom the programmes that they prefer get long runs
_RECRUITING = 3  # colleges after each sweep; recruits cost many moves, so only the lowest get them
_ZEAL = 8  # a wish or a recruit gets this many times the patience, since each needs a long run
_ZEAL_AMONG_MANY = 2  # where lists are cut short there are so many recruits that the near ones do
_RECRUITING_SHARE = 0.5  # of the work of the last sweep of all programmes, or of the least
_LEAST_RECRUITING = 1_000_000
_WATCHED = 10  # rounds that move none of this many lowest values are idle
_MOST_IDLE = 3  # in a row, by which time the patience is at its most
_MOST_CLOSE_IDLE = 12  # close rounds drift for longer between gains


def local_search(
    seater: Seater, lists: Shortlists, start: Outcome, passes: float, deadline: float
) -> tuple[Outcome, float]:
    """The best outcome found, which is no worse than `start`, and the passes that were spent.

    The lists must hold the start's places.
    """
    if not len(lists.students):
        return start, 0
    search = Search(lists, start)
    until = work_for(lists, passes)
    for plan in search.plans(np.random.default_rng(start.problem.seed)):
        if search.trial.work[0] >= until or clock() >= deadline:
            break
        search.run(plan._replace(until=min(plan.until, until)), deadline)
    # Where seats are passed on, a chain may end in a matching that students would not choose.
    found = best_of(start, [seater.outcome(search.quotas, lists.loosest.seating)])
    return found, int(search.trial.work[0]) / work_for(lists, 1)


def work_for(lists: Shortlists, passes: float) -> int:
    """What so many passes of the budget buy, in looks at one entry."""
    return int(min(passes * max(_WORK_PER_STUDENT * len(lists.students), _SMALLEST_PASS), _NEVER))


class Search:
    """A matching that sweeps change, and the best that it has been."""

    def __init__(self, lists: Shortlists, start: Outcome) -> None:
        self.table = t = lists.table
        n, programmes, quotas = len(lists.students), len(t.seats), start.seating.quotas
        pools, colleges = start.problem.market._pools.within(quotas), start.colleges()
        groups, room = len(pools.names), np.minimum(t.seats, n) + 1
        suitors = np.bincount(t.programme + 1, minlength=programmes + 1)[1:]
        self.holding = Holding(
            first=np.cumsum(room) - room,
            size=_zeros(programmes),
            held=np.zeros(room.sum(), dtype=np.int32),
            first_suitor=np.append(0, np.cumsum(suitors)),
            suitor=np.zeros(suitors.sum(), dtype=np.int32),
            suit=np.zeros(suitors.sum(), dtype=np.int32),
            group=pools.group[lists.students].astype(np.int32),
            whole=pools.whole,
            offered=pools.seats.copy(),
            ladder=pools.ladder,
            target=pools.target,
            cut=_zeros(groups, programmes),
            scratch=_zeros(3, groups),
            labels=_zeros(2, room.max()),
        )
        place = start.seating.place[lists.students].astype(np.int32)
        entries = np.flatnonzero(t.programme == place.repeat(np.diff(t.start)))
        state = np.concatenate((entries, 0 * colleges, quotas))
        value = np.concatenate((t.gets[entries], colleges, 0 * quotas))
        self.trial = Trial(
            state=state,
            value=value,
            kept_state=state.copy(),
            kept_value=value.copy(),
            touched=_zeros(len(state) + 1),
            marked=np.zeros(len(state), dtype=np.bool_),
            waiting=_zeros(n),
            work=_zeros(1),
            zeros=_zeros(2),
            burden=np.zeros(1),
        )
        seat_all(t, self.holding, self.trial)
        self._agents = value[:-programmes]
        self._students, self._colleges = self._agents[:n], self._agents[n:]
        self._listed = np.bincount(t.owner, suitors * t.v_programme) > 0
        self._best, self.quotas = np.sort(self._agents), quotas
        # Few students list a weak college, so each is worth pursuing to the end.
        self._few_suitors = isinstance(start.problem.market._form, Listed)
        self._whole = lists.whole

    def plans(self, rng: np.random.Generator) -> Iterator[Sweep]:
        """The sweeps in turn. They do not depend on the budget, which only cuts them short."""
        idle, changes, plain = 0, 0, len(self.holding.ladder) == 1
        patience = max(int(_SHARE_OF_SIZE * self.holding.size.mean()), _LEAST_PATIENCE)
        most = _GROWTH * patience
        turns: tuple[_Turn, ...] = _ROUND if self._whole else _LOOSE_ROUND
        while idle < (_MOST_IDLE if self._whole else _MOST_CLOSE_IDLE):
            before = self._watched()
            for number, turn in enumerate(turns):
                elastic = plain and (number + changes) % 2 == 0
                began = int(self.trial.work[0])
                yield (plan := self._plan(turn, patience, elastic, rng))
                if not turn.late:
                    spent = max(int(self.trial.work[0]) - began, _LEAST_RECRUITING)
                yield from self._for_the_lowest(plan, _RECRUITING_SHARE * spent, rng)
            idle = idle + 1 if self._watched() == before else 0
            # Elastic sweeps alternate. An idle round swaps them, and so does each of few rounds.
            changes = idle if self._whole else changes + 1
            turns = _ROUND if self._whole else _CLOSE_ROUND
            patience = min(2 * patience, most)

    def _plan(self, turn: _Turn, patience: int, elastic: bool, rng: np.random.Generator) -> Sweep:
        """A sweep in random order, whose burdens count from the lowest student's value."""
        level, last_cut = float(lowest(self._students)), self.holding.cut.max(axis=0)
        return Sweep(
            programmes=rng.permutation(np.flatnonzero(last_cut >= turn.late * len(self._students))),
            patience=patience,
            elastic=elastic,
            level=level,
            student_squarings=turn.student_squarings,
            college_squarings=turn.college_squarings,
            exact=turn.exact,
            until=_NEVER,
            empty=int((self._listed & (self._colleges == 0)).sum()),
            hopeless=_burden(level, self._students, turn.student_squarings)
            + _burden(level, self._colleges, turn.college_squarings),
        )

    def _for_the_lowest(
        self, plan: Sweep, work: float, rng: np.random.Generator
    ) -> Iterator[Sweep]:
        """Long runs for the lowest colleges, and then the lowest students, with this work each."""
        zeal = _ZEAL if self._whole else _ZEAL_AMONG_MANY
        yield plan._replace(
            programmes=rng.permutation(self._of_lowest_colleges()),
            until=int(self.trial.work[0] + work),
            recruiting=True,
            patience=len(self._students) if self._few_suitors else zeal * plan.patience,
        )
        if not self._few_suitors:
            yield plan._replace(
                programmes=rng.permutation(self._wished_for()),
                until=int(self.trial.work[0] + work),
                patience=_ZEAL * plan.patience,
            )

    def _of_lowest_colleges(self) -> Ints:
        """The programmes of the empty colleges, and of the lowest few others."""
        low = self._colleges <= _few_lowest(self._colleges, _RECRUITING)
        return np.flatnonzero((self._listed & low)[self.table.owner])

    def _wished_for(self) -> Ints:
        """The programmes that the lowest few students prefer to their own."""
        low = np.flatnonzero(self._students <= _few_lowest(self._students, _WISHING))[-_WISHING:]
        entries = [e for r in low for e in range(self.table.start[r], self.trial.state[r])]
        return np.unique(self.table.programme[entries]).astype(np.int64)

    def _watched(self) -> list[int]:
        """The count of zeros in the best matching so far, and its lowest other values."""
        zeros = int(np.searchsorted(self._best, 1))
        return [zeros, *self._best[zeros : zeros + _WATCHED].tolist()]

    def run(self, plan: Sweep, deadline: float) -> None:
        """Make one sweep, and remember the matching if it is the best so far."""
        gains = 0
        for first in range(0, len(plan.programmes), _BETWEEN_CLOCKS):
            if clock() >= deadline:
                break
            part = plan._replace(programmes=plan.programmes[first : first + _BETWEEN_CLOCKS])
            gains += sweep(self.table, self.holding, self.trial, part)
        if gains and compare_tuples(values := np.sort(self._agents), self._best) > 0:
            self._best, self.quotas = values, self.trial.state[len(values) :].copy()


def _few_lowest(values: Ints, count: int) -> int:
    """The highest of so many lowest values above 0."""
    return int(np.sort(values[values > 0])[:count].max(initial=0))


def _burden(level: float, values: Ints, squarings: int) -> float:
    """That of all these agents, and so the most that any run can take off them."""
    return float((np.minimum(level / values[values > 0], HEAVIEST) ** 2**squarings).sum())


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, dtype=np.int64)
