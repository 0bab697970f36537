"""Limits of size, and how many workers fit in memory. benchmarks/runs.py checks the estimates."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import loky
import psutil

from simulation.errors import InputError, argument
from simulation.runs.plan import Plan, count_worlds
from simulation.scenario.schema import Scenario, has_seat_matrix

MOST_POINTS = 100_000
MOST_JOBS = 1_000_000
MOST_ROWS = 1_000_000_000
MOST_ADMISSIONS = 10**13  # students, summed over years, worlds and jobs

_PROCESS_BYTES = 350e6
_STUDENT_BYTES = 250
_SEARCH_BYTES = 250  # more, where tastes or a seat matrix make leximin a search
_STRATEGIC_BYTES = 1100  # more, for a student who may lie: she is a Mesa agent
_OTHER_POLICY_BYTES = 30  # per student, for each policy past the second
_RECORDED_ROW_BYTES = 1500  # a college in a year, while Mesa holds it
_LOADED_ROW_BYTES = 400  # a row of the finished tables, while the report is made
_BAND_ROWS = 10  # per world, year and policy: one for each tenth of the rank list
_MEASURES_AS_ROWS = 2  # a row of the years table is as wide as two others


@dataclass(frozen=True)
class Size:
    job_bytes: float  # of the largest job
    rows: int
    admissions: float


def check_job_count(cases: int, replicates: int) -> None:
    if cases > MOST_POINTS or cases * replicates > MOST_JOBS:
        raise InputError(
            f"{cases:,} points or variants with {replicates:,} replicates each make "
            f"{cases * replicates:,} jobs. The limits are {MOST_POINTS:,} points and "
            f"{MOST_JOBS:,} jobs. Use fewer of either"
        )


def choose_workers(plan: Plan, jobs: int | None, remote: bool) -> int:
    """How many local workers to use. Refuses a plan that is past a limit or cannot fit."""
    if jobs is not None and jobs < 1:
        raise InputError(f"{argument('jobs')} is {jobs}, but it must be at least 1")
    check_job_count(len(plan.cases), plan.scenario.replicates)
    size, name, free = estimate(plan), plan.scenario.name, free_memory()
    fewer = "Use fewer replicates, years or colleges"
    if size.admissions > MOST_ADMISSIONS:
        raise InputError(
            f"{name}: it would simulate about {size.admissions:.1e} students in all, past the "
            f"limit of {MOST_ADMISSIONS:.0e}. Use fewer replicates, years or students"
        )
    if size.rows > MOST_ROWS:
        raise InputError(
            f"{name}: its tables would have about {size.rows:,} rows, past the limit of "
            f"{MOST_ROWS:,}. {fewer}"
        )
    if (tables := size.rows * _LOADED_ROW_BYTES) > free:
        raise InputError(
            f"{name}: its tables of about {size.rows:,} rows need about {_gb(tables)} of memory, "
            f"and {_gb(free)} is free. {fewer}"
        )
    if remote:
        return 0
    if size.job_bytes > free:
        raise InputError(
            f"{name}: one replicate needs about {_gb(size.job_bytes)} of memory, and {_gb(free)} "
            "is free. Use fewer students, colleges or years, or larger machines with "
            + argument("scheduler")
        )
    each = size.job_bytes + _PROCESS_BYTES
    fitting, wanted = max(1, int(free // each)), min(jobs or loky.cpu_count(), len(plan))
    if jobs and wanted > fitting:
        raise InputError(
            f"{name}: {wanted} workers need about {_gb(wanted * each)} of memory, and "
            f"{_gb(free)} is free. Use {argument('jobs', fitting)}"
        )
    return min(wanted, fitting)


def estimate(plan: Plan) -> Size:
    job_bytes, rows, admissions = 0.0, 0, 0.0
    for case in plan.cases:
        scenario = case.scenario()
        worlds = count_worlds(scenario, plan.mechanisms)
        cohorts = (scenario.students.in_year(1), scenario.students.in_year(scenario.years))
        colleges = len(scenario.colleges.names) + len(scenario.events)
        recorded = scenario.years * (colleges + worlds * _BAND_ROWS)
        seat_rows = scenario.years * _matrix_cells(scenario)
        student_bytes = (
            _STUDENT_BYTES
            + _SEARCH_BYTES * (scenario.tastes.active or has_seat_matrix(scenario))
            + _STRATEGIC_BYTES * scenario.misreporting.student_share
            + _OTHER_POLICY_BYTES * max(0, worlds - 2)
        )
        job_bytes = max(
            job_bytes,
            max(cohorts) * student_bytes
            + recorded * (_RECORDED_ROW_BYTES + worlds * _LOADED_ROW_BYTES // 2)
            + seat_rows * worlds * _LOADED_ROW_BYTES,
        )
        rows += worlds * (scenario.years * _MEASURES_AS_ROWS if case.only else recorded + seat_rows)
        admissions += worlds * scenario.years * sum(cohorts) / 2
    replicates = plan.scenario.replicates
    return Size(job_bytes, rows * replicates, admissions * replicates)


def _matrix_cells(scenario: Scenario) -> int:
    """At most how many programmes and categories have a row in the first year."""
    if not has_seat_matrix(scenario):
        return 0
    listed = sum(len(college.programmes) for college in scenario.colleges.listed)
    generated = len(scenario.colleges.names) * max(1, scenario.programmes.per_college)
    return max(listed, generated) * (1 + len(scenario.reserves.categories(scenario.colleges)))


def free_memory() -> float:
    """Bytes that the machine, and any container round this process, can still give."""
    free = [psutil.virtual_memory().available]
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):  # no container, or one without a limit
            free.append(int(Path(limit).read_text()) - psutil.Process().memory_info().rss)
    return max(0, min(free))


def _gb(size: float) -> str:
    return f"{size / 1e9:,.1f} GB"
