"""Programmes and reserved seats: speed and memory.

    python benchmarks/seats.py [speed] [programmes]

Times are CPU seconds, warm, with the market's construction. Each speed case runs in a process of
its own, and memory is that whole process's peak.
"""

import argparse
import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd

from simulation.matching import Market, Programmes, Reserves, Tastes, solve

SHARES = {"A": 0.265, "B": 0.035, "C": 0.2, "D": 0.15, "E": 0.03, "F": 0.01}
STATE, NATION = (107_806, 434, 3_474), (1_000_000, 1_500, 12_000)
TARGETS = {
    (STATE, "gale-shapley"): "0.3 s, 500 MB",
    (STATE, "leximin"): "3 s, 500 MB",
    (NATION, "gale-shapley"): "5 s, 2 GB",
    (NATION, "leximin"): "60 s, 2 GB",
}
WORK_BUDGET = 10  # a scenario's default


def market_of(students: int, colleges: int, programmes: int, scale: float = 1.0) -> Market:
    """Half as many seats again as students, in eight fields and seven categories."""
    rng = np.random.default_rng(1)
    college = np.arange(programmes) * colleges // programmes
    field, size = rng.integers(0, 8, programmes), rng.uniform(0.5, 1.5, programmes)
    seats = np.ceil(1.5 * students * size / size.sum()).astype(int)
    shares = [*SHARES.values(), 1 - sum(SHARES.values())]
    reserved = dict(zip(SHARES, rng.multinomial(seats, shares).T, strict=False))
    # Everyone has a category. Where the open seats run out, leximin can do little, and is quick.
    members = rng.choice(6, students, p=np.divide(shares[:6], sum(shares[:6])))
    groups = pd.Categorical(list(SHARES)).take(members)
    appeal = np.linspace(0.85, 0.3, colleges)[college] + np.linspace(0.06, -0.06, 8)[field]
    merit = np.linspace(1, 0.5, students)
    return Market.from_factors(
        (merit, appeal),
        (merit, scale / np.bincount(college, seats)[college]),
        seats,
        tastes=Tastes(spread=0.2, seed=1),
        programmes=Programmes(college, field),
    ).with_reserves(Reserves(reserved, groups))


def timed(size: tuple[int, int, int], policy: str) -> tuple[float, float]:
    solve(market_of(600, 20, 150), policy)
    times = []
    for _ in range(3 if size[0] < 500_000 else 1):
        began = time.process_time()
        solve(market_of(*size), policy, work_budget=WORK_BUDGET)
        times.append(time.process_time() - began)
    return min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3


def apart(size: tuple[int, int, int], policy: str) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(timed, size, policy).result()


def speed() -> pd.DataFrame:
    timed((300, 5, 15), "leximin")  # compile, so that no case pays for it in memory
    rows = [
        (size[0], size[2], policy, *apart(size, policy), TARGETS.get((size, policy), ""))
        for size in (STATE, NATION)
        for policy in ("gale-shapley", "min-fill", "leximin")
    ]
    return pd.DataFrame(rows, columns=["students", "programmes", "policy", "s", "MB", "target"])


def programmes() -> pd.DataFrame:
    """Ten times the programmes should cost at most three times the time."""
    steps = {
        "ten times the colleges": ((STATE[0], 43, 347), STATE),
        "and ten times more": (STATE, (STATE[0], 4_340, 34_740)),
        "ten times as many at each": ((STATE[0], 434, 868), (STATE[0], 434, 8_680)),
    }
    rows = []
    for name, sizes in steps.items():
        for policy in ("gale-shapley", "leximin"):
            few, many = (timed(size, policy)[0] for size in sizes)
            rows.append((name, sizes[0][2], policy, few, many, many / few))
    return pd.DataFrame(rows, columns=["step", "from", "policy", "s", "then s", "ratio"])


def main() -> None:
    parts = {"speed": speed, "programmes": programmes}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    for name in parser.parse_args().parts:
        if name not in parts:
            parser.error(f"choose from {', '.join(parts)}")
        print(parts[name]().round(3).to_string(index=False), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
