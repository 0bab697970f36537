"""The best stable matching found so far, and how much of its leximin tuple is proven."""

import numpy as np

from simulation.matching.checks.stability import compare_tuples, leximin_steps
from simulation.matching.compiled import Ints
from simulation.matching.markets import grid
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.solvers.gale_shapley import gale_shapley
from simulation.matching.solvers.general import bounds
from simulation.matching.solvers.general.budget import Budget

_MOST_FLOWS = 4


class Incumbent:
    """Starts as the Gale-Shapley matching and only ever gets better.

    Attributes
    ----------
    values
        Its leximin tuple, in steps of the grid.
    upper
        Entry by entry, a bound on the optimum's tuple.
    best_case
        A bound on each student's value and then each college's, in any stable matching.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, self.preferences = problem, problem.preferences
        self.seats = np.minimum(problem.market.capacities, np.diff(self.preferences.college_start))
        self.assignment = gale_shapley(problem).assignment
        self.values = leximin_steps(problem.market, self.assignment)
        self.viable = bounds.viable_pairs(self.preferences, self.seats)
        students, colleges = bounds.best_cases(self.preferences, self.seats, self.viable)
        self.best_case = np.concatenate((students, colleges))
        shares = bounds.even_shares(self.preferences, self.viable, len(colleges))
        self._sides = np.sort(students), np.minimum(np.sort(colleges), shares)
        self.upper = np.sort(np.concatenate(self._sides))
        self._flow_levels: set[int] = set()

    @property
    def proven(self) -> int:
        """A matching that meets the bounds on a prefix shows that the optimum does too."""
        short = np.flatnonzero(self.values < self.upper)
        return int(short[0]) if len(short) else len(self.values)

    @property
    def optimal(self) -> bool:
        return self.proven == len(self.values)

    def offer(self, assignment: Ints) -> bool:
        """Keep this stable matching if it is better, and say whether it was."""
        values = leximin_steps(self.problem.market, assignment)
        if compare_tuples(values, self.values) <= 0:
            return False
        self.assignment, self.values = assignment, values
        return True

    def cap(self, count: int, level: int) -> None:
        """Record that at least `count` agents get no more than `level` in the optimum."""
        np.minimum(self.upper[:count], level, out=self.upper[:count])

    def tighten(self, budget: Budget) -> None:
        """Bound by maximum matchings how many agents can rise above the first open entry."""
        pairs, (students, colleges) = self.preferences, self._sides
        while not (self.optimal or budget.seconds <= 0) and len(self._flow_levels) < _MOST_FLOWS:
            level = int(self.values[self.proven])
            if level in self._flow_levels:
                return
            self._flow_levels.add(level)
            # With strict preferences Gale-Shapley gives every student her best case at once.
            if not pairs.strict:
                usable = self.viable & (pairs.student_value > level)
                left = students[: len(students) - bounds.most_placed(pairs, self.seats, usable)]
                np.minimum(left, level, out=left)
            if level == 0:
                usable = self.viable & (pairs.college_value > 0)
                served = bounds.most_placed(pairs, np.minimum(self.seats, 1), usable)
                colleges[: len(colleges) - served] = 0
            self.upper = np.minimum(self.upper, np.sort(np.concatenate(self._sides)))

    def matching(self, algorithm: str) -> Matching:
        if self.optimal:
            return self.problem.proven_leximin(self.assignment, algorithm)
        bound = grid.unsnap(self.upper, self.problem.market._form.digits)[self.proven]
        return Matching(self.assignment, algorithm, False, self.proven, float(bound))
