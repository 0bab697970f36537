"""The model behind the explorer: two worlds that step together."""

import time
import weakref

import pandas as pd

from analysis import Results
from simulation.matching.toolkit import RULES
from simulation.model import AdmissionsModel, Mechanisms
from simulation.model.model import joined
from simulation.model.worlds import world_names
from simulation.scenario import Scenario


class SideBySide:
    """The first replicate of a scenario's two worlds: today's rule, and an option."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        names = world_names(scenario, Mechanisms())
        self.worlds = [AdmissionsModel(scenario, name) for name in names]
        for world in self.worlds:  # the pair may be dropped midway, without a word
            weakref.finalize(self, world.close)
        self._tables: dict[str, pd.DataFrame] = {}

    @property
    def year(self) -> int:
        """The year that both worlds have reached."""
        return self.worlds[0].year

    def run_towards(self, year: int, seconds: float) -> None:
        """Step towards a year, but begin no further year after so many seconds."""
        began, before = time.monotonic(), self.year
        while self.year < min(year, self.scenario.years):
            for world in self.worlds:
                world.step()
            if time.monotonic() - began >= seconds:
                break
        if self.year > before:
            self._tables = joined([world.tables() for world in self.worlds])

    def results(self, year: int) -> Results:
        """The tables as they stood after a year that has been run."""
        tables = {
            name: table[table["year"] <= year] if "year" in table else table
            for name, table in self._tables.items()
        }
        manifest = {"rules": {name: rule.traits() for name, rule in RULES.items()}}
        return Results(tables, self.scenario.model_dump(exclude_none=True), manifest)
