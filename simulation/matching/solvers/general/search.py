"""The anytime search: rounds that leave the best matching in a random way, then climb."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from simulation.matching.checks.stability import compare_tuples, leximin_steps
from simulation.matching.solvers.general.budget import Budget
from simulation.matching.solvers.general.incumbent import Incumbent
from simulation.matching.solvers.general.state import State
from simulation.matching.solvers.general.walk import NO_CEILING, walk

_STEPS_BETWEEN_CHECKS = 2_000_000
_MOST_DOUBLINGS = 8
_HEATS = (0.0, 0.0, 0.02, 0.1, 0.2, 0.4)
_COOLING = (1.0, 0.5, 0.2, 0.0)


@dataclass(frozen=True)
class _Plan:
    """One round. It drifts among matchings that are as good up to the `depth`-th open value."""

    steps: int
    depth: int
    heat: float


class Search:
    """Keeps its place between calls, so that it can take turns with the prover."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._rng = np.random.default_rng(incumbent.problem.seed)
        self._stint = 10_000 + 100 * len(incumbent.preferences.college)
        self._rounds = 0

    @cached_property
    def _state(self) -> State:
        return State.of(self._incumbent)

    def run(self, budget: Budget, patience: int) -> None:
        """Search until the budget is spent or `patience` rounds in a row find nothing better."""
        incumbent, idle, plan = self._incumbent, 0, _Plan(self._stint << 10, 0, 0.0)
        while idle < patience and not (incumbent.optimal or budget.spent):
            before = incumbent.values
            self._state.load(incumbent.assignment)
            budget.charge(self._stint / 10)
            level = self._leave(plan, budget.part(0.7, plan.steps))
            self._climb(budget.part(1, max(plan.steps // 16, self._stint)))
            self._rounds += 1
            idle = idle + 1 if incumbent.values is before else 0
            # A plan is kept for as long as it settles the level that it aims at.
            if (incumbent.values[incumbent.proven :] <= level).any():
                plan = self._draw_plan()

    def _draw_plan(self) -> _Plan:
        if self._rng.random() < 0.25:  # nothing matters as much as the first open value
            return _Plan(self._stint << _MOST_DOUBLINGS, 0, 0.0)
        doublings = self._rng.integers(min(4 + self._rounds, _MOST_DOUBLINGS) + 1)
        any_depth = int(len(self._incumbent.values) ** self._rng.random())
        depth = self._rng.choice((0, 1, 1, any_depth))
        return _Plan(self._stint << int(doublings), depth, self._rng.choice(_HEATS))

    def _leave(self, plan: _Plan, budget: Budget) -> int:
        """Move away from the incumbent. Returns the highest value that this tried to improve."""
        open_values = self._incumbent.values[self._incumbent.proven :]
        levels, counts = np.unique(open_values, return_counts=True)
        depth = min(plan.depth, len(levels) - 1)
        level = int(levels[depth])
        if counts[depth] == 1 and len(levels) > len(open_values) / 2:
            # Where values are all different there is no plateau to drift on, so jolt instead.
            if plan.heat:
                self._walk(budget.part(1 / 16), NO_CEILING, plan.heat, level if depth else 0)
            self._climb(budget)
        elif plan.heat:
            for stage, cooling in enumerate(_COOLING):
                share = budget.part(1 / (len(_COOLING) - stage))
                self._walk(share, level + 1, plan.heat * cooling, level)
        else:
            self._drift(budget, level)
        return level

    def _drift(self, budget: Budget, level: int) -> None:
        """Lift agents above `level`, whatever happens higher up, until that stops paying."""
        incumbent, stints, last_gain = self._incumbent, 0, 0
        while not budget.spent and stints < 100 + 3 * last_gain:
            poor = (incumbent.values <= level).sum()
            if poor == (incumbent.upper <= level).sum():
                return
            self._walk(budget.part(1, 2 * self._stint), level + 1, 0.0, level)
            stints += 2
            if (incumbent.values <= level).sum() < poor:
                last_gain = stints

    def _climb(self, budget: Budget) -> None:
        """Take only moves that do no harm, until a stint finds none that helps."""
        market, last = self._incumbent.problem.market, None
        while not (budget.spent or self._incumbent.optimal):
            self._walk(budget.part(1, self._stint), NO_CEILING, 0.0, 0)
            values = leximin_steps(market, self._state.assignment())
            if last is not None and compare_tuples(values, last) == 0:
                return
            last = values

    def _walk(self, budget: Budget, ceiling: int, heat: float, level: int) -> None:
        taken = self._state.tally["steps"]
        while not budget.spent:
            before, steps = int(taken[0]), int(min(budget.steps + 1, _STEPS_BETWEEN_CHECKS))
            walk(self._state, steps, ceiling, float(heat), level)
            budget.charge(int(taken[0]) - before)
        self._incumbent.offer(self._state.assignment())
