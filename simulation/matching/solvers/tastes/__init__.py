"""Solvers for markets with tastes, which need no table."""
