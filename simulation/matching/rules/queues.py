"""Students' lists and colleges' queues, for the rules that walk through both."""

from dataclasses import replace

import numpy as np

from simulation.errors import InputError
from simulation.matching.checks.reserved import category_names
from simulation.matching.compiled import Ints
from simulation.matching.markets.forms.factors import Factors
from simulation.matching.markets.pairs import Preferences
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.seats.choice_function import NOBODY
from simulation.matching.markets.seats.holders import Holders
from simulation.matching.markets.tastes.form import TasteFactors

_MOST_CELLS = 10_000_000  # each takes about a hundred bytes while the lists are sorted


def written_lists(problem: Problem, policy: str) -> Preferences:
    """Every acceptable pair, after refusing complete lists that are too many to write out."""
    form = problem.market._form
    students, columns = form.shape
    if type(form) in (Factors, TasteFactors) and students * columns > _MOST_CELLS:
        raise InputError(
            f"{policy} reads up to {_MOST_CELLS:,} choices, but here {students:,} students each "
            f"list all {columns:,} options. Give them short lists (in a scenario, lists.length)"
        )
    return Preferences.of(form.pairs(0, students), problem.tie_break)


def over_pools(problem: Problem, lists: Preferences, policy: str) -> Preferences:
    """The lists with each category of each programme as a college of its own.

    A pool is numbered column * categories + category. A student lists those of a programme in the
    order of her group's ladder.
    """
    pools = problem.market._pools
    if problem.market.reserves is None:
        return lists
    if pools.releasing:
        raise InputError(
            f"{policy} has no step at which unused reserved seats could pass to others. Use "
            "over-and-above reserves with no release, or another policy"
        )
    ladders = pools.ladder[pools.group[lists.student]]
    pair, rung = np.nonzero(ladders != NOBODY)
    return Preferences(
        np.searchsorted(pair, lists.start),
        lists.college[pair] * len(pools.names) + ladders[pair, rung],
        lists.student_value[pair],
        lists.college_value[pair],
        replace(lists.ties, college_position=np.arange(pools.seats.size)),
    )


def matching_of(problem: Problem, lists: Preferences, assignment: Ints, algorithm: str) -> Matching:
    """The result. These rules' theorems need strict preferences, and know nothing of reserves."""
    if problem.market.reserves is None:
        return Matching(assignment, algorithm, lists.strict)
    categories = category_names(problem.market._pools, Holders.of(problem, assignment))
    return Matching(assignment, algorithm, False, categories=categories)


def matching_in_pools(problem: Problem, lists: Preferences, pool: Ints, algorithm: str) -> Matching:
    """The same from each student's pool, which also says the category of her seat."""
    names = np.array(problem.market._pools.names)
    found = matching_of(problem, lists, pool // len(names), algorithm)
    if found.categories is None:
        return found
    return replace(found, categories=np.where(pool == NOBODY, "", names[pool % len(names)]))
