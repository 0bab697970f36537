"""Forecast later years, and score the forecasts."""
