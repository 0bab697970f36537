"""Does the search of `admitsim design` beat drawing choices by lot, at 200 runs each?

Both search the levers of `ministry`, in a small copy of its market and on the same random numbers.
A frontier is judged by its hypervolume: the share of the box of trade-offs that it dominates.

    python benchmarks/design.py [SEEDS]
"""

import sys
from collections.abc import Sequence
from functools import cache
from json import loads

import numpy as np
import optuna

from simulation import Mechanisms, load_scenario
from simulation.design.aims import Aims
from simulation.design.evaluation import Worlds
from simulation.design.search import search
from simulation.design.space import Levers, Space, key
from simulation.model.model import simulate

RUNS = 200
SCENARIO = load_scenario(
    "ministry",
    {"students.count": 1500, "colleges.count": 30, "years": 10, "colleges.close_after": 5},
)
WORLDS, AIMS = Worlds(SCENARIO, Mechanisms()), Aims(SCENARIO)


@cache
def score(levers: str) -> np.ndarray:
    return AIMS.score(simulate(WORLDS.scenario({"a": loads(levers)}, {}), 0, names=["a"]))


def evaluate(batch: Sequence[Levers]) -> np.ndarray:
    return np.array([score(key(levers)) - score("[]") for levers in batch])


def searched(space: Space, seed: int) -> list[Levers]:
    tried: list[Levers] = []
    search(space, AIMS, lambda batch: tried.extend(batch) or evaluate(batch), RUNS, seed)
    return tried


def by_lot(space: Space, seed: int) -> list[Levers]:
    study, tried = optuna.create_study(sampler=optuna.samplers.RandomSampler(seed)), {}
    while len(tried) < RUNS:
        if levers := space.suggested(study.ask()):
            tried[key(levers)] = levers
    return list(tried.values())


def main(seeds: int) -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    space, fronts = Space(SCENARIO, WORLDS.fault), {}
    for seed in range(seeds):
        for blind in (False, True):
            changes = evaluate(by_lot(space, seed) if blind else searched(space, seed))
            fronts[seed, blind] = AIMS.losses(changes[AIMS.frontier(changes)])
    everything = np.vstack([*fronts.values(), np.zeros(3)])
    box = np.random.default_rng(0).uniform(everything.min(0), everything.max(0), (50_000, 3))
    volume = {run: (x[:, None] <= box).all(2).any(0).mean() for run, x in fronts.items()}
    print("seed  search  by lot")
    for seed in range(seeds):
        print(f"{seed:4}  {volume[seed, False]:6.3f}  {volume[seed, True]:6.3f}")
    wins = sum(volume[seed, False] > volume[seed, True] for seed in range(seeds))
    print(f"The search is ahead for {wins} of {seeds} seeds.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
