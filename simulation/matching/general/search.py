"""The anytime search: rounds of local search that each drift, then climb."""

import numpy as np

from simulation.matching.general.budget import Budget
from simulation.matching.general.incumbent import Incumbent
from simulation.matching.general.moves import walk
from simulation.matching.general.state import State

_STEPS_BETWEEN_CHECKS = 2_000_000
_NO_CEILING = int(np.iinfo(np.int64).max)
_HEATS = (0.0, 0.01, 0.1, 0.3)


class Search:
    """Keeps its place between calls, so that it can take turns with the prover."""

    def __init__(self, incumbent: Incumbent) -> None:
        self._incumbent = incumbent
        self._state = State.of(incumbent)
        self._rng = np.random.default_rng(incumbent.problem.seed)
        self._stint = 20_000 + 200 * len(incumbent.preferences.college)
        self._rounds = 0

    def run(self, budget: Budget, patience: int) -> None:
        """Search until the budget is spent or `patience` rounds in a row find nothing better."""
        incumbent, idle = self._incumbent, 0
        while idle < patience and not (incumbent.optimal or budget.spent):
            before = incumbent.values
            self._state.load(incumbent.assignment)
            if self._rounds:
                self._drift(budget)
            self._climb(budget)
            self._rounds += 1
            idle = idle + 1 if incumbent.values is before else 0

    def _drift(self, budget: Budget) -> None:
        values, proven = self._incumbent.values, self._incumbent.proven
        levels = np.unique(values[proven:])
        first = int((len(levels) + 1) ** (self._rng.random() ** 2)) - 1
        heat = self._rng.choice(_HEATS)
        for level in levels[first : first + 2].tolist():
            for cooled in (heat, heat / 3, 0.0):
                self._walk(budget, self._stint * 2, level, level + 1, cooled)

    def _climb(self, budget: Budget) -> None:
        while self._walk(budget, self._stint, 0, _NO_CEILING, 0.0) and not budget.spent:
            if self._rounds:
                break

    def _walk(self, budget: Budget, steps: int, level: int, ceiling: int, heat: float) -> bool:
        """Whether the walk ended in a new incumbent."""
        taken, stint = self._state.tally["steps"], budget.part(1, steps)
        while not stint.spent:
            before = int(taken[0])
            walk(self._state, int(min(stint.steps, _STEPS_BETWEEN_CHECKS)), level, ceiling, heat)
            stint.charge(int(taken[0]) - before)
        return self._incumbent.offer(self._state.assignment())
