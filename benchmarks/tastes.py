"""Markets with tastes: speed at the size of a state, and leximin's distance from the optimum.

    python benchmarks/tastes.py [speed] [budget] [proofs] [--markets N]

Times are CPU seconds, warm, with the market's construction.
"""

import argparse
import time
import tracemalloc
from itertools import product

import numpy as np
import pandas as pd

from simulation.matching import Market, Tastes, leximin_tuple, solve

STUDENTS, COLLEGES, SEATS = 107_806, 434, 375
SMALL = [(120, 3), (400, 4), (300, 6), (2_000, 4), (200, 10)]


def market_of(students: int, reputation: np.ndarray, seats: int, tastes: Tastes) -> Market:
    merit, per_seat = np.linspace(1, 0.5, students), np.full(len(reputation), 1 / seats)
    return Market.from_factors((merit, reputation), (merit, per_seat), seats, tastes=tastes)


def state(students: int = STUDENTS, outside_option: float = 0) -> Market:
    tastes = Tastes(spread=0.2, seed=1, outside_option=outside_option)
    return market_of(
        students, np.linspace(0.85, 0.3, COLLEGES), SEATS * students // STUDENTS, tastes
    )


def speed() -> pd.DataFrame:
    rows = []
    cases = [(STUDENTS // 10, 0.0), (STUDENTS, 0.0), (STUDENTS, 0.9)]
    for (students, outside), policy in product(cases, ("gale-shapley", "min-fill", "leximin")):
        times = []
        for _ in range(3):
            began = time.process_time()
            solve(state(students, outside), policy)
            times.append(time.process_time() - began)
        tracemalloc.start()
        solve(state(students, outside), policy, work_budget=1)
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        rows.append((students, outside, policy, min(times), megabytes))
    return pd.DataFrame(rows, columns=["students", "outside option", "policy", "seconds", "MB"])


def sloping(students: int, colleges: int, scale: float = 1.0, seed: int = 1) -> Market:
    seats = SEATS if students == STUDENTS else int(1.35 * students / colleges)
    merit, per_seat = np.linspace(1, 0.5, students), np.full(colleges, scale / seats)
    appeal = np.linspace(0.85, 0.3, colleges)
    return Market.from_factors((merit, appeal), (merit, per_seat), seats, tastes=Tastes(0.2, seed))


def budget() -> pd.DataFrame:
    """The default search beside one twenty times as long."""
    solve(sloping(300, 150))
    rows = []
    sizes = ((5_000, 20), (10_780, 43), (30_000, 120), (STUDENTS, COLLEGES))
    for size, scale, passes in product(sizes, (1.0, 2.8), (10, 200)):
        market, began = sloping(*size, scale), time.process_time()
        found = solve(market, work_budget=passes)
        seconds, least = time.process_time() - began, leximin_tuple(market, found.assignment)[0]
        mean = market.values(found.assignment)[0].mean()
        rows.append((*size, scale, passes, least, found.bound, mean, seconds))
    columns = ["students", "colleges", "scale", "budget", "least value", "bound", "mean", "s"]
    return pd.DataFrame(rows, columns=columns)


def proofs(markets: int) -> pd.DataFrame:
    """How often two seconds prove the optimum, and how the default compares where they do."""
    rows = []
    for size, seed in product(SMALL, range(markets)):
        market = sloping(*size, seed=seed)
        default, long = solve(market), solve(market, time_limit=2)
        found, best = (leximin_tuple(market, x.assignment)[0] for x in (default, long))
        ratio = found / best if long.proven else np.nan
        rows.append((*size, default.optimal, long.optimal, long.proven > 0, ratio))
    columns = ["default proven", "proven in 2 s", "least value proven", "default's share of it"]
    table = pd.DataFrame(rows, columns=["students", "colleges", *columns])
    return table.groupby(["students", "colleges"], sort=False).mean().reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "budget", "proofs"])
    parser.add_argument("--markets", type=int, default=10)
    arguments = parser.parse_args()
    parts = {"speed": speed, "budget": budget, "proofs": lambda: proofs(arguments.markets)}
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"choose from {', '.join(parts)}")
        print(parts[name]().round(4).to_string(index=False), end="\n\n")


if __name__ == "__main__":
    main()
