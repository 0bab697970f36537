"""Student-proposing deferred acceptance (Gale and Shapley, 1962)."""

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.pairs import Preferences
from simulation.matching.problem import Matching, Problem
from simulation.matching.tastes.solvers import student_optimal


def gale_shapley(problem: Problem) -> Matching:
    """The student-optimal stable matching.

    Ties that are kept are taken in order. The result is then stable, but another order might
    serve students better, so it is not called optimal.
    """
    if problem.personal:
        return student_optimal(problem, problem.personal)
    if ranked := problem.ranked:
        return Matching(ranked.assignment(ranked.student_optimal_sizes()), "rank-order", True)
    preferences = problem.preferences
    assignment = deferred_acceptance(preferences, problem.market.capacities)
    return Matching(assignment, "deferred-acceptance", preferences.strict)


def deferred_acceptance(preferences: Preferences, quotas: Ints) -> Ints:
    """A college per student, or -1, when each college holds at most its quota."""
    applicants = np.diff(preferences.college_start)
    return _propose(
        preferences.start,
        preferences.college,
        preferences.college_value,
        preferences.ties.student_position,
        np.concatenate(([0], np.cumsum(np.minimum(quotas, applicants)))),
    )


@kernel
def _propose(start: Ints, college: Ints, value: Ints, position: Ints, first_seat: Ints) -> Ints:
    """Each college's seats are a heap with its worst student on top; empty seats are worst."""
    assignment = np.full(len(position), -1, dtype=np.int64)
    next_pair = start.copy()
    held = np.full(first_seat[-1], -1, dtype=np.int64)
    worth = np.full(first_seat[-1], -1, dtype=np.int64)
    for newcomer in range(len(position)):
        student = newcomer
        while student >= 0 and next_pair[student] < start[student + 1]:
            pair = next_pair[student]
            next_pair[student] += 1
            offer, top = value[pair], first_seat[college[pair]]
            stop = first_seat[college[pair] + 1]
            if top == stop or offer < worth[top]:
                continue
            if offer == worth[top] and position[student] > position[held[top]]:
                continue
            rejected, seat = held[top], top
            while 2 * seat - top + 1 < stop:
                child = 2 * seat - top + 1
                if child + 1 < stop and (
                    worth[child + 1] < worth[child]
                    or (
                        worth[child + 1] == worth[child]
                        and position[held[child + 1]] > position[held[child]]
                    )
                ):
                    child += 1
                if offer < worth[child] or (
                    offer == worth[child] and position[student] > position[held[child]]
                ):
                    break
                held[seat], worth[seat] = held[child], worth[child]
                seat = child
            held[seat], worth[seat] = student, offer
            assignment[student] = college[pair]
            student = rejected
            if student >= 0:
                assignment[student] = -1
    return assignment
