"""Markets with tastes: speed at the size of a state.

    python benchmarks/tastes.py

Times are CPU seconds, warm, with the market's construction.
"""

import time
import tracemalloc
from itertools import product

import numpy as np
import pandas as pd

from simulation.matching import Market, Tastes, solve

STUDENTS, COLLEGES, SEATS = 107_806, 434, 375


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


if __name__ == "__main__":
    print(speed().round(4).to_string(index=False))
