"""What floors gain and cost at each price, on real lists and at the size of a state.

    python benchmarks/floors.py [FOLDER ...]

Each folder has choices.csv, priorities.csv and seats.csv, as `admitsim match` reads them.
"""

import sys
import time
from pathlib import Path

import numpy as np

from admitsim import Market, Mechanisms, read_market, run, solve

PRICES = (0, 0.5, 1, 2, 5, None)
SHORT_LISTS = {
    "students.count": 200_000,
    "colleges.spare_seats": -0.19,
    "lists.length": 10.0,
    "lists.listing": [0.75],
}


def compare(name: str, market: Market, share: float, prices: tuple[float | None, ...]) -> None:
    """Print a row for each price: students gained towards the floors, and students unseated."""
    owner = market._colleges
    floors = np.ceil(np.round(share * np.bincount(owner, market.capacities), 9))

    def counts(assignment: np.ndarray) -> tuple[int, int]:
        enrolled = np.bincount(owner[assignment[assignment >= 0]], minlength=len(floors))
        return int((floors - enrolled).clip(min=0).sum()), int((assignment < 0).sum())

    short, unplaced = counts(solve(market, "gale-shapley").assignment)
    print(f"{name}: {market.n_students:,} students, {short:,} short of floors of {share:.0%}")
    solve(market, "min-fill", min_fill=share, max_loss=0)  # so that compiling is not timed
    for price in prices:
        began = time.process_time()
        found = solve(market, "min-fill", min_fill=share, max_loss=price)
        seconds = time.process_time() - began
        left, without_seat = counts(found.assignment)
        print(
            f"  max_loss {price!s:>4}: {short - left:6,} gained, {without_seat - unplaced:6,} "
            f"unseated, {seconds:.2f} s by {found.algorithm}"
        )


def first_year(settings: dict[str, object]) -> Market:
    """The market of the first year of `tamil-nadu`."""
    markets = []

    def keep(market: Market) -> np.ndarray:
        markets.append(market)
        return solve(market, "gale-shapley").assignment

    alone = {"years": 1, "replicates": 1, "policies": ["gale-shapley"], "matching.compare": False}
    run("tamil-nadu", settings=settings | alone, mechanisms=Mechanisms(policies={"keep": keep}))
    return markets[0]


if __name__ == "__main__":
    for folder in map(Path, sys.argv[1:]):
        files = (folder / f"{name}.csv" for name in ("choices", "priorities", "seats"))
        compare(folder.name, read_market(*files), 0.3, PRICES)
    compare("tamil-nadu with short lists", first_year(SHORT_LISTS), 0.15, (0, 1, 2, None))
    compare("tamil-nadu", first_year({}), 0.15, (0, 1, None))
