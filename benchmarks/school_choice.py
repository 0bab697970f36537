"""Time boston, top-trading-cycles and regional-caps on 100,000 students with 20 choices each.

Run it with `python benchmarks/school_choice.py`. Each should take under a second.
"""

import time

import numpy as np

from simulation.matching import Market, solve

STUDENTS, COLLEGES, CHOICES, REGIONS = 100_000, 1_000, 20, 30


def market_of(students: int, priorities: str) -> Market:
    """Lists that favour popular colleges. Priorities are a draw per pair, or classes with ties."""
    random = np.random.default_rng(0)
    first = (COLLEGES * random.random(students) ** 2).astype(np.int64)
    steps = random.integers(1, COLLEGES // CHOICES, (students, CHOICES))
    colleges = ((first[:, None] + steps.cumsum(axis=1)) % COLLEGES).ravel()
    liking = np.tile(np.arange(CHOICES, 0, -1), students)
    priority = random.integers(1, 10**9 if priorities == "strict" else 5, len(colleges))
    seats = np.full(COLLEGES, students // COLLEGES + 1)
    return Market.from_pairs(np.arange(students).repeat(CHOICES), colleges, liking, priority, seats)


def seconds(market: Market, policy: str) -> float:
    """The best CPU time of three."""
    regions = (np.arange(COLLEGES) % REGIONS).tolist()
    ceilings = 0.8 if policy == "regional-caps" else None
    times = []
    for _ in range(3):
        began = time.process_time()
        solve(market, policy, ties="lottery", regions=regions, ceilings=ceilings)
        times.append(time.process_time() - began)
    return min(times)


def main() -> None:
    for priorities in ("strict", "four classes and a lottery"):
        market = market_of(STUDENTS, priorities)
        for policy in ("gale-shapley", "boston", "top-trading-cycles", "regional-caps"):
            print(f"{priorities:28}{policy:20}{seconds(market, policy):.2f} s", flush=True)


if __name__ == "__main__":
    main()
