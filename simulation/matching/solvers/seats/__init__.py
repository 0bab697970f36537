"""Solvers for markets with programmes or reserved seats."""
