"""One year's matching, judged on true values. It is read-only, since many tables rest on it."""

from dataclasses import dataclass

import numpy as np

from simulation.matching import Market, Matching
from simulation.matching.toolkit import Floats, Ints, enrolment


@dataclass(frozen=True, eq=False)
class Admission:
    entrants: Matching  # its assignment gives the programme at which each student enrols
    college: Ints  # of each student, or -1
    student_values: Floats
    college_values: Floats
    enrolled: Ints  # at each college
    filled: Ints  # at each programme
    _offers: "Admission | None" = None

    def __post_init__(self) -> None:
        for column in (*vars(self).values(), *vars(self.entrants).values()):
            if isinstance(column, np.ndarray):
                column.flags.writeable = False

    @classmethod
    def judged(
        cls, matching: Matching, truth: Market, colleges: Ints, offers: "Admission | None" = None
    ) -> "Admission":
        """`colleges` has the college of each programme."""
        college = np.append(colleges, -1)[matching.assignment]
        counts = enrolment(college, colleges[-1] + 1), enrolment(matching.assignment, len(colleges))
        return cls(matching, college, *truth.values(matching.assignment), *counts, offers)

    @property
    def offers(self) -> "Admission":
        """The main round, as if nobody refused. Without `[offers]` it is this admission."""
        return self._offers or self

    @property
    def matching(self) -> Matching:
        """What the rule returned."""
        return self.offers.entrants

    @property
    def programme(self) -> Ints:
        """Where each student enrols, or -1."""
        return self.entrants.assignment

    def college_means(self, per_student: Floats) -> Floats:
        """The mean over each college's students; NaN for an empty college."""
        sums = np.bincount(self.college + 1, per_student, len(self.enrolled) + 1)[1:]
        return sums / np.where(self.enrolled > 0, self.enrolled, np.nan)
