"""The admissions model, its scenarios and its runner.

Names are imported on first use, so that `import simulation` and `admitsim --help` are instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from simulation.design.options import design_options
    from simulation.errors import InputError
    from simulation.files.markets.reader import read_market
    from simulation.model import AdmissionsModel, Lever, Mechanisms, Module, Record, Year
    from simulation.runs.runner import run
    from simulation.runs.sweeps import sweep
    from simulation.scenario import Scenario, Settings, load_scenario

__all__ = [
    "AdmissionsModel",
    "InputError",
    "Lever",
    "Mechanisms",
    "Module",
    "Record",
    "Scenario",
    "Settings",
    "Year",
    "design_options",
    "load_scenario",
    "read_market",
    "run",
    "sweep",
]

_HOMES = {
    "AdmissionsModel": "model",
    "InputError": "errors",
    "Lever": "model",
    "Mechanisms": "model",
    "Module": "model",
    "Record": "model",
    "Scenario": "scenario",
    "Settings": "scenario",
    "Year": "model",
    "design_options": "design.options",
    "load_scenario": "scenario",
    "read_market": "files.markets.reader",
    "run": "runs.runner",
    "sweep": "runs.sweeps",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
