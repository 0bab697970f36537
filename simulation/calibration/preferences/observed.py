"""One real year of admissions, and the kinds of student that a fit finds in it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.matching import Reserves
from simulation.matching.toolkit import Floats, Ints

MOST_WEIGHTS = 250_000  # kinds times programmes, all of which a scenario file must hold
NOT_CONVERGED = "The fit had not converged when it stopped, so look closely at the check."


@dataclass(frozen=True, eq=False)
class Observed:
    """Students are in rank order, best first, and programmes go college by college."""

    source: str
    reading: tuple[str, ...]  # what the files were taken for
    programmes: pd.DataFrame  # `college`, `seats`, and `programme` if colleges have several
    reserves: Reserves | None
    students: int
    ranked: bool  # whether all colleges rank students in that order; if not, it is a lottery's
    notes: tuple[str, ...]

    @property
    def seats(self) -> Ints:
        return self.programmes["seats"].to_numpy(np.int64)

    @property
    def names(self) -> pd.Series:
        """Of the programmes, as messages give them."""
        return self.programmes.filter(["college", "programme"]).agg(" ".join, axis=1)


@dataclass(frozen=True, eq=False)
class Kinds:
    """The parameters of the scenario's `[lists]`. Each array has a column for each kind."""

    names: list[str]
    weights: Floats  # the chance that each programme is her first choice
    shares: Floats  # of the candidates, at even steps down the rank list
    lengths: Floats  # the shares of its lists that have 1, 2, 3... choices
    listing: Floats  # the chance of listing anything, down the rank list, for all kinds alike
    trials: pd.DataFrame  # each `model` tried, its `kinds`, `held_out` score, and if `chosen`
    notes: tuple[str, ...]

    @property
    def pooled(self) -> Floats:
        """Each programme's share of all first choices."""
        return self.weights @ self.shares.mean(axis=0)


def knot_weights(count: int, knots: int) -> tuple[Ints, Floats]:
    """For each of so many ranks, the knot at or above it, and its weight on the next one."""
    place = np.linspace(0, knots - 1, count)
    return place.astype(np.int64), place % 1


def mean_by_rank(values: np.ndarray, knots: int) -> Floats:
    """The mean of a value in rank order around each knot, or the mean of all if none is near."""
    above, lean = knot_weights(len(values), knots)
    near, weight = np.append(above, above + 1), np.append(1 - lean, lean)
    sums = np.bincount(near, weight * np.tile(values, 2), knots + 1) + 1e-9 * values.mean()
    return (sums / (np.bincount(near, weight, knots + 1) + 1e-9))[:knots]


def held_out(count: int) -> np.ndarray:
    """The fifth of the students on whom models are compared, having been fitted to the rest."""
    return np.random.default_rng(0).permutation(count) % 5 == 4


def is_better(scores: Floats, than: Floats, errors: float) -> bool:
    """Whether held-out students' log-likelihoods are higher, by so many standard errors."""
    gains = scores - than
    return bool(gains.sum() > errors * np.sqrt((gains**2).sum()))
