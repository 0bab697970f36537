"""Judge anyone's matching: its seats, its blocking pairs, and its distance from leximin."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulation.matching.checks.cutoffs import assignment_of, seated
from simulation.matching.checks.measures import approximation_factor, measure
from simulation.matching.checks.stability import blocking_pairs, faults, leximin_tuple, waste
from simulation.matching.checks.vacancies import count_seats
from simulation.matching.compiled import Ints
from simulation.matching.markets import arguments
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ties import Ties
from simulation.matching.rules.min_fill import college_floors, shortfall
from simulation.matching.rules.registry import solve

_MOST_PAIRS = 100_000  # a careless matching of a large market has millions of blocking pairs


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` finds. The fields are the keys of `admitsim verify --json`.

    A field is None where it does not apply. An invalid matching has only the first five.

    Attributes
    ----------
    valid, stable
        Whether all its students fit and all its pairs are acceptable, and whether no pair blocks.
    warnings
        Doubts about how the market's files were read.
    over_capacity, unacceptable_pairs
        What makes it invalid, by name.
    blocking_pairs, more_blocking_pairs
        The first 100,000 by name, and whether there are more.
    students, colleges, placed, unplaced, empty_colleges
        Counts.
    lowest_student_value, lowest_college_value
        Each side's minimum.
    choices, converted, conversion
        Where files gave ranks: how many got each choice, whose ranks became values, and how.
    below_minimum
        The colleges with fewer students than their files ask for.
    floors
        With `min_fill` or `floors`: how many students the colleges below their floors `lacked`
        under Gale-Shapley, how many of those this matching `gained`, and how many are `lacking`.
    reserve_rule, seats_by_category
        With reserved seats: the rule, and each category's `seats` and `enrolled`. A released seat
        counts in the category that took it.
    waste
        The students who prefer a college that has a free seat.
    student_welfare, college_welfare, total_welfare
        The sums of values.
    student_envy, college_envy, total_envy, ef1, efx
        Envy on each side, and whether it is within one student, as in `Measures`.
    nash_welfare, agents_at_zero, positive_nash_welfare
        The geometric mean of all values, how many are 0, and that mean without them.
    leximin
        The comparison with the `reference`, the best stable matching that leximin finds, whose
        `algorithm`, `optimal`, `proven` and `bound` it gives. `first_difference` is the first
        `entry` of the sorted values at which the two differ, with both values.
        `approximation_factor` is the least ratio, smaller over larger, of corresponding sorted
        values, and `students_placed_differently` is a count. `optimal` is True if the matching
        equals a proven optimum, False if it is unstable or a better stable one was found, and
        otherwise None.

    Examples
    --------
    >>> verify(market, [1, 0, 1]).blocking_pairs
    [{'student': 0, 'college': 0}]
    """

    valid: bool
    stable: bool = False
    warnings: list[str] = field(default_factory=list)
    over_capacity: list[dict[str, Any]] = field(default_factory=list)
    unacceptable_pairs: list[dict[str, Any]] = field(default_factory=list)
    blocking_pairs: list[dict[str, Any]] | None = None
    more_blocking_pairs: bool | None = None
    students: int | None = None
    colleges: int | None = None
    placed: int | None = None
    unplaced: int | None = None
    empty_colleges: int | None = None
    waste: int | None = None
    lowest_student_value: float | None = None
    lowest_college_value: float | None = None
    student_welfare: float | None = None
    college_welfare: float | None = None
    converted: list[str] | None = None
    conversion: str | None = None
    choices: list[int] | None = None
    below_minimum: list[str] | None = None
    floors: dict[str, int] | None = None
    reserve_rule: str | None = None
    seats_by_category: dict[str, dict[str, int]] | None = None
    student_envy: float | None = None
    college_envy: float | None = None
    total_envy: float | None = None
    ef1: bool | None = None
    efx: bool | None = None
    total_welfare: float | None = None
    nash_welfare: float | None = None
    agents_at_zero: int | None = None
    positive_nash_welfare: float | None = None
    leximin: dict[str, Any] | None = None


def verify(
    market: Market,
    matching: Any,
    ties: Ties = "keep",
    time_limit: float | None = None,
    *,
    seed: int = 0,
    fairness: bool = True,
    min_fill: float | None = None,
    floors: ArrayLike | None = None,
) -> Verification:
    """Return whether a matching is valid and stable, what it gives, and how fair it is.

    Parameters
    ----------
    market
        The students, the colleges and their seats.
    matching
        A `Matching`, an assignment, or a dict or a table of students and their colleges by name.
    ties, time_limit, seed
        As in `solve`. The limit is for finding the leximin matching that it is compared with.
    fairness
        False leaves out envy, Nash welfare and that comparison, which take the most time.
    min_fill, floors
        As in `solve`. Give either to learn how near the matching comes to the floors.

    Examples
    --------
    >>> found = verify(market, solve(market, "gale-shapley"))
    >>> found.valid, found.stable, found.empty_colleges, found.leximin["optimal"]
    (True, True, 1, False)
    >>> verify(market, solve(market, "min-fill", floors=[0, 1]), floors=[0, 1]).floors
    {'lacked': 1, 'gained': 1, 'lacking': 0}
    """
    assignment = assignment_of(market, matching)
    students, colleges = market._labels.students, market._labels.colleges
    from_files: Any = getattr(market, "_findings", lambda _: {})
    unwilling, overfull = faults(market, assignment)
    if len(unwilling) or len(overfull):
        sizes, seats = _sizes(market, assignment), market.capacities
        return Verification(
            valid=False,
            over_capacity=[
                {"college": colleges[j], "students": int(sizes[j]), "seats": int(seats[j])}
                for j in overfull
            ],
            unacceptable_pairs=[
                {"student": students[i], "college": colleges[assignment[i]]} for i in unwilling
            ],
            **from_files(None),
        )
    pairs = blocking_pairs(market, assignment, ties, seed=seed, limit=_MOST_PAIRS + 1)
    found = _outcome(market, seated(market, matching, ties, seed)) | from_files(assignment)
    if floors is not None:
        given = arguments.floors(floors, market._colleges)
        found["floors"] = _help(Problem(market, ties, seed, floors=given), assignment)
    elif min_fill is not None:
        share = arguments.amount(min_fill, "min_fill", "a share from 0 to 1", 1)
        found["floors"] = _help(Problem(market, ties, seed, min_fill=share), assignment)
    if fairness:
        best = solve(market, "leximin", "auto", ties, time_limit, seed=seed)
        found |= vars(measure(market, assignment))
        found["leximin"] = _distance(market, assignment, best, stable=not pairs)
    return Verification(
        valid=True,
        stable=not pairs,
        blocking_pairs=[
            {"student": students[i], "college": colleges[j]} for i, j in pairs[:_MOST_PAIRS]
        ],
        more_blocking_pairs=len(pairs) > _MOST_PAIRS,
        **found,
    )


def _sizes(market: Market, assignment: Ints) -> Ints:
    return np.bincount(assignment[assignment >= 0], minlength=market.n_colleges)


def _help(problem: Problem, assignment: Ints) -> dict[str, int]:
    """What a matching does for the floors. One that a rule gave up as out of reach still counts."""
    market, floors = problem.market, college_floors(problem)
    usual = solve(market, "gale-shapley", ties=problem.ties, seed=problem.seed).assignment
    lacked, lacking = (shortfall(problem, floors, x) for x in (usual, assignment))
    return {"lacked": lacked, "gained": lacked - lacking, "lacking": lacking}


def _outcome(market: Market, matching: Matching) -> dict[str, Any]:
    student_values, college_values = market.values(matching.assignment)
    sizes = _sizes(market, matching.assignment)
    found: dict[str, Any] = {
        "students": market.n_students,
        "colleges": market.n_colleges,
        "placed": int(sizes.sum()),
        "unplaced": market.n_students - int(sizes.sum()),
        "empty_colleges": int((sizes == 0).sum()),
        "waste": waste(market, matching.assignment),
        "lowest_student_value": float(student_values.min()),
        "lowest_college_value": float(college_values.min()),
        "student_welfare": float(student_values.sum()),
        "college_welfare": float(college_values.sum()),
    }
    if market.reserves is not None:
        counts, by_category = count_seats(market, matching), {}
        empty = (counts.seats - counts.enrolled).sum(axis=0).tolist()
        for name, unused in zip(market._pools.names, empty, strict=True):
            enrolled = int(np.sum(matching.categories == name))
            by_category[name] = {"seats": enrolled + unused, "enrolled": enrolled}
        found |= {"reserve_rule": market.reserves.rule, "seats_by_category": by_category}
    return found


def _distance(market: Market, assignment: Ints, best: Matching, stable: bool) -> dict[str, Any]:
    """The matching beside the reference: the best stable matching that leximin finds."""
    given, reference = leximin_tuple(market, assignment), leximin_tuple(market, best.assignment)
    differ = np.flatnonzero(given != reference)
    difference, optimal = None, True if best.optimal else None
    if len(differ):
        value, other = float(given[differ[0]]), float(reference[differ[0]])
        difference = {"entry": int(differ[0]) + 1, "value": value, "reference": other}
        # A better stable matching settles the question, whether or not it is the best.
        optimal = False if value < other else None
    return {
        "optimal": optimal if stable else False,
        "first_difference": difference,
        "approximation_factor": approximation_factor(market, assignment, best.assignment),
        "students_placed_differently": int((assignment != best.assignment).sum()),
        "reference": {
            "algorithm": best.algorithm,
            "optimal": bool(best.optimal),
            "proven": int(best.proven),
            "bound": best.bound,
        },
    }
