"""A whole scenario, and the checks that span its sections."""

import math
from typing import Any, Self

from pydantic import Field, field_validator, model_validator

from simulation.errors import suggestion
from simulation.matching import POLICIES
from simulation.scenario.colleges import Colleges
from simulation.scenario.events import Event, Opening, PolicyChange
from simulation.scenario.mechanisms import Matching, Outcomes, Quality, Reputation, Students, Values
from simulation.scenario.misreporting import Defences, Misreporting
from simulation.scenario.section import Section
from simulation.scenario.tastes import Tastes

FORMAT = 1
_LARGEST_COHORT = 100_000_000


class Scenario(Section):
    """Everything that decides a run's tables. Make one with `load_scenario`."""

    format: int = Field(FORMAT, ge=1)
    """The version of the scenario format."""
    name: str = "scenario"
    """The report's title. By default, the file's name."""
    description: str = ""
    """What the scenario is for."""
    seed: int = Field(1, ge=0)
    """Seeds all random numbers."""
    years: int = Field(40, ge=1, le=10_000)
    """Admission years to simulate."""
    replicates: int = Field(20, ge=1, le=100_000)
    """Independent repeats. Intervals need at least 2."""
    policies: list[str] = Field(["gale-shapley", "leximin"], min_length=1)
    """Each gets its own world. The others are compared with gale-shapley, or else the first."""
    students: Students = Students()
    colleges: Colleges = Colleges()
    values: Values = Values()
    tastes: Tastes = Tastes()
    matching: Matching = Matching()
    outcomes: Outcomes = Outcomes()
    quality: Quality = Quality()
    reputation: Reputation = Reputation()
    misreporting: Misreporting = Misreporting()
    defences: Defences = Defences()
    events: list[Event] = []
    """Dated changes: a college opens, seats change, a shock, another policy."""
    variants: dict[str, dict[str, Any]] = {}
    """Named sets of changed keys, each run beside the scenario on the same random numbers."""

    @field_validator("policies", mode="before")
    @classmethod
    def _split(cls, value: Any) -> Any:
        if isinstance(value, str):
            return [word.strip() for word in value.strip("[]").split(",")]
        return value

    @field_validator("policies")
    @classmethod
    def _check_policies(cls, policies: list[str]) -> list[str]:
        for policy in policies:
            _known(policy, "policy", list(POLICIES))
            if policies.count(policy) > 1:
                raise ValueError(f"{policy!r} is listed twice")
        return policies

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.quality.low > self.quality.high:
            raise ValueError("quality.low is above quality.high")
        if not any(self.reputation.league_table.model_dump().values()):
            raise ValueError("reputation.league_table needs at least one weight above 0")
        self.tastes.check_regions(any(college.region for college in self.colleges.listed))
        if self.tastes.active and (self.misreporting.active or self.defences.normalise):
            raise ValueError(
                "misreporting and defences.normalise cannot be combined with tastes, where leximin "
                "is a search and its noise would pass for a liar's gain. Switch one of them off"
            )
        digits = math.log10(self.students.count) + (self.years - 1) * math.log10(
            1 + self.students.growth
        )
        if digits > math.log10(_LARGEST_COHORT):
            raise ValueError(
                f"students.growth makes the last cohort about 10^{digits:.1f} students, "
                f"past the limit of {_LARGEST_COHORT:,}"
            )
        names = self.colleges.names
        for pair in self.colleges.twins:
            for name in pair:
                _known(name, "college", names, "colleges.twins: ")
        for index, event in sorted(enumerate(self.events), key=lambda item: item[1].year):
            place = f"events.{index}: "
            if isinstance(event, PolicyChange):
                _known(event.use, "policy", list(POLICIES), place)
                _known(event.world or self.policies[0], "world", self.policies, place)
            elif not isinstance(event, Opening):
                _known(event.college, "college", names, place)
            elif event.college in names:
                raise ValueError(f"{place}a college named {event.college!r} is already open")
            else:
                names.append(event.college)
        return self


def _known(word: str, what: str, choices: list[str], place: str = "") -> None:
    if word not in choices:
        raise ValueError(f"{place}there is no {what} {word!r}. {suggestion(word, choices)}")
