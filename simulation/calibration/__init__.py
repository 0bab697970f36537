"""Fit a scenario to a table of real seats, enrolment and cut-offs, and test it on a later year."""

from simulation.calibration.fitting import Calibration, calibrate
from simulation.calibration.history import History, read_history
from simulation.calibration.prediction import prediction_errors
from simulation.files.options import ReadOptions

__all__ = [
    "Calibration",
    "History",
    "ReadOptions",
    "calibrate",
    "prediction_errors",
    "read_history",
]
