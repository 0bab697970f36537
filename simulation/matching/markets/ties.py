"""What equal values mean: indifference, or a strict preference set by an order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simulation.matching.compiled import Ints

Ties = Literal["keep", "order", "lottery"]


@dataclass(frozen=True, eq=False)
class TieBreak:
    """A position per student and per college; of two with equal value, the lower comes first.

    Where a side is not `settled`, equal values are indifference, and the positions only serve
    algorithms that must take one of them first.
    """

    student_position: Ints
    college_position: Ints
    students_settled: bool
    colleges_settled: bool


def positions(tiers: Ints | None, count: int, draw: Callable[[int], Ints]) -> tuple[Ints, bool]:
    """One side's positions, by tier and then as drawn, and whether the tiers alone decide them."""
    if tiers is None:
        return draw(count), False
    if tiers.max() == count - 1:
        return tiers, True
    return np.argsort(np.lexsort((draw(count), tiers))), False
