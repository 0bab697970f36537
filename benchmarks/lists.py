"""A year with short lists at the size of a state, and the lists of the built-in scenarios.

    python -m benchmarks.lists speed
    python -m benchmarks.lists fits [SCENARIO]...

Target: 200,000 candidates and 3,474 programmes with reserves, in 0.5 s and 600 MB.
"""

import argparse
import resource
import time

import numpy as np

from simulation import AdmissionsModel, load_scenario
from simulation.calibration.estimation.take_up import fit_lists
from simulation.scenario.toml_text import toml_value

# Tamil Nadu: 107,806 of about 200,000 candidates took a seat in 2024. By rank, these shares of
# 200,000 did in 2022. Portugal's table has no candidates, so four in five are assumed to be placed.
TAKE_UP = {0.025: 0.65, 0.25: 0.52, 0.45: 0.42}
TOTALS = dict.fromkeys(("tamil-nadu", "ministry", "fair-rules"), (107806 / 200000, TAKE_UP))
TOTALS["portugal"] = 0.8, {}

SEATS = {"BC": 0.265, "BCM": 0.035, "MBC": 0.2, "SC": 0.15, "SCA": 0.03, "ST": 0.01}
GROUPS = {"BC": 0.48, "BCM": 0.045, "MBC": 0.26, "SC": 0.13, "SCA": 0.015, "ST": 0.005}


def speed() -> None:
    """The lists and Gale-Shapley, and then the same with the year's tables."""
    groups = {name: {"share": share} for name, share in GROUPS.items()}
    settings = {"reserves.shares": SEATS, "groups": groups, "policies": ["gale-shapley"]}
    model = AdmissionsModel("tamil-nadu", "gale-shapley", uncertain=[], **settings)
    model.step()
    for name, step in (("lists and matching", model.advance), ("with tables", model.step)):
        times = []
        for _ in range(3):
            start = time.perf_counter()
            step()
            times.append(time.perf_counter() - start)
        print(f"{name}: {np.median(times):.2f} s")
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    print(f"{len(model.seats.programmes):,} programmes, {memory:.0f} MB")


def fits(names: list[str]) -> None:
    for name in names or TOTALS:
        scenario, (placed, shares) = load_scenario(name), TOTALS[name]
        count = scenario.students.count
        take_up = {round(place * count): share for place, share in shares.items()}
        keys, notes = fit_lists(scenario, round(placed * count), take_up)
        print(name, *notes, sep="\n# ")
        for key, value in keys.items():
            print(f"{key.removeprefix('lists.')} = {toml_value(value, top=True)}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "fits"])
    parser.add_argument("scenarios", nargs="*")
    arguments = parser.parse_args()
    speed() if arguments.part == "speed" else fits(arguments.scenarios)
