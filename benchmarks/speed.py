"""Time our solvers and the model against their targets, and show how cost grows with students.

    python benchmarks/speed.py [WORD]     # only the jobs whose name has WORD

Each job runs in a fresh process. Its time is the median wall time of several warm runs, with the
market's construction included. Memory is the peak of the whole process, inputs and Python too.
"""

import resource
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np

from simulation.matching import Market, solve

Work = Callable[[], object]


def _model_factors(n: int, m: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Merit, reputation and seats as in the baseline's first year, with colleges of mixed size."""
    seats = np.rint(1.35 * n / m * np.random.default_rng(0).uniform(0.5, 1.5, m))
    return np.linspace(1, 0.5, n), np.linspace(0.85, 0.3, m), seats


def _proven(market: Market, ties: str = "keep") -> None:
    assert solve(market, ties=ties).optimal


def table(n: int, m: int) -> Work:
    merit, reputation, seats = _model_factors(n, m)
    u, v = np.outer(merit, reputation), np.outer(merit, 1 / seats)
    return lambda: _proven(Market(u, v, seats))


def shuffled_table(n: int, m: int) -> Work:
    """Not a product of factors, with rows and columns in random order."""
    rng = np.random.default_rng(0)
    u = rng.uniform(0.1, 1, (n, m)).cumsum(axis=1) / m
    v = rng.uniform(0.1, 1, (n, m)).cumsum(axis=0) * m / n**2
    cells = np.ix_(rng.permutation(n), rng.permutation(m))
    u, v = u[cells], v[cells]
    return lambda: _proven(Market(u, v, 2 * n // m))


def factors(n: int, m: int) -> Work:
    merit, reputation, seats = _model_factors(n, m)
    return lambda: _proven(Market.from_factors((merit, reputation), (merit, 1 / seats), seats))


def flat(n: int, m: int) -> Work:
    u = np.tile(51.0 * (m - np.arange(m)), (n, 1))
    v = np.ones_like(u)
    return lambda: _proven(Market(u, v), "order")


def dense_gale_shapley(n: int, m: int) -> Work:
    rng = np.random.default_rng(0)
    u, v = rng.random(m) + rng.random((n, m)), rng.random((n, 1)) + rng.random((n, m))
    return lambda: solve(Market(u, v, n // m), "gale-shapley")


def sparse_gale_shapley(n: int, m: int) -> Work:
    """Twenty choices each, with some colleges far more popular than others."""
    rng = np.random.default_rng(0)
    first = (m * rng.random((n, 1)) ** 2).astype(int)
    colleges = ((first + rng.integers(1, m // 20, (n, 20)).cumsum(axis=1)) % m).ravel()
    students = np.repeat(np.arange(n), 20)
    u, v = rng.random((2, n * 20))
    return lambda: solve(Market.from_pairs(students, colleges, u, v, n // m), "gale-shapley")


def replicate(n: int, m: int) -> Work:
    from simulation import AdmissionsModel, load_scenario

    settings = {"students.count": n, "colleges.count": m, "colleges.spare_seats": 0.35}
    scenario = load_scenario("baseline", settings | {"years": 30, "policies": ["leximin"]})
    return lambda: AdmissionsModel(scenario, "leximin").run()


TARGETS = [
    ("exact ranked table", table, 1500, 20, "1 ms"),
    ("exact ranked factors", factors, 1500, 20, "1 ms"),
    ("exact ranked table", table, 200_000, 100, "1 s"),
    ("exact ranked table, random and shuffled", shuffled_table, 200_000, 100, "1 s"),
    ("exact ranked factors", factors, 107_806, 434, "0.25 s"),
    ("exact ranked factors", factors, 2_000_000, 1000, "5 s, 1 GB"),
    ("exact with heavy ties", flat, 10_000, 40, "5 s"),
    ("Gale–Shapley, 20 choices each", sparse_gale_shapley, 63_000, 3500, "2 s, 1 GB"),
    ("one replicate of leximin, 30 years", replicate, 10_000, 40, "0.25 s"),
]
GROWTH = [
    ("exact ranked table", table, 20_000, 100),
    ("exact ranked factors", factors, 200_000, 1000),
    ("exact with heavy ties", flat, 10_000, 40),
    ("Gale–Shapley, complete lists", dense_gale_shapley, 10_000, 40),
    ("Gale–Shapley, complete lists", dense_gale_shapley, 100_000, 40),
    ("Gale–Shapley, 20 choices each", sparse_gale_shapley, 63_000, 3500),
    ("Gale–Shapley, 20 choices each", sparse_gale_shapley, 200_000, 3500),
    ("one replicate of leximin, 30 years", replicate, 10_000, 40),
]


def _measure(prepare: Callable[[], Work]) -> tuple[float, float]:
    work = prepare()
    work()
    times: list[float] = []
    while len(times) < 3 or (sum(times) < 2 and len(times) < 500):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    unit = 1 if sys.platform == "darwin" else 1024
    return statistics.median(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(job: Callable[[int, int], Work], n: int, m: int) -> tuple[float, float]:
    """Seconds and peak megabytes."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_measure, partial(job, n, m)).result()


def _time(seconds: float) -> str:
    return f"{seconds * 1000:.2g} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def main(word: str = "") -> None:
    print("| Job | Market | Time | Peak memory | Target |\n| --- | --- | --- | --- | --- |")
    for name, job, n, m, target in (row for row in TARGETS if word in row[0]):
        seconds, peak = measure(job, n, m)
        print(f"| {name} | {n:,} by {m:,} | {_time(seconds)} | {peak:,.0f} MB | {target} |")
    print("\n| Job | Students | Time | Memory above a small market's |\n| --- | --- | --- | --- |")
    for name, job, n, m in (row for row in GROWTH if word in row[0]):
        measure(job, m, m)  # compiling takes memory too
        floor = measure(job, m, m)[1]
        (short, low), (long, high) = measure(job, n, m), measure(job, 10 * n, m)
        print(
            f"| {name} | {n:,} to {10 * n:,} | {_time(short)} to {_time(long)} "
            f"({long / short:.1f} times) | {max(low - floor, 0):,.0f} to {high - floor:,.0f} MB |"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
