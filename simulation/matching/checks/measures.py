"""Envy and welfare of any matching, and how near it is to another by the paper's measure."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from simulation.matching.checks import long_sums
from simulation.matching.checks.demand import batches
from simulation.matching.checks.stability import leximin_steps, valid, waste
from simulation.matching.compiled import Ints
from simulation.matching.markets import grid
from simulation.matching.markets.market import Market
from simulation.matching.markets.seats.programmes import enrolment

_CELLS_AT_ONCE = 2_000_000  # pairs of colleges, which bounds the memory


@dataclass(frozen=True)
class Measures:
    """How a matching serves both sides.

    An agent's envy is the most that she would gain by having the partners of another on her side
    in place of her own. An unacceptable partner is worth 0. A college values another's students
    whether or not it could seat them all, but one with no seats envies nobody. Envy is
    between programmes where there are any, and takes no account of reserves.

    Attributes
    ----------
    student_envy, college_envy, total_envy
        Envy, added up over the students, over the colleges, and over both.
    ef1, efx
        Whether no college would envy another that had lost the student whom the envious one
        values most (EF1), or any one student (EFX). Students always meet both conditions.
    waste
        How many students would get more at a college that has a free seat.
    student_welfare, college_welfare, total_welfare
        Values, added up over the students, over the colleges, and over both.
    nash_welfare
        The geometric mean of all students' and colleges' values, so 0 if anyone has 0.
    agents_at_zero, positive_nash_welfare
        How many have 0, and the geometric mean for the others.

    Examples
    --------
    >>> found = measure(market, [0, 1, 1])
    >>> found.student_welfare, found.college_welfare
    (19.0, 6.0)
    """

    student_envy: float
    college_envy: float
    total_envy: float
    ef1: bool
    efx: bool
    waste: int
    student_welfare: float
    college_welfare: float
    total_welfare: float
    nash_welfare: float
    agents_at_zero: int
    positive_nash_welfare: float


def measure(market: Market, assignment: ArrayLike) -> Measures:
    """Return envy, waste and welfare, in time proportional to the number of acceptable pairs.

    Parameters
    ----------
    market, assignment
        A market, and each student's college or -1. The matching need not be stable, but it must
        keep to capacities and to acceptable pairs.

    Examples
    --------
    >>> measure(market, [0, 1, 1]).student_envy
    2.0
    """
    checked = valid(market, assignment)
    students, colleges = market._steps(checked)
    student_envy = _student_envy(market, checked, students)
    by_column = market.with_programmes(None)._steps(checked)[1]
    college_envy, ef1, efx = _college_envy(market, checked, by_column)
    everyone = np.concatenate((students, colleges))
    positive = grid.unsnap(everyone[everyone > 0], market._form.digits)
    geometric_mean = float(np.exp(np.log(positive).mean())) if len(positive) else 0.0

    def total(*parts: list[int]) -> float:
        steps, digits = sum(map(sum, parts)), market._form.digits
        return steps / 10**digits if digits >= 0 else float(steps * 10**-digits)

    return Measures(
        student_envy=total(student_envy),
        college_envy=total(college_envy),
        total_envy=total(student_envy, college_envy),
        ef1=ef1,
        efx=efx,
        waste=waste(market, checked),
        student_welfare=total(students.tolist()),
        college_welfare=total(colleges.tolist()),
        total_welfare=total(everyone.tolist()),
        nash_welfare=geometric_mean if everyone.all() else 0.0,
        agents_at_zero=len(everyone) - len(positive),
        positive_nash_welfare=geometric_mean,
    )


def approximation_factor(market: Market, assignment: ArrayLike, optimum: ArrayLike) -> float:
    """Return the least ratio, smaller over larger, of corresponding entries of two leximin tuples.

    It is 1 if the two tuples are equal, and 0 if one has a 0 where the other has not.

    Parameters
    ----------
    market
        The market of both matchings.
    assignment, optimum
        The two matchings, each as every student's college or -1.

    Examples
    --------
    >>> round(approximation_factor(market, [0, 0, 1], optimum=[0, 1, 1]), 2)
    0.33
    """
    first, second = (leximin_steps(market, valid(market, x)) for x in (assignment, optimum))
    low, high = np.minimum(first, second), np.maximum(first, second)
    return float((low[high > 0] / high[high > 0]).min(initial=1.0))


def _student_envy(market: Market, assignment: Ints, own: Ints) -> list[int]:
    occupied = enrolment(assignment, market.n_colleges) > 0
    best = own.copy()
    for student, college, student_value, _ in batches(market):
        np.maximum.at(best, student, student_value * occupied[college])
    return (best - own).tolist()


def _college_envy(market: Market, assignment: Ints, own: Ints) -> tuple[list[int], bool, bool]:
    """Each college's envy, and whether the matching is EF1 and EFX."""
    count, seated = market.n_colleges, market.capacities > 0
    enrolled = enrolment(assignment, count)
    envy, ef1, efx = np.zeros(count, dtype=np.complex128), True, True
    rows_at_once = max(1, _CELLS_AT_ONCE // count)
    for first in range(0, count, rows_at_once):
        sizes = enrolled[first : first + rows_at_once, None]
        # A row per college whose students are judged, and a column per college that judges them.
        shape = len(sizes), count
        summed = np.zeros(shape, dtype=np.complex128)
        acceptable, most = np.zeros((2, *shape), dtype=np.int64)
        least = np.full(shape, np.iinfo(np.int64).max)
        for student, college, _, value in batches(market):
            row = assignment[student] - first
            judged = (row >= 0) & (row < len(sizes)) & seated[college]
            cell, value = (row * count + college)[judged], value[judged]
            np.add.at(summed.ravel(), cell, long_sums.widen(value))
            np.add.at(acceptable.ravel(), cell, 1)
            np.maximum.at(most.ravel(), cell, value)
            np.minimum.at(least.ravel(), cell, value)
        least = least.clip(max=most) * (acceptable == sizes)
        lead = summed - long_sums.widen(own)
        envy = long_sums.column_maxima(np.vstack((envy, lead)))
        ef1 &= bool((long_sums.rounded(lead - long_sums.widen(most)) <= 0).all())
        efx &= bool((long_sums.rounded(lead - long_sums.widen(least)) <= 0).all())
    return list(map(long_sums.to_int, envy)), ef1, efx
