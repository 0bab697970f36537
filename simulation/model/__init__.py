"""The agent-based model."""

from simulation.model.levers.lever import Lever
from simulation.model.mechanisms import Mechanisms
from simulation.model.model import AdmissionsModel
from simulation.model.module import Module
from simulation.model.modules.reputation import Record
from simulation.model.year import Year

__all__ = ["AdmissionsModel", "Lever", "Mechanisms", "Module", "Record", "Year"]
