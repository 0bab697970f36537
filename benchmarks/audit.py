"""Time the audit of the baseline market: all 20 colleges and 200 students, with every strategy.

    python benchmarks/audit.py [--repeats N]

Times are warm CPU seconds on one core, the best of the repeats. The target is 10 s.
"""

import argparse
import time

import numpy as np

from simulation.incentives import audit
from simulation.matching import Market

TARGET = 10.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    merit, reputation = np.linspace(1, 0.5, 1500), np.linspace(0.85, 0.3, 20)
    market = Market.from_factors((merit, reputation), (merit, np.full(20, 1 / 101)), 101)
    print("| Policy | Trials | Proven | Seconds | Target |")
    print("| --- | --- | --- | --- | --- |")
    for policy in ("gale-shapley", "leximin"):
        audit(market, policy, students=2)  # compiles
        times = []
        for _ in range(repeats):
            start = time.process_time()
            trials = audit(market, policy, students=200).incentives.query("strategy != 'truthful'")
            times.append(time.process_time() - start)
        verdict = "met" if min(times) < TARGET else "missed"
        print(
            f"| {policy} | {len(trials):,} | {trials['proven'].sum():,} | {min(times):.1f} "
            f"| {TARGET:g} s, {verdict} |"
        )


if __name__ == "__main__":
    main()
