"""Limits of size, and how many workers fit in memory."""

import loky

from simulation.errors import InputError
from simulation.runs.plan import Plan


def choose_workers(plan: Plan, jobs: int | None, remote: bool) -> int:
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs is {jobs}, but it must be at least 1")
    return min(jobs or loky.cpu_count(), len(plan))
