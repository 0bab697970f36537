"""Scenarios: validated TOML that decides everything about a run."""

from simulation.scenario.loading import built_in_scenarios, load_scenario
from simulation.scenario.schema import Scenario
from simulation.scenario.settings import Settings
from simulation.scenario.writing import scenario_text

__all__ = ["Scenario", "Settings", "built_in_scenarios", "load_scenario", "scenario_text"]
