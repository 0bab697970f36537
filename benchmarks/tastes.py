"""Markets with tastes: speed at the size of a state, and leximin's distance from the optimum.

    python benchmarks/tastes.py [speed] [budget] [distance] [--markets N]

Times are CPU seconds, warm, with the market's construction. The optimum comes from trying every
vector of quotas on the market's full tables.
"""

import argparse
import time
import tracemalloc
from itertools import product

import numpy as np
import pandas as pd

from simulation.matching import Market, Tastes, approximation_factor, leximin_tuple, solve

STUDENTS, COLLEGES, SEATS = 107_806, 434, 375
# Students, colleges, seats at each, and the outside option.
SMALL = [(12, 4, 4, 0), (30, 5, 8, 0), (30, 5, 8, 0.4), (60, 4, 20, 0), (120, 3, 54, 0)]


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


def budget() -> pd.DataFrame:
    market, rows = state(), []
    for policy, passes in [("gale-shapley", 0), *(("leximin", n) for n in (0, 1, 3, 10, 40))]:
        assignment = solve(market, policy, work_budget=passes).assignment
        fill = np.bincount(assignment, minlength=COLLEGES) / SEATS
        tenths = [part.mean() for part in np.array_split(fill, 10)]
        least, mean = leximin_tuple(market, assignment)[0], market.values(assignment)[0].mean()
        rows.append((policy, passes, least, mean, tenths[0], tenths[-1]))
    columns = ["policy", "budget", "least value", "student mean", "top fill", "bottom fill"]
    return pd.DataFrame(rows, columns=columns)


def optimum(market: Market) -> np.ndarray:
    """The leximin-best of the serial dictatorships under all quotas."""
    n, m = market.n_students, market.n_colleges
    u, v = (np.nan_to_num(table) for table in market.tables())
    outside = market.values(np.full(n, -1))[0]
    left = np.indices(market.capacities + 1).reshape(m, -1).T.copy()
    trial = np.arange(len(left))
    values, places = np.zeros((len(left), n + m)), np.empty((len(left), n), dtype=np.int8)
    for student in range(n):
        offers = u[student] * (left > 0)
        choice = offers.argmax(axis=1)
        takes = offers[trial, choice] > 0
        left[trial, choice] -= takes
        values[:, student] = np.where(takes, u[student, choice], outside[student])
        values[trial, n + choice] += takes * v[student, choice]
        places[:, student] = np.where(takes, choice, -1)
    values.sort(axis=1)
    for column in values.T:
        trial = trial[column[trial] >= column[trial].max() - 1e-12]
    return places[trial[0]]


def distance(markets: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(1), []
    for (students, colleges, seats, outside), seed in product(SMALL, range(markets)):
        reputation = np.sort(rng.uniform(0.3, 0.85, colleges))[::-1]
        market = market_of(students, reputation, seats, Tastes(0.2, seed, outside_option=outside))
        best = optimum(market)
        ideal = leximin_tuple(market, best)
        for policy, passes in (("gale-shapley", 0), ("leximin", 0), ("leximin", 10)):
            found = solve(market, policy, work_budget=passes).assignment
            values = leximin_tuple(market, found)
            rows.append(
                {
                    "market": f"{students} by {colleges}" + ", outside option" * bool(outside),
                    "method": policy + f", budget {passes}" * (policy == "leximin"),
                    "optimal": np.array_equal(values, ideal),
                    "least value / optimum's": values[0] / ideal[0],
                    "approximation factor": approximation_factor(market, found, best),
                }
            )
    return pd.DataFrame(rows).groupby(["market", "method"], sort=False).mean().reset_index()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", "budget", "distance"])
    parser.add_argument("--markets", type=int, default=20)
    arguments = parser.parse_args()
    parts = {"speed": speed, "budget": budget, "distance": lambda: distance(arguments.markets)}
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"choose from {', '.join(parts)}")
        print(parts[name]().round(3).to_string(index=False), end="\n\n")


if __name__ == "__main__":
    main()
