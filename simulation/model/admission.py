"""One year's matching, judged on true values. It is read-only, since many tables rest on it."""

from dataclasses import dataclass

import numpy as np

from simulation.matching import Market, Matching
from simulation.matching.toolkit import Floats, Ints


@dataclass(frozen=True, eq=False)
class Admission:
    matching: Matching  # its assignment gives each student's programme
    college: Ints  # of each student, or -1
    student_values: Floats
    college_values: Floats
    enrolled: Ints  # at each college
    filled: Ints  # at each programme

    def __post_init__(self) -> None:
        for column in (*vars(self).values(), *vars(self.matching).values()):
            if isinstance(column, np.ndarray):
                column.flags.writeable = False

    @classmethod
    def judged(cls, matching: Matching, truth: Market, colleges: Ints) -> "Admission":
        """`colleges` has the college of each programme."""
        college = np.append(colleges, -1)[matching.assignment]
        enrolled = np.bincount(college + 1, minlength=colleges[-1] + 2)[1:]
        filled = np.bincount(matching.assignment + 1, minlength=len(colleges) + 1)[1:]
        return cls(matching, college, *truth.values(matching.assignment), enrolled, filled)

    def college_means(self, per_student: Floats) -> Floats:
        """The mean over each college's students; NaN for an empty college."""
        sums = np.bincount(self.college + 1, per_student, len(self.enrolled) + 1)[1:]
        return sums / np.where(self.enrolled > 0, self.enrolled, np.nan)
