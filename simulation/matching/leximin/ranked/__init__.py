"""Exact leximin where all share one strict order of students and one of colleges."""
