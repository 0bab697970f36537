"""What equal values mean: indifference, or a strict preference set by an order."""

from dataclasses import dataclass
from typing import Literal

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
