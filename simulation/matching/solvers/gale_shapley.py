"""Student-proposing deferred acceptance (Gale and Shapley, 1962)."""

import numpy as np

from simulation.matching.compiled import Ints, kernel
from simulation.matching.markets.pairs import Preferences
from simulation.matching.markets.problem import Matching, Problem


def gale_shapley(problem: Problem) -> Matching:
    """The student-optimal stable matching.

    Ties that are kept are taken in order. The result is stable, but if that order decided a
    proposal or a rejection, another might serve students better, so it is not called optimal.
    """
    if ranked := problem.ranked:
        return Matching(ranked.assignment(ranked.student_optimal_sizes()), "rank-order", True)
    return deferred_acceptance(problem.preferences, problem.market.capacities)


def deferred_acceptance(preferences: Preferences, quotas: Ints) -> Matching:
    """The students' best stable matching in which each college holds at most its quota.

    Gale and Shapley's proof of optimality needs strict preferences only where the run consults
    them, so ties elsewhere in the market do not weaken the claim.
    """
    applicants, ties = np.diff(preferences.college_start), preferences.ties
    assignment, tied_choice, tied_rejection = propose(
        preferences.start,
        preferences.college,
        preferences.student_value,
        preferences.college_value,
        ties.student_position,
        np.concatenate(([0], np.cumsum(np.minimum(quotas, applicants)))),
    )
    optimal = (ties.colleges_settled or not tied_choice) and (
        ties.students_settled or not tied_rejection
    )
    return Matching(assignment, "deferred-acceptance", optimal)


@kernel
def propose(
    start: Ints, college: Ints, liking: Ints, value: Ints, position: Ints, first_seat: Ints
) -> tuple[Ints, bool, bool]:
    """The assignment, and whether a student and whether a college ever chose between equals.

    Each college's seats are a heap with its worst student on top; empty seats are worst.
    """
    tied_choice = tied_rejection = False
    assignment = np.full(len(position), -1, dtype=np.int64)
    next_pair = start.copy()
    held = np.full(first_seat[-1], -1, dtype=np.int64)
    worth = np.full(first_seat[-1], -1, dtype=np.int64)
    for newcomer in range(len(position)):
        student = newcomer
        while student >= 0 and next_pair[student] < start[student + 1]:
            pair = next_pair[student]
            next_pair[student] += 1
            tied_choice |= pair + 1 < start[student + 1] and liking[pair + 1] == liking[pair]
            offer, top = value[pair], first_seat[college[pair]]
            stop = first_seat[college[pair] + 1]
            if top == stop or offer < worth[top]:
                continue
            if offer == worth[top] and position[student] > position[held[top]]:
                tied_rejection = True
                continue
            rejected, lost, seat = held[top], worth[top], top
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
                tied_rejection |= worth[top] == lost
    return assignment, tied_choice, tied_rejection
