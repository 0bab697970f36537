"""Prove the leximin tuple level by level with CP-SAT.

Every question has one form: keeping the entries proven so far, how few agents can be left below
a target? So many equal entries cost one solve, and the objective is always a small count.
"""

import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from ortools.sat.python import cp_model

from simulation.matching.solvers.general.budget import Budget
from simulation.matching.solvers.general.formulation import Formulation
from simulation.matching.solvers.general.incumbent import Incumbent
from simulation.waiting import result_of

# What CP-SAT's work costs in the search's steps. Its own count leaves out most of its start-up.
_STEPS_PER_UNIT = 3e8
_STEPS_PER_CONSTRAINT = 3_000


class Prover:
    """Keeps its model between calls, so that it can take turns with the search."""

    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        self._incumbent = incumbent
        self._formulation = Formulation(incumbent, budget)
        self._floor = 0  # the model holds the proven entries up to this level

    def run(self, budget: Budget) -> None:
        """Improve the incumbent and its bounds until they meet or the budget is spent."""
        incumbent, leap = self._incumbent, False
        while not (incumbent.optimal or budget.spent):
            proven = incumbent.proven
            level = int(incumbent.values[proven])
            if not self._hold_levels(proven, budget):
                return
            if leap:  # the entry has just risen; halve its range in case it has far to go
                self._ask((level + int(incumbent.upper[proven]) + 1) // 2, proven, budget)
            else:
                self._ask(level + 1, int((incumbent.values <= level).sum()) - 1, budget)
            leap = not leap and incumbent.proven == proven

    def _hold_levels(self, proven: int, budget: Budget) -> bool:
        """Admit only tuples that are as good as the incumbent's up to its first open entry."""
        model = self._formulation.model
        levels, counts = np.unique(self._incumbent.values[: proven + 1], return_index=True)
        for level, count in zip(levels.tolist(), counts.tolist(), strict=True):
            if level > self._floor:
                model.add(self._formulation.below(model, level) <= count)
                self._floor = level
                budget.charge(_STEPS_PER_CONSTRAINT * len(self._incumbent.values) / 10)
                if budget.spent:
                    return False
        return True

    def _ask(self, target: int, most: int, budget: Budget) -> None:
        """Leave as few agents below `target` as possible, and no more than `most`."""
        incumbent, model = self._incumbent, self._formulation.model.clone()
        below = model.new_int_var(min(int((incumbent.upper < target).sum()), most), most, "")
        model.add(self._formulation.below(model, target) <= below)
        model.minimize(below)
        self._formulation.hint(model, incumbent.assignment)
        solver, status = _solve(model, budget)
        if status == cp_model.INFEASIBLE:
            incumbent.cap(most + 1, target - 1)
        elif status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            incumbent.offer(self._formulation.assignment(solver))
            incumbent.cap(math.floor(solver.best_objective_bound + 1e-6), target - 1)
        elif status != cp_model.UNKNOWN:
            raise RuntimeError(f"CP-SAT refused the model: {model.validate()}")


def _solve(
    model: cp_model.CpModel, budget: Budget
) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # several would race, and results would vary
    solver.parameters.max_time_in_seconds = max(budget.seconds, 0)
    solver.parameters.max_deterministic_time = max(budget.steps, 0) / _STEPS_PER_UNIT
    # CP-SAT's own handler would swallow Ctrl-C. Python sees it only if this thread is waiting.
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as pool:
        try:
            status = result_of(pool.submit(solver.solve, model))
        finally:
            solver.stop_search()
    start_up = _STEPS_PER_CONSTRAINT * (len(model.proto.constraints) + 100)
    budget.charge(start_up + solver.deterministic_time * _STEPS_PER_UNIT)
    return solver, status
