"""The runner's speed on two cores, its memory over 1,000 runs, and its estimates of memory.

    python benchmarks/runs.py [speed] [memory] [estimates]

Every figure comes from a fresh process. Speed is wall time, start-up included, so it needs a quiet
machine. The exit status is 1 if a target is missed.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time

import psutil

from simulation import load_scenario
from simulation.runs.limits import estimate
from simulation.runs.plan import plan_run

SPEED_UP = 1.7
MOST_GROWTH = 1.1  # of peak memory, from 100 runs to 1,000

# A sweep of ten points of the baseline, stored and joined into tables.
SWEEP = """
import sys, simulation
simulation.sweep("baseline", sys.argv[1], vary={"values.college_scale": "0.25:4:10:log"},
                 settings={"replicates": int(sys.argv[2]) // 10}, jobs=int(sys.argv[3]))
"""
RUN = "import json, sys, simulation; simulation.run(settings=json.loads(sys.argv[1]))"
LARGE = {"replicates": 1, "years": 2, "colleges.spare_seats": 0.3}
SIZES = {
    "2,000,000 students, 1,000 colleges": LARGE
    | {"students.count": 2_000_000, "colleges.count": 1000},
    "500,000 students with tastes, 100 colleges": LARGE
    | {"students.count": 500_000, "colleges.count": 100, "tastes.spread": 0.2},
    "200,000 students who all may lie": LARGE
    | {"students.count": 200_000, "misreporting": {"student_share": 1.0, "rule": "fixed"}},
    "1,000 colleges for 200 years": LARGE | {"years": 200, "colleges.count": 1000},
    "4,000 programmes with 3 categories for 50 years": LARGE
    | {"years": 50, "colleges.count": 500, "students.count": 10_000, "programmes.per_college": 8}
    | {"reserves.shares": {"A": 0.3, "B": 0.2}, "matching.work_budget": 0},
}


def watch(program: str, *arguments: object) -> tuple[float, float, float]:
    """Wall seconds, and the peak megabytes of the process and of the largest that it starts."""
    start, own, worker = time.perf_counter(), 0, 0
    process = psutil.Popen([sys.executable, "-c", program, *map(str, arguments)])
    while process.poll() is None:
        try:
            own = max(own, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
        except psutil.NoSuchProcess:
            pass
        time.sleep(0.05)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, program)
    return time.perf_counter() - start, own / 1e6, worker / 1e6


def sweep(runs: int, jobs: int) -> tuple[float, float, float]:
    with tempfile.TemporaryDirectory() as folder:
        return watch(SWEEP, folder, runs, jobs)


def speed() -> bool:
    ratios = []
    for _ in range(3):
        one, two = (sweep(400, jobs)[0] for jobs in (1, 2))
        print(f"400 runs: {one:.1f} s on one core, {two:.1f} s on two")
        ratios.append(one / two)
    print(f"Median speed-up: {statistics.median(ratios):.2f} (target {SPEED_UP})")
    return statistics.median(ratios) >= SPEED_UP


def memory() -> bool:
    totals = []
    for runs in (100, 1000):
        _, caller, worker = sweep(runs, 2)
        totals.append(caller + 2 * worker)
        print(f"{runs:,} runs: peak {caller:.0f} MB in the caller, {worker:.0f} MB in a worker")
    print(f"Growth in all: {totals[1] / totals[0]:.2f} times (target at most {MOST_GROWTH})")
    return totals[1] / totals[0] <= MOST_GROWTH


def estimates() -> bool:
    idle, covered = watch(RUN, json.dumps({"replicates": 1, "years": 1}))[1], True
    print(f"A process with next to nothing to simulate: {idle:.0f} MB")
    for name, settings in SIZES.items():
        expected = estimate(plan_run(load_scenario("baseline", settings))).job_bytes / 1e6
        used = watch(RUN, json.dumps(settings))[1] - idle
        print(f"{name}: {used:.0f} MB more, estimated {expected:.0f} MB")
        covered &= used <= expected
    return covered


def main() -> None:
    parts = {part.__name__: part for part in (speed, memory, estimates)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(parts)}")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := set(chosen) - set(parts):
        parser.error(f"there is no part {unknown.pop()!r}")
    sweep(10, 1)  # compiles the kernels
    met = [parts[name]() for name in chosen]
    sys.exit(not all(met))


if __name__ == "__main__":
    main()
