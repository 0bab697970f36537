"""How often each of the paper's algorithms misses the leximin optimum of a random ranked market.

    python benchmarks/miss_rates.py [--markets N]

The optimum is that of the exact method for ranked markets. Intervals are Wilson's, at 95%.
"""

import argparse

import numpy as np
from scipy.stats import binomtest

from simulation.matching import Market, leximin_tuple, solve

# Algorithm, students, colleges, and whether seats are limited.
CASES = [
    ("fast", 12, 4, False),
    ("fast", 100, 10, True),
    ("fast-const", 12, 2, False),
    ("fast-const", 100, 2, True),
    ("fast-gen", 3, 2, False),
    ("fast-gen", 12, 2, False),
    ("fast-gen", 4, 3, False),
    ("fast-gen", 8, 3, False),
    ("fast-gen", 12, 4, False),
    ("fast-gen", 12, 4, True),
    ("fast-gen", 100, 10, False),
    ("fast-gen", 100, 10, True),
]


def random_market(
    rng: np.random.Generator, students: int, colleges: int, limited: bool, isometric: bool
) -> Market:
    """Whole values that rise from the last rank by random steps, so that many collide.

    A student's values span about as much as a college's value for an equal share of the students.
    """
    steps = rng.integers(1, 4, (students, colleges))
    college_values = steps.cumsum(axis=0)[::-1]
    if isometric:
        college_values = student_values = college_values.cumsum(axis=1)[:, ::-1]
    else:
        longest_step = max(3, 2 * students**2 // colleges**2)
        student_values = rng.integers(1, longest_step + 1, steps.shape).cumsum(axis=1)[:, ::-1]
    share = -(-students // colleges)
    seats = rng.integers(share, 2 * share + 1, colleges) if limited else None
    return Market(student_values, college_values, seats)


def misses(market: Market, algorithm: str) -> bool:
    found, best = (solve(market, algorithm=name).assignment for name in (algorithm, "ranked"))
    return not np.array_equal(leximin_tuple(market, found), leximin_tuple(market, best))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--markets", type=int, default=1000, help="per row")
    count = parser.parse_args().markets
    print("| Algorithm | Market | Seats | Missed | 95% interval |")
    print("| --- | --- | --- | --- | --- |")
    for seed, (algorithm, students, colleges, limited) in enumerate(CASES):
        rng = np.random.default_rng(seed)
        missed = sum(
            misses(random_market(rng, students, colleges, limited, algorithm == "fast"), algorithm)
            for _ in range(count)
        )
        low, high = binomtest(missed, count).proportion_ci(method="wilson")
        print(
            f"| `{algorithm}` | {students} by {colleges} | {'limited' if limited else 'unlimited'} "
            f"| {missed / count:.1%} | {low:.1%} to {high:.1%} |"
        )


if __name__ == "__main__":
    main()
