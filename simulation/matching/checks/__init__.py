"""Judging any matching of a market: stability, waste, envy and welfare."""
