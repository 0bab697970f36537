"""Fit a scenario to a table of real seats, enrolment and cut-offs, and forecast later years."""

from simulation.calibration.estimation.fit import Calibration, calibrate
from simulation.calibration.forecasts.backtest import Backtest, backtest
from simulation.calibration.forecasts.forecast import Forecast, forecast
from simulation.calibration.forecasts.prediction import prediction_errors
from simulation.calibration.history.admissions import History, read_history
from simulation.calibration.history.coming_seats import read_seats
from simulation.calibration.preferences.estimate import Estimate, estimate
from simulation.files.tables.options import ReadOptions

__all__ = [
    "Backtest",
    "Calibration",
    "Estimate",
    "Forecast",
    "History",
    "ReadOptions",
    "backtest",
    "calibrate",
    "estimate",
    "forecast",
    "prediction_errors",
    "read_history",
    "read_seats",
]
