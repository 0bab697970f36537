"""Scenarios: validated TOML that decides everything about a run."""

from simulation.scenario.loader import built_in_scenarios, load_scenario
from simulation.scenario.schema import Scenario
from simulation.scenario.settings import Settings
from simulation.scenario.toml_text import scenario_text

__all__ = ["Scenario", "Settings", "built_in_scenarios", "load_scenario", "scenario_text"]
