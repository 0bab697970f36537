"""The leximin search with its default budget, beside one twenty times as long and beside the bound.

    python -m benchmarks.leximin [generated] [tastes] [lists] [searches] [proofs]

Times are CPU seconds, warm.
"""

import argparse
import time
from collections.abc import Iterable, Iterator
from itertools import product

import numpy as np
import pandas as pd

from benchmarks.seats import STATE, WORK_BUDGET, market_of
from benchmarks.tastes import COLLEGES, STUDENTS, sloping
from simulation import AdmissionsModel, load_scenario
from simulation.matching import Market, Programmes, leximin_tuple, solve

YEARS = (1, 4, 8, 12, 15)
_ALL_ENROL = {"students.count": STUDENTS, "colleges.spare_seats": 0.508}
VARIANTS: dict[str, dict[str, object]] = {
    "tastes": _ALL_ENROL | {"lists.fits": [], "lists.aim": None, "lists.leave": 0.0},
    "lists": {},
    "lists with an outside value": {"lists.outside_value": 0.5},
}
SMALL = [(120, 3), (400, 4), (300, 6), (2_000, 4), (200, 10)]
SEEDS = 10


def compared(name: str, market: Market) -> dict[str, object]:
    """The default and the long search. `lowest` is the lowest value above 0."""
    usual = solve(market, "gale-shapley").assignment
    began = time.process_time()
    default = solve(market, work_budget=WORK_BUDGET)
    seconds = time.process_time() - began
    long = solve(market, work_budget=20 * WORK_BUDGET)
    (zeros, lowest), (fewest, highest) = (_lowest(market, x.assignment) for x in (default, long))
    return {
        "market": name,
        "zeros": zeros,
        "fewer when long": zeros - fewest,
        "lowest": lowest,
        "long": highest,
        "share": lowest / highest,
        "proven beyond the zeros": default.proven - zeros,
        "bound": default.bound,
        "seated by Gale-Shapley": (usual >= 0).sum(),
        "seated": (default.assignment >= 0).sum(),
        "when long": (long.assignment >= 0).sum(),
        "s": seconds,
    }


def _lowest(market: Market, assignment: np.ndarray) -> tuple[int, float]:
    """The count of zeros, and the lowest other value."""
    values = leximin_tuple(market, assignment)
    return int((values == 0).sum()), values[values > 0][0]


def generated() -> Iterator[dict[str, object]]:
    """Markets with tastes, of the size of a state."""
    for scale in (0.5, 1.0, 2.8):
        yield compared(f"colleges x {scale}", sloping(STUDENTS, COLLEGES, scale))
    for scale in (1.0, 2.8):
        yield compared(f"with reserves, colleges x {scale}", market_of(*STATE, scale))


def fitted(variants: Iterable[str]) -> Iterator[dict[str, object]]:
    """The years of `tamil-nadu` under leximin, in which its colleges drift apart.

    The search's constants were chosen on the generated markets and on the first replicate.
    """
    for name in variants:
        settings = VARIANTS[name] | {"matching.compare": False, "uncertain": []}
        model = AdmissionsModel(load_scenario("tamil-nadu", settings), replicate=1)
        for number in range(1, max(YEARS) + 1):
            market = model.advance().values.true
            if number in YEARS:
                yield compared(f"{name}, year {number}", market)


def searches() -> pd.DataFrame:
    """Each of the searches in two seconds, on the kinds of market that more than one can take."""
    rows = []
    for (kind, markets), seed in product(_KINDS.items(), range(3)):
        table, with_tastes = markets(seed)
        each_alone = Programmes(np.arange(table.n_colleges), np.zeros(table.n_colleges, dtype=int))
        tried = {
            "gale-shapley": solve(table, "gale-shapley"),
            "pairs": solve(table, algorithm="search", time_limit=2),
            "whole passes": solve(table.with_programmes(each_alone), time_limit=2),
        }
        if with_tastes is not None:
            tried["chains"] = solve(with_tastes, time_limit=2)
        rows += [(kind, name, *_lowest(table, found.assignment)) for name, found in tried.items()]
    table = pd.DataFrame(rows, columns=["market", "search", "zeros", "lowest"])
    return table.groupby(["market", "search"], sort=False).mean().reset_index()


def _one_order(seed: int) -> tuple[Market, Market]:
    market = sloping(10_000, 60, seed=seed)
    return Market(*market.tables(), market.capacities), market


def _own_priorities(seed: int) -> tuple[Market, None]:
    market = sloping(10_000, 60, seed=seed)
    u, v = market.tables()
    noise = np.random.default_rng(seed).lognormal(0, 0.1, v.shape)
    return Market(u, v * noise, market.capacities), None


def _ratings(seed: int) -> tuple[Market, None]:
    """Each student accepts about five colleges, and both sides rate from 1 to 3."""
    rng = np.random.default_rng(seed)
    u, v = rng.integers(1, 4, (2, 1_000, 50)).astype(float)
    u[rng.random(u.shape) > np.linspace(0.16, 0.04, 50)] = np.nan
    return Market(u, v, 20), None


_KINDS = {"one order": _one_order, "own priorities": _own_priorities, "ratings": _ratings}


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
    parts = {
        "generated": generated,
        "tastes": lambda: fitted(["tastes"]),
        "lists": lambda: fitted(["lists", "lists with an outside value"]),
        "searches": searches,
        "proofs": proofs,
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=list(parts))
    arguments = parser.parse_args()
    solve(sloping(300, 10))  # so that no row pays for loading the kernels
    for name in arguments.parts:
        if name not in parts:
            parser.error(f"choose from {', '.join(parts)}")
        print(pd.DataFrame(parts[name]()).round(4).to_string(index=False), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
