"""Reputation is a belief, which moves with the number of graduates that the public has seen."""

from collections import defaultdict, deque
from functools import cached_property
from typing import TypeVar

from simulation.matching.toolkit import Floats
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.mechanisms import Reputation

_Count = TypeVar("_Count", float, Floats)


def credence(graduates: _Count, settings: Reputation) -> _Count:
    """The share of the rule's step that a reputation takes."""
    return graduates / (graduates + settings.evidence)


class Evidence(Module):
    settings: Reputation

    @cached_property
    def _cohorts(self) -> dict[str, deque[int]]:
        """Each college's cohorts, from the one that graduates to the newest."""
        lag = self.settings.lag if self.settings.rule != "intake" else 0
        return defaultdict(lambda: deque([0] * lag, maxlen=lag + 1))

    def learn(self, year: Year) -> None:
        for college in self.model.colleges:
            if college.is_open:
                cohorts = self._cohorts[college.name]
                cohorts.append(college.enrolled)
                step = college.next_reputation - college.reputation
                weight = credence(float(cohorts[0]), self.settings)
                college.next_reputation = college.reputation + weight * step
