"""Students' lists, and how they are drawn in time that goes with their length.

A student has a draw E for each programme, exponential with mean 1, and her taste for it is
(E / log 2) to the power -spread. So she likes best those with the least E / weight, where a weight
is a worth to the power 1 / spread. Her draws depend on her place and the programme's serial alone.
They are the same in every world, and a programme whose weight rises can only move up her list.

Only small draws can win, unless the weight is large. So her draws below a horizon are made in
rising order, as a Poisson process in which each arrival names a programme at random. Each other
programme has the horizon plus a direct draw, which only the heaviest few need to make.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from simulation.matching.toolkit import Floats, Ints, inlined, kernel, keys, routine

# Arrivals before the horizon: so many for each choice, and a few more. With 4, a programme needs a
# direct draw if its weight is about four times the mean; more would only move the work.
_ARRIVALS_PER_CHOICE, _SPARE_ARRIVALS = 4, 8
_LEAST_DRAW = 1e-6  # keeps the range of tastes within the digits of a market's grid
_GOLDEN, _MIXER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)  # of SplitMix
_HALF, _STEP_BITS = np.uint64(32), 12
_STEP_MASK = np.uint64(2**_STEP_BITS - 1)
_STEPS = -np.log((np.arange(2**_STEP_BITS) + 0.5) / 2**_STEP_BITS)  # quantiles of an exponential

# Each student's row, and in each row what multiplies the worth of each programme.
Trait = tuple[Ints, Floats]


@dataclass(frozen=True, eq=False)
class Lists:
    """Student i lists `programme[start[i] : start[i + 1]]`, best first. She may list nothing."""

    start: Ints
    programme: np.ndarray
    worth: Floats  # of each entry to her, truly

    @cached_property
    def lengths(self) -> Ints:
        return np.diff(self.start)

    @cached_property
    def student(self) -> Ints:
        """Of each entry."""
        return np.repeat(np.arange(len(self.lengths)), self.lengths)

    @property
    def first_choices(self) -> np.ndarray:
        """Of those who list anything."""
        return self.programme[self.start[:-1][self.lengths > 0]]

    def choice(self, assignment: Ints) -> Ints:
        """The place of each student's programme on her list, from 1; or 0 if it is not there."""
        entries = np.flatnonzero(self.programme == assignment[self.student])
        found, students = np.zeros(len(assignment), dtype=np.int64), self.student[entries]
        found[students] = entries - self.start[students] + 1
        return found

    def cut_to(self, lengths: Ints) -> "Lists":
        """Without the choices beyond these lengths."""
        if (lengths >= self.lengths).all():
            return self
        kept = np.arange(len(self.programme)) < (self.start[:-1] + lengths)[self.student]
        start = np.append(0, np.minimum(lengths, self.lengths).cumsum())
        return replace(self, start=start, programme=self.programme[kept], worth=self.worth[kept])


@dataclass(frozen=True, eq=False)
class Applicants:
    """What decides each student's list, beside appeal."""

    wanted: Ints  # how many choices she would make, with no limit
    lengths: Ints  # how many she hands in
    traits: list[Trait]  # such as her kind
    founded: int  # how many programmes there were at first
    later_lengths: Ints | None = None  # in a later round, if any lists are then longer


class _Columns(NamedTuple):
    weight: Floats  # a row for each class of students
    heaviest: Ints  # the columns by falling weight, in the same rows
    falling: Floats  # their weights, in that order
    key: np.ndarray  # and their random odd numbers
    by_serial: Ints  # the column, or -1, in rows as long as there were programmes at first


def draw_lists(
    applicants: Applicants, classes: Ints, log_weight: Floats, serial: Ints, seed: int
) -> tuple[Ints, np.ndarray, Floats]:
    """The longest lists that students may need: their starts, and each entry's column and draw.

    `log_weight` has a row for each class, with minus infinity for what nobody in it would list.
    """
    top = log_weight.max(axis=1, keepdims=True)
    weight = np.exp((log_weight - np.nan_to_num(top)).clip(min=-300)) * np.isfinite(log_weight)
    by_serial = np.full((serial.max() // applicants.founded + 1, applicants.founded), -1)
    by_serial.ravel()[serial] = np.arange(len(serial))
    order, key = np.argsort(-weight, axis=1, kind="stable"), keys(seed, 1, by_serial.size)[serial]
    columns = _Columns(weight, order, np.take_along_axis(weight, order, 1), key[order], by_serial)
    longest = applicants.lengths if applicants.later_lengths is None else applicants.later_lengths
    start = np.append(0, np.minimum(longest, (weight > 0).sum(axis=1)[classes]).cumsum())
    programme, draws = np.empty(start[-1], dtype=np.int32), np.empty(start[-1])
    arrivals = _ARRIVALS_PER_CHOICE * applicants.wanted + _SPARE_ARRIVALS
    # Where she would meet half of all programmes anyway, direct draws are quicker.
    horizon = np.where(2 * arrivals < applicants.founded, arrivals / applicants.founded, 0.0)
    student_key, met_by = keys(seed, 0, len(classes)), np.full(len(serial), -1)
    _draw(columns, classes, student_key, horizon, start, programme, draws, met_by)
    return start, programme, draws


def tastes_of(draws: Floats, spread: float) -> Floats:
    """The median taste is 1."""
    return np.exp(-spread * np.log(draws / np.log(2)))


@kernel
def _draw(
    columns: _Columns,
    classes: Ints,
    student_key: np.ndarray,
    horizon: Floats,
    start: Ints,
    programme: np.ndarray,
    draws: Floats,
    met_by: Ints,
) -> None:
    """While a list is being made, `draws` holds E / weight. `met_by` is who last met a column."""
    blocks, width = columns.by_serial.shape
    pace = 1 / width
    for student in range(len(classes)):
        first, stop, own = start[student], start[student + 1], classes[student]
        if first == stop:
            continue
        end, bar, key, until = first, np.inf, student_key[student], horizon[student]
        for block in range(blocks if until else 0):
            state, time = _mixed(key + np.uint64(block)), 0.0
            while True:
                state += _GOLDEN
                bits = _mixed(state)
                time += _STEPS[bits & _STEP_MASK] * pace
                if time >= until:
                    break
                column = columns.by_serial[block, (bits >> _HALF) * np.uint64(width) >> _HALF]
                if column < 0 or met_by[column] == student:
                    continue
                met_by[column], weight = student, columns.weight[own, column]
                draw = max(time, _LEAST_DRAW)
                if weight > 0 and draw < bar * weight:
                    end, bar = _insert(programme, draws, first, end, stop, column, draw / weight)
        for place, weight in enumerate(columns.falling[own]):
            room = bar * weight - until
            if weight == 0 or room <= 0:
                break
            share = (np.int64(key * columns.key[own, place] >> _HALF) + 0.5) / 2**32
            if share < room:  # her direct draw is no smaller than the share
                column = columns.heaviest[own, place]
                wait = max(until - np.log1p(-share), _LEAST_DRAW) / weight
                if wait < bar and met_by[column] != student:
                    end, bar = _insert(programme, draws, first, end, stop, column, wait)
        for entry in range(first, stop):
            draws[entry] *= columns.weight[own, programme[entry]]


@inlined
def _mixed(state: np.uint64) -> np.uint64:
    bits = (state ^ (state >> _HALF)) * _MIXER
    bits = (bits ^ (bits >> _HALF)) * _MIXER
    return bits ^ (bits >> _HALF)


@routine
def _insert(
    programme: np.ndarray, waits: Floats, first: int, end: int, stop: int, column: int, wait: float
) -> tuple[int, float]:
    """Add to the sorted list from `first` to `end`, whose last entry drops out at `stop`.

    Returns its new end, and the wait that a further entry must beat.
    """
    place = min(end, stop - 1)
    end = place + 1
    while place > first and waits[place - 1] > wait:
        programme[place], waits[place] = programme[place - 1], waits[place - 1]
        place -= 1
    programme[place], waits[place] = column, wait
    return end, waits[stop - 1] if end == stop else np.inf
