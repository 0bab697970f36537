"""Floors at a price: hold seats back only where the chains that they start are worth it.

The search starts from Gale-Shapley. A *trial* holds seats back one after another, and is kept as
soon as it has brought a student to a college below its floor, for no more than the price in
students unseated. Otherwise it is undone. Low prices are tried before high ones, and short trials
before long ones. With the work that is left, each column in turn offers all its seats again and the
search goes on from there, in case others can do its part for less. It is a heuristic, and proves
nothing (see docs/quotas.md).
"""

from typing import NamedTuple

import numpy as np

from simulation.matching.checks.demand import demand
from simulation.matching.compiled import Ints, kernel, routine
from simulation.matching.deferred_acceptance.chains import (
    GAINED,
    LOGGED,
    LOST,
    WORK,
    Board,
    Choices,
    choices_of,
    column_of,
    hold_back,
    lay_out,
    undo,
)
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.markets.seats.choice_function import NOBODY

# Work is counted in moves of one student.
_WORK_PER_STUDENT = 20  # in one pass of the work budget
_MOST_WORK = 100_000  # in one pass. At the size of a state, more has bought next to nothing
_DEFAULT_PASSES = 10  # as in a scenario; they take under a second
_WORK_PER_START = 3_000  # what setting up a board takes, apart from seating its students
_LENGTHS = (1, 4, 16, 64)  # of trials, in seats held back
_HOPE = 8  # a trial ends when this many further gains would not pay for its losses
_PUSHES = 8  # colleges in a row that may pass on a student whom they do not need
_ROUNDING = 1 + 1e-12  # so that a price of 0.29 buys 29 seats for 100


class _Terms(NamedTuple):
    """How the trials of one sweep are made and judged."""

    price: float
    length: int
    until: int  # the work at which to stop


def within_price(seater: Seater, floors: Ints, price: float) -> Outcome:
    """An outcome at least as near to the colleges' `floors` as Gale-Shapley's.

    It unseats at most `price` students for each whom it brings towards a floor, and takes no
    college below its floor.
    """
    search, seats = _Search(seater, floors, price), seater.problem.market.capacities
    best = search.onwards(seater.free)
    untried = search.held_back(best)
    while untried and search.work > 0:
        column, quotas = untried.pop(), best.seating.quotas.copy()
        quotas[column] = seats[column]
        found = search.onwards(seater.outcome(quotas, seater.free.seating), spared=column)
        if search.merit(found) > search.merit(best):
            best, untried = found, search.held_back(found)
    return best


class _Search:
    """One market with its floors and price, and the work that is left."""

    def __init__(self, seater: Seater, floors: Ints, price: float) -> None:
        n = seater.problem.market.n_students
        self.seater, self.floors, self.price = seater, floors, min(price, n)
        budget = seater.problem.work_budget
        passes = _DEFAULT_PASSES if budget is None else budget
        self.work = passes * min(_WORK_PER_STUDENT * n + _WORK_PER_START, _MOST_WORK)
        self._choices = choices_of(seater)
        self._kept = np.minimum(floors, seater.free.colleges(by_value=False))
        short = (self._kept < floors)[seater.problem.market._colleges]
        sought = np.repeat(short[:, None], len(seater.pools.names), axis=1)
        self._willing = demand(seater.problem, np.full(n, NOBODY), sought)[0]

    def merit(self, outcome: Outcome) -> tuple[bool, float, int, int]:
        """Whether floors that were met still are, the gain at its price less the loss, the gain,
        and how many students stay where Gale-Shapley puts them. The greater is the better."""
        enrolled, place = outcome.colleges(by_value=False), outcome.seating.place
        met = int(np.minimum(enrolled, self.floors).sum())
        unmoved = int(np.count_nonzero(place == self.seater.free.seating.place))
        kept = bool((enrolled >= self._kept).all())
        return kept, self.price * met + int(enrolled.sum()), met, unmoved

    def held_back(self, outcome: Outcome) -> list[int]:
        """The columns that offer fewer seats than they have."""
        seats = self.seater.problem.market.capacities
        return np.flatnonzero(outcome.seating.quotas < seats).tolist()

    def onwards(self, start: Outcome, spared: int = NOBODY) -> Outcome:
        """Keep trials for as long as any is worth it. The `spared` column is turned to last."""
        board, prices = lay_out(self._choices, start, self.floors), _rising_to(self.price)
        # The least selective come first, since their chains are short and move few students down.
        columns = np.argsort(-board.cut[0], kind="stable")
        for stage, price in enumerate(prices):
            spent = int(board.tally[WORK])
            until = spent + (self.work - spent) // (len(prices) - stage)
            self._at(board, price, until, columns[columns != spared], spared)
        if spared != NOBODY:
            self._at(board, self.price, self.work, columns, NOBODY)
        self.work -= int(board.tally[WORK]) + _WORK_PER_START + len(board.pool)
        return self.seater.outcome(board.quotas, self.seater.free.seating)

    def _at(self, board: Board, price: float, until: int, columns: Ints, spared: int) -> None:
        """Sweep the columns, and then the students who would accept a college below its floor."""
        place = board.pool // len(board.target)
        students = np.flatnonzero(self._willing & (place != NOBODY) & (place != spared))
        students = students[np.argsort(-board.key[students], kind="stable")]
        for followed, starts in ((False, columns), (True, students)):
            for length in _LENGTHS:
                terms, kept = _Terms(float(price), length, until), True
                while kept and (board.enrolled < board.floors).any():
                    kept = _sweep(self._choices, board, terms, starts, followed) > 0


def _rising_to(price: float) -> list[float]:
    """0, a half, 1, 2, 4 and so on, and last the price itself."""
    doubling = (2.0**power for power in range(-1, 64))
    return sorted({0.0, float(price), *(lower for lower in doubling if lower < price)})


@kernel
def _sweep(c: Choices, b: Board, terms: _Terms, starts: Ints, followed: bool) -> int:
    """One trial for each of the `starts`, and how many were kept.

    They are columns, or else students who are `followed`: seats are held back wherever she is.
    """
    kept = 0
    for start in starts:
        if b.tally[WORK] >= terms.until:
            break
        gained, lost = b.tally[GAINED], b.tally[LOST]
        for _ in range(terms.length):
            if not _step(c, b, column_of(b, start) if followed else start):
                break
            gain, loss = b.tally[GAINED] - gained, b.tally[LOST] - lost
            if gain > 0 and loss <= terms.price * gain * _ROUNDING:
                b.tally[LOGGED] = 0
                kept += 1
                break
            if loss > terms.price * (gain + _HOPE):
                break
        undo(b, 0)
    return kept


@routine
def _step(c: Choices, b: Board, column: int) -> bool:
    """Hold one seat back, and say whether that was possible.

    If the chain ends at a college that needs nobody, that college holds a seat back too, and so on,
    provided that this ends in a gain.
    """
    gained, lost = b.tally[GAINED], b.tally[LOST]
    last = hold_back(c, b, column)
    if last == NOBODY:
        return False
    logged = b.tally[LOGGED]
    for _ in range(_PUSHES):
        if last == NOBODY or b.tally[GAINED] > gained or b.tally[LOST] > lost:
            break
        last = hold_back(c, b, column_of(b, last))
    if last == NOBODY or b.tally[GAINED] == gained:
        undo(b, logged)
    return True
