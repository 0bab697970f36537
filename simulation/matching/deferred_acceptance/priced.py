"""Floors at a price: hold seats back only where the chains that they start are worth it.

The search starts from Gale-Shapley. A *trial* holds seats back one after another, and is kept as
soon as it has brought a student to a college below its floor, for no more than the price in
students unseated. Otherwise it is undone. Low prices are tried before high ones, and short trials
before long ones. It is a heuristic, and proves nothing (see docs/quotas.md).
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
    column_of,
    hold_back,
    lay_out,
    undo,
)
from simulation.matching.deferred_acceptance.quotas import Outcome, Seater
from simulation.matching.markets.seats.choice_function import NOBODY

_WORK = 3_000_000  # moves of one student: about a second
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
    """An outcome nearer to the colleges' `floors` than Gale-Shapley's.

    It unseats at most `price` students for each whom it brings towards a floor, and takes no
    college below its floor.
    """
    choices, board = lay_out(seater, floors)
    columns = _least_selective_first(board)
    prices = _rising_to(min(price, len(board.pool)))
    for stage, now in enumerate(prices):
        spent = int(board.tally[WORK])
        until = spent + (_WORK - spent) // (len(prices) - stage)
        students = _within_reach(seater, board)
        if not len(students):
            break
        for followed, starts in ((False, columns), (True, students)):
            for length in _LENGTHS:
                while _sweep(choices, board, _Terms(now, length, until), starts, followed):
                    pass
    return seater.outcome(board.quotas, seater.free.seating)


def _rising_to(price: float) -> list[float]:
    """0, a half, 1, 2, 4 and so on, and last the price itself."""
    doubling = (2.0**power for power in range(-1, 64))
    return sorted({0.0, float(price), *(lower for lower in doubling if lower < price)})


def _least_selective_first(board: Board) -> Ints:
    """The columns in that order, since their chains are short and so move few students down."""
    return np.argsort(-board.cut[0], kind="stable")


def _within_reach(seater: Seater, board: Board) -> Ints:
    """The students at other colleges who would accept one below its floor, the last first."""
    short = (board.enrolled < board.floors)[board.owner]
    sought = short[:, None] & (board.cut.T > 0)
    willing = demand(seater.problem, np.full(len(board.pool), NOBODY), sought)[0]
    elsewhere = (board.pool != NOBODY) & ~short[board.pool // len(board.target)]
    students = np.flatnonzero(willing & elsewhere)
    return students[np.argsort(-board.key[students], kind="stable")]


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
