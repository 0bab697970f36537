"""What is to be simulated: cases, and a job for each case and replicate."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from simulation.scenario import Scenario, load_scenario
from simulation.scenario.loader import variants_of
from simulation.scenario.schema import all_rules, named_rules

if TYPE_CHECKING:  # importing Mesa is left to whichever process simulates
    from simulation.model import Mechanisms


@dataclass(frozen=True)
class Case:
    """A scenario, a variant or a point of a sweep, and how its rows are filed.

    The points of a sweep share one `base`, so a plan stays small however large the scenario is.
    """

    base: Scenario
    settings: Mapping[str, Any] = field(default_factory=dict)
    labels: Mapping[str, str | int] = field(default_factory=dict)  # leading columns
    prefix: str = ""  # of its tables' names
    only: tuple[str, ...] | None = None  # the tables to keep, if not all

    def scenario(self) -> Scenario:
        return load_scenario(self.base, self.settings) if self.settings else self.base


@dataclass(frozen=True)
class Job:
    """All that a worker needs: it reads and writes no file."""

    name: str
    case: Case
    replicate: int
    mechanisms: "Mechanisms | None"
    worlds: tuple[str, ...] = ()  # those to simulate, if not all


@dataclass(frozen=True, eq=False)
class Plan:
    kind: Literal["run", "sweep", "design"]
    scenario: Scenario
    cases: list[Case]
    mechanisms: "Mechanisms | None" = None
    design: Mapping[str, Any] = field(default_factory=dict)  # for the manifest, if not of a run
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)  # known before any job

    def __len__(self) -> int:
        return len(self.cases) * self.scenario.replicates

    def jobs(self, done: Collection[str] = ()) -> Iterator[Job]:
        """Replicate by replicate, so that an unfinished folder covers its cases evenly.

        Names sort by case and then by replicate, which is the order of the tables' rows.
        """
        for replicate in range(self.scenario.replicates):
            for index, case in enumerate(self.cases):
                if (name := f"{index:07}-{replicate:06}") not in done:
                    resolved = Case(case.scenario(), {}, case.labels, case.prefix, case.only)
                    yield Job(name, resolved, replicate, self.mechanisms)


def count_worlds(scenario: Scenario, mechanisms: "Mechanisms | None") -> int:
    own = {*mechanisms.policies} - {*named_rules(scenario).values()} if mechanisms else ()
    return len(scenario.policies) + len(scenario.worlds) + len(own)


def completed(scenario: Scenario, mechanisms: "Mechanisms | None") -> Scenario:
    """The scenario with the settings of the user's modules checked and written out."""
    levers = any(world.levers for world in scenario.worlds.values())
    own_rules = {*named_rules(scenario).values()} - {*all_rules(scenario)}
    if not (mechanisms or scenario.modules or levers or own_rules):
        return scenario
    from simulation.model.mechanisms import Mechanisms, with_defaults

    return with_defaults(scenario, mechanisms or Mechanisms())


def plan_run(scenario: Scenario, mechanisms: "Mechanisms | None" = None) -> Plan:
    scenario = completed(scenario, mechanisms)
    variants = [
        Case(completed(variant, mechanisms), labels={"variant": name}, prefix="variant_")
        for name, variant in variants_of(scenario).items()
    ]
    return Plan("run", scenario, [Case(scenario), *variants], mechanisms)
