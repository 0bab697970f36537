"""Leximin for any market: recognise its class and use the best method for that class."""

from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.solvers.general.solvers import combined
from simulation.matching.solvers.paper import fast_const
from simulation.matching.solvers.ranked.leximin import leximin_sizes


def exact_ranked(problem: Problem) -> Matching:
    ranked = problem.require_ranked("the algorithm 'ranked'")
    return problem.proven_leximin(ranked.assignment(leximin_sizes(ranked)), "ranked")


def auto(problem: Problem) -> Matching:
    if problem.ranked:
        return exact_ranked(problem)
    if not fast_const.why_not(problem):
        return fast_const.fast_const(problem)
    return combined(problem)
