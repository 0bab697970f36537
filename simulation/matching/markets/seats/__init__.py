"""Seats by programme and by category."""
