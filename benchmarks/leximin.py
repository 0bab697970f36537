"""The leximin search with its default budget, beside one twenty times as long and beside the bound.

    python -m benchmarks.leximin [generated] [fitted] [proofs] [--scenario NAME_OR_FILE]

Times are CPU seconds, warm.
"""

import argparse
import time
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.seats import STATE, WORK_BUDGET, market_of
from benchmarks.tastes import COLLEGES, STUDENTS, sloping
from simulation import AdmissionsModel, load_scenario
from simulation.matching import Market, leximin_tuple, solve

YEARS = (1, 15)
SMALL = [(120, 3), (400, 4), (300, 6), (2_000, 4), (200, 10)]
SEEDS = 10


def compared(name: str, market: Market) -> Iterator[dict[str, object]]:
    """A row for each budget. `lowest` is the lowest value above 0."""
    usual = int((solve(market, "gale-shapley").assignment >= 0).sum())
    for passes in (WORK_BUDGET, 20 * WORK_BUDGET):
        began = time.process_time()
        found = solve(market, work_budget=passes)
        seconds, values = time.process_time() - began, leximin_tuple(market, found.assignment)
        yield {
            "market": name,
            "budget": passes,
            "zeros": int((values == 0).sum()),
            "lowest": values[values > 0][0],
            "proven": found.proven,
            "next": np.nan if found.optimal else values[found.proven],
            "bound": found.bound,
            "unseated": usual - int((found.assignment >= 0).sum()),
            "s": seconds,
        }


def generated() -> Iterator[dict[str, object]]:
    """Markets with tastes, up to the size of a state."""
    yield from compared("30,000 by 120", sloping(30_000, 120))
    for scale in (1.0, 2.8):
        yield from compared(f"a state, colleges x {scale}", sloping(STUDENTS, COLLEGES, scale))
    yield from compared("a state with reserves", market_of(*STATE))


def fitted(name: str) -> Iterator[dict[str, object]]:
    """A scenario's own years under leximin, in which its colleges drift apart."""
    for outside in (0.0, 0.5) if load_scenario(name).lists.active else (0.0,):
        settings = {"lists.outside_value": outside} if outside else {}
        model = AdmissionsModel(load_scenario(name, settings | {"matching.compare": False}))
        for number in range(1, max(YEARS) + 1):
            market = model.advance().values.true
            if number in YEARS:
                yield from compared(f"year {number}, outside value {outside}", market)


def proofs() -> pd.DataFrame:
    """How often two seconds prove the optimum, and how the default compares where they do."""
    rows = []
    for size, seed in product(SMALL, range(SEEDS)):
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
    parser.add_argument("parts", nargs="*", default=["generated", "fitted", "proofs"])
    parser.add_argument("--scenario", default="tamil-nadu")
    arguments = parser.parse_args()
    parts = {"generated": generated, "fitted": lambda: fitted(arguments.scenario), "proofs": proofs}
    solve(sloping(300, 10))  # so that no row pays for loading the kernels
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"choose from {', '.join(parts)}")
        print(pd.DataFrame(parts[name]()).round(4).to_string(index=False), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
