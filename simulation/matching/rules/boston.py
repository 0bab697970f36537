"""The Boston mechanism, or immediate acceptance (Abdulkadiroglu and Sonmez, AER 2003)."""

import numpy as np

from simulation.matching.compiled import Flags, Ints, kernel
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.reserves import Pools
from simulation.matching.rules.queues import matching_of, written_lists


def boston(problem: Problem) -> Matching:
    """In round k each unplaced student applies to her k-th choice, and admissions are final.

    A choice that is already full still costs her the round. Reserved seats that may be released
    go, within a round, to applicants who would otherwise be refused.
    """
    market, lists = problem.market, written_lists(problem, "boston")
    queued = lists.by_college
    choice = (queued - lists.start[lists.student[queued]]).astype(
        np.min_scalar_type(market.n_colleges)  # NumPy sorts small integers in linear time
    )
    in_turn = queued[np.argsort(choice, kind="stable")]
    assignment = np.full(market.n_students, NOBODY)
    _admit(
        np.append(0, np.cumsum(np.bincount(choice))),
        lists.student[in_turn],
        lists.college[in_turn],
        market._pools.group,
        _claims(market._pools),
        market._pools.seats.copy(),
        assignment,
    )
    return matching_of(problem, lists, assignment, "immediate-acceptance")


def _claims(pools: Pools) -> Flags:
    """Whether, after so many releases, a rung of a group's ladder has a category's seats."""
    holder, steps = np.arange(len(pools.names)), []
    while (holder != NOBODY).any():
        steps.append((pools.ladder[:, :, None] == holder) & (holder != NOBODY))
        holder = np.append(pools.target, NOBODY)[holder]
    return np.array(steps)


@kernel
def _admit(
    rounds: Ints,
    student: Ints,
    column: Ints,
    group: Ints,
    claims: Flags,
    free: Ints,
    assignment: Ints,
) -> None:
    """Round k's applications run from `rounds[k]` to `rounds[k + 1]`, each column's best first."""
    for number in range(len(rounds) - 1):
        for releases in range(len(claims)):
            for entry in range(rounds[number], rounds[number + 1]):
                own, wanted = student[entry], column[entry]
                for rung in range(claims.shape[2]):
                    if assignment[own] != NOBODY:
                        break
                    for category in range(claims.shape[3]):
                        if claims[releases, group[own], rung, category] and free[wanted, category]:
                            free[wanted, category] -= 1
                            assignment[own] = wanted
                            break
