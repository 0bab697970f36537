"""Stable matchings as a CP-SAT model in which nothing is rounded and no number is large."""

import math
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from simulation.matching.compiled import Ints
from simulation.matching.solvers.general.budget import Budget
from simulation.matching.solvers.general.incumbent import Incumbent

_BASE = 2**24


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
        held = assignment[self._pairs.student] == self._pairs.college
        for pair, chosen in self._chosen.items():
            model.add_hint(chosen, bool(held[pair]))

    def assignment(self, solver: cp_model.CpSolver) -> Ints:
        held = [pair for pair, chosen in self._chosen.items() if solver.boolean_value(chosen)]
        assignment = np.full(len(self._pairs.start) - 1, -1, dtype=np.int64)
        assignment[self._pairs.student[held]] = self._pairs.college[held]
        return assignment

    def _add_student(self, listed: Ints) -> None:
        content: Any = self.model.new_constant(0)
        for tied in _tie_classes(listed, self._pairs.student_tier):
            if options := [self._chosen[pair] for pair in tied if pair in self._chosen]:
                better, content = content, self.model.new_bool_var("")
                self.model.add_exactly_one([better, *options, ~content])
            self._content.update(dict.fromkeys(tied, content))

    def _add_college(self, listed: Ints, seats: int) -> None:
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
    return [tied.tolist() for tied in np.split(listed, np.flatnonzero(np.diff(tier[listed])) + 1)]
