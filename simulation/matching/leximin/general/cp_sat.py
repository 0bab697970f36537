"""Prove the leximin tuple level by level with CP-SAT.

Every question has one form: keeping the entries proven so far, how few agents can be left below
a target? So many equal entries cost one solve, and the objective is always a small count.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from simulation.matching.compiled import Ints
from simulation.matching.leximin.general.budget import Budget
from simulation.matching.leximin.general.incumbent import Incumbent
from simulation.waiting import result_of

# What CP-SAT's work costs in the search's steps. Its own count leaves out most of its start-up.
_STEPS_PER_UNIT = 3e8
_STEPS_PER_CONSTRAINT = 3_000

_BASE = 2**24  # of the digits in which long values are added; their sums stay exact in floats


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
    """Run CP-SAT within the budget, and charge it for the work."""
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


class Formulation:
    """A Boolean per viable pair, and for each college a ladder of Booleans for its cut-off.

    It is left unfinished if the clock runs out, after which nothing is solved.
    """

    def __init__(self, incumbent: Incumbent, budget: Budget) -> None:
        pairs = self._pairs = incumbent.preferences
        self._best_case, self._seats = incumbent.best_case, incumbent.seats
        self.model = cp_model.CpModel()
        self._chosen = {
            pair: self.model.new_bool_var("")
            for pair in budget.in_time(np.flatnonzero(incumbent.viable).tolist())
        }
        self._content: dict[int, Any] = {}  # per pair: she has that college or one as good
        self._applicants: list[list[int]] = []
        for student in budget.in_time(range(len(pairs.start) - 1)):
            self._add_student(np.arange(pairs.start[student], pairs.start[student + 1]))
        lists = np.split(pairs.by_college, pairs.college_start[1:-1])
        for listed, seats in budget.in_time(zip(lists, incumbent.seats, strict=True)):
            self._add_college(listed, int(seats))

    def below(self, model: cp_model.CpModel, level: int) -> Any:
        """An expression, in this model or a clone, at least the number of agents below `level`.

        It can always be made exactly that number, so it may be minimised or bounded from above.
        """
        pairs = self._pairs
        enough = np.bincount(pairs.student[pairs.student_value >= level], minlength=1)
        students = np.flatnonzero(enough)
        last_pairs = pairs.start[students] + enough[students] - 1
        reached = [self._content[pair] for pair in last_pairs.tolist()]
        for college in np.flatnonzero(self._best_case[len(pairs.start) - 1 :] >= level):
            reached.append(self._reaches(model, int(college), level))
        return len(self._best_case) - cp_model.LinearExpr.sum(reached)

    def hint(self, model: cp_model.CpModel, assignment: Ints) -> None:
        """Offer this matching as the solver's start."""
        held = assignment[self._pairs.student] == self._pairs.college
        for pair, chosen in self._chosen.items():
            model.add_hint(chosen, bool(held[pair]))

    def assignment(self, solver: cp_model.CpSolver) -> Ints:
        """Each student's college in the solver's answer, or -1."""
        held = [pair for pair, chosen in self._chosen.items() if solver.boolean_value(chosen)]
        assignment = np.full(len(self._pairs.start) - 1, -1, dtype=np.int64)
        assignment[self._pairs.student[held]] = self._pairs.college[held]
        return assignment

    def _add_student(self, listed: Ints) -> None:
        """She has at most one seat, and is content at each level that it reaches."""
        content: Any = self.model.new_constant(0)
        for tied in _tie_classes(listed, self._pairs.student_tier):
            if options := [self._chosen[pair] for pair in tied if pair in self._chosen]:
                better, content = content, self.model.new_bool_var("")
                self.model.add_exactly_one([better, *options, ~content])
            self._content.update(dict.fromkeys(tied, content))

    def _add_college(self, listed: Ints, seats: int) -> None:
        """It keeps to its seats, and all whom it prefers to one of its students are content."""
        applicants = [pair for pair in listed.tolist() if pair in self._chosen]
        self._applicants.append(applicants)
        self.model.add(cp_model.LinearExpr.sum([self._chosen[p] for p in applicants]) <= seats)
        holds_worse = None
        for tied in reversed(_tie_classes(listed, self._pairs.college_tier)):
            reasons = [self._chosen[pair] for pair in tied if pair in self._chosen]
            if holds_worse is not None:
                reasons.append(holds_worse)
                for pair in tied:
                    self.model.add_implication(holds_worse, self._content[pair])
            if reasons:
                holds_worse = self.model.new_bool_var("")
                for reason in reasons:
                    self.model.add_implication(reason, holds_worse)

    def _reaches(self, model: cp_model.CpModel, college: int, level: int) -> Any:
        """A Boolean that can be true only if the college gets at least `level`.

        Long values are added as on paper, digit by digit with carries. That is exact, and keeps
        every number far from where CP-SAT overflows or its floating-point parts lose digits.
        """
        applicants = self._applicants[college]
        chosen = [self._chosen[pair] for pair in applicants]
        values = np.minimum(self._pairs.college_value[applicants], level)
        # Some fall short even beside the best others. With one seat, what is left is a clause.
        values[values < level - values[: self._seats[college] - 1].sum()] = 0
        unit = math.gcd(*values.tolist())
        values, level = values // unit, -(-level // unit)
        carry: Any = 0
        while values.max() >= _BASE:
            digits = cp_model.LinearExpr.weighted_sum(chosen, (values % _BASE).tolist()) + carry
            carry = model.new_int_var(-1, len(chosen), "")
            model.add(digits - level % _BASE >= _BASE * carry)
            values, level = values // _BASE, level // _BASE
        reached = model.new_bool_var("")
        total = cp_model.LinearExpr.weighted_sum(chosen, values.tolist()) + carry
        model.add(total >= level).only_enforce_if(reached)
        return reached


def _tie_classes(listed: Ints, tier: Ints) -> list[list[int]]:
    """One agent's pairs, best first, in groups that she likes equally."""
    return [tied.tolist() for tied in np.split(listed, np.flatnonzero(np.diff(tier[listed])) + 1)]
