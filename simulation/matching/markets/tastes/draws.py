"""What tastes are, and the table from which each one is drawn when it is needed."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulation.errors import InputError
from simulation.matching.compiled import Floats

LEVEL_BITS = 16  # of a taste for a college
FIT_BITS = 10  # of a taste for a field or a programme
STEP_BITS = 12  # of the step from one taste to the next, when they are drawn best first
MOST_SPREAD = 1.0  # beyond this, the range of tastes leaves the grid too few digits

Keys = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Tastes:
    """What multiplies a student's common value for each college, in `Market.from_factors`.

    Attributes
    ----------
    spread
        A taste is exp(spread x a Gumbel draw with median 0), so students choose among colleges
        in proportion to their factors to the power 1 / spread. 0 means no tastes.
    seed
        With the indices of the student and the college, it decides each taste.
    home_bonus
        A college in her own region is worth this share more to a student.
    student_regions, college_regions
        A region number for each; -1 for none.
    outside_option
        The factor of one more college, with room for all, that stands for taking no seat. She has
        a taste for it too. An unplaced student gets its value, and a college that is worth no
        more than that is unacceptable to her. 0 means that any seat is better than none.
    field_spread, programme_spread
        In a market with programmes, the spreads of her tastes for each field and each programme.
        They are half of `spread` by default. Her favourite field, and her favourite programme at
        each college, keep their whole value, and the others lose some.
    nested
        If false, she has one taste for each programme instead, as if it were a college of its own.
        `college_regions` then has a number for each programme.

    Examples
    --------
    >>> homes = Tastes(home_bonus=0.5, student_regions=[0, 1], college_regions=[0, 1])
    >>> near = Market.from_factors(([2, 1], [10, 9]), ([2, 1], [1, 1]), tastes=homes)
    >>> solve(near, "gale-shapley").assignment.tolist()
    [0, 1]
    """

    spread: float = 0.0
    seed: int = 0
    home_bonus: float = 0.0
    student_regions: ArrayLike | None = None
    college_regions: ArrayLike | None = None
    outside_option: float = 0.0
    field_spread: float | None = None
    programme_spread: float | None = None
    nested: bool = True

    def __post_init__(self) -> None:
        for name in ("spread", "field_spread", "programme_spread"):
            if not 0 <= (value := getattr(self, name) or 0) <= MOST_SPREAD:
                raise InputError(f"{name} must be from 0 to {MOST_SPREAD:g}, not {value}")
        for name in ("home_bonus", "outside_option"):
            if not 0 <= (value := getattr(self, name)) < math.inf:
                raise InputError(f"{name} must be finite and at least 0, not {value}")
        if not isinstance(self.seed, int | np.integer) or self.seed < 0:
            raise InputError(f"seed must be a whole number of at least 0, not {self.seed!r}")
        if self.home_bonus and (self.student_regions is None or self.college_regions is None):
            raise InputError("a home_bonus needs both student_regions and college_regions")


@lru_cache(maxsize=8)
def taste_levels(spread: float, bits: int = LEVEL_BITS) -> Floats:
    """The quantiles of a taste, lowest first."""
    share_below = (np.arange(2**bits) + 0.5) / 2**bits
    return (-np.log2(share_below)) ** -spread


def keys(seed: int, side: int, count: int) -> Keys:
    """A random odd number for each agent, whatever the number of agents after it.

    The top bits of a student's key times a college's pick the level of her taste for it. An odd
    multiplier permutes the other's keys, so one agent's tastes are independent and uniform.
    """
    return np.random.PCG64([seed, side]).random_raw(count) | np.uint64(1)
