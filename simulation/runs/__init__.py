"""Runs and sweeps: plan the jobs, spread them over workers, and store what they return."""
