"""Fit a scenario to a history of admissions."""
