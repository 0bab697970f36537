"""Leximin where it is NP-hard: markets with ties, incomplete lists or no common ranking."""
