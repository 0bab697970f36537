"""Programmes: several columns of a market that belong to one college."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Ints
from simulation.matching.markets import arguments


@dataclass(frozen=True, eq=False)
class Programmes:
    """Makes each column of a market a programme. A college's value is the sum over its own.

    Attributes
    ----------
    colleges
        The college of each column, numbered from 0 without gaps.
    fields
        The field of each column, numbered from 0. Only tastes use it.

    Examples
    --------
    >>> one_college = market.with_programmes(Programmes(colleges=[0, 0]))
    >>> one_college.values([0, 0, 1])[1].tolist()
    [6.0]
    """

    colleges: ArrayLike
    fields: ArrayLike | None = None

    def _numbered(self, columns: int) -> tuple[Ints, Ints]:
        """The college and the field of each column, checked."""
        colleges = arguments.whole_numbers(self.colleges, "Programmes.colleges", 0)
        arguments.same_length(colleges, "Programmes.colleges", columns, "programme")
        present = np.unique(colleges)
        if present[-1] >= len(present):
            missing = (present != np.arange(len(present))).argmax()
            raise InputError(
                f"Programmes.colleges gives college {missing} no programme; "
                "number the colleges from 0 without gaps"
            )
        if self.fields is None:
            return colleges, np.zeros(columns, dtype=np.int64)
        fields = arguments.whole_numbers(self.fields, "Programmes.fields", 0, columns + 10_000)
        arguments.same_length(fields, "Programmes.fields", columns, "programme")
        return colleges, fields


def by_college(college: Ints, amounts: Ints, count: int = 0) -> Ints:
    """Exact sums of the amounts that belong to each college, for at least `count` colleges."""
    totals = np.zeros(max(count, college.max(initial=-1) + 1), dtype=np.int64)
    np.add.at(totals, college, amounts)
    return totals


def enrolment(assignment: Ints, columns: int) -> Ints:
    """Students per column."""
    return np.bincount(assignment + 1, minlength=columns + 1)[1:]
