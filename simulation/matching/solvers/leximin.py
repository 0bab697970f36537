"""Leximin for any market: recognise its class and use the best method for that class."""

import numpy as np

from simulation.matching.checks.stability import leximin_steps
from simulation.matching.compiled import Ints
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.solvers.general.solvers import combined
from simulation.matching.solvers.paper import fast_const
from simulation.matching.solvers.ranked.leximin import leximin_range, leximin_sizes


def exact_ranked(problem: Problem) -> Matching:
    ranked = problem.require_ranked("the algorithm 'ranked'")
    if problem.time_limit is None:
        return problem.proven_leximin(ranked.assignment(leximin_sizes(ranked)), "ranked")
    found = leximin_range(ranked, problem.time_limit)
    if len(found) == 1:
        return problem.proven_leximin(ranked.assignment(found[0]), "ranked")
    market, assignments = problem.market, [ranked.assignment(sizes) for sizes in found]
    unrestricted = np.diff(
        np.cumsum(np.append(0, ranked.capacities)).clip(max=len(ranked.students))
    )
    assignments.append(ranked.assignment(unrestricted))
    best = max(assignments, key=lambda each: leximin_steps(market, each).tolist())
    ceilings = _ceilings(problem, ranked, found[0], found[-1])
    return problem.bounded_leximin(
        Matching(best, "ranked", False), leximin_steps(market, best), ceilings
    )


def _ceilings(problem: Problem, ranked: RankedMarket, fewest: Ints, most: Ints) -> Ints:
    """The sorted values that each agent has at best, in any matching between these two."""
    students, colleges = problem.market._steps(ranked.assignment(most))
    starts = np.cumsum(fewest) - fewest
    stops = np.minimum(np.cumsum(most), starts + ranked.capacities)
    for college, start, stop in zip(ranked.colleges, starts, stops, strict=True):
        best = ranked.students[start:stop]
        colleges[college] = problem.market._form.lookup(best, np.full_like(best, college))[1].sum()
    return np.sort(np.concatenate((students, colleges)))


def auto(problem: Problem) -> Matching:
    if problem.ranked:
        return exact_ranked(problem)
    if not fast_const.why_not(problem):
        return fast_const.fast_const(problem)
    return combined(problem)
