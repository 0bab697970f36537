"""When to stop: by the clock, by a count of steps that is the same on every machine, or both."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import takewhile
from typing import TypeVar

from simulation.matching.compile_events import clock
from simulation.matching.markets.problem import Problem

_STEPS_PER_PAIR = 20  # a pass then takes about as long as Gale-Shapley does
_FEWEST_PAIRS = 1_000  # a smaller market counts as this large, or a pass would allow no move

_Item = TypeVar("_Item")


@dataclass(eq=False)
class Budget:
    """A step is about the work of looking at one acceptable pair."""

    deadline: float
    steps: float
    whole: "Budget | None" = None

    @classmethod
    def of(cls, problem: Problem, default_seconds: float) -> "Budget":
        """The problem's limits, counted from now."""
        now, seconds, passes = clock(), problem.time_limit, problem.work_budget
        if seconds is None:
            seconds = default_seconds if passes is None else math.inf
        one_pass = _STEPS_PER_PAIR * max(len(problem.preferences.college), _FEWEST_PAIRS)
        return cls(now + seconds, math.inf if passes is None else passes * one_pass)

    @property
    def seconds(self) -> float:
        return self.deadline - clock()

    @property
    def spent(self) -> bool:
        return self.steps <= 0 or self.seconds <= 0

    def in_time(self, items: Iterable[_Item]) -> Iterator[_Item]:
        """The items, until the clock runs out."""
        return takewhile(lambda _: self.seconds > 0, items)

    def charge(self, steps: float) -> None:
        self.steps -= steps
        if self.whole:
            self.whole.charge(steps)

    def part(self, share: float, most_steps: float = math.inf) -> "Budget":
        """A share of what is left. What it uses is charged here too."""
        deadline = clock() + share * self.seconds
        return Budget(deadline, min(share * self.steps, most_steps), self)
