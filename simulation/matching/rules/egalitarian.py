"""The stable matching of a ranked market whose worst-off agent is best off."""

from bisect import bisect_left

import numpy as np

from simulation.matching.compiled import Ints
from simulation.matching.leximin.ranked.exact import leximin_sizes
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ranked import RankedMarket


def egalitarian(problem: Problem) -> Matching:
    """Maximise the least value of any student or college; then serve the students best.

    Those who can be matched to nobody do not count. If someone else must get 0, as with more
    students than seats, every stable matching is egalitarian and this one is Gale-Shapley's.
    """
    ranked = problem.require_ranked("the policy 'egalitarian'")
    sizes = ranked.student_optimal_sizes()
    if len(ranked.students):
        students, colleges = problem.market._steps(ranked.assignment(leximin_sizes(ranked)))
        level = min(students[ranked.students].min(), colleges[ranked.colleges].min())
        if level > 0:
            sizes = _best_for_students(ranked, int(level))
    return Matching(ranked.assignment(sizes), "ranked", True)


def _best_for_students(market: RankedMarket, level: int) -> Ints:
    """The latest cuts that give every college `level`, which some matching gives to everyone.

    No student is worse off than in that matching, so they all reach the level too.
    """
    count = len(market.students)
    seats = market.capacities.clip(max=count).tolist()
    values = np.broadcast_to(market.v, (count, len(seats)))
    cuts = [0, *np.cumsum(seats).clip(max=count).tolist()]
    for college in reversed(range(len(seats))):
        end, need = cuts[college + 1], -(-level // int(market.v_scale[college]))
        cuts[college] = _latest_start(values[:end, college], cuts[college], seats[college], need)
    for college, capacity in enumerate(seats):
        cuts[college + 1] = min(cuts[college + 1], cuts[college] + capacity)
    return np.diff(cuts)


def _latest_start(values: Ints, latest: int, seats: int, need: int) -> int:
    """The last position up to `latest` from which `seats` of these falling values reach `need`."""
    starts = range(latest + 1)
    return bisect_left(starts, True, key=lambda at: values[at : at + seats].sum() < need) - 1
