"""Policies to set beside leximin and student-proposing Gale-Shapley (see docs/paper.md)."""
