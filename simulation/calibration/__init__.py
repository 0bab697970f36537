"""Fit a scenario to a table of real seats, enrolment and cut-offs, and forecast later years."""

from simulation.calibration.backtesting import Backtest, backtest
from simulation.calibration.fitting import Calibration, calibrate
from simulation.calibration.forecasting import Forecast, forecast
from simulation.calibration.history import History, read_history
from simulation.calibration.prediction import prediction_errors
from simulation.calibration.seats import read_seats
from simulation.files.options import ReadOptions

__all__ = [
    "Backtest",
    "Calibration",
    "Forecast",
    "History",
    "ReadOptions",
    "backtest",
    "calibrate",
    "forecast",
    "prediction_errors",
    "read_history",
    "read_seats",
]
