"""How many of the students who can gain by some list the audit finds, under every rule.

Run it from the project's root with `python -m benchmarks.best_response [MARKETS]`.
"""

import sys

from simulation.matching import ALL_POLICIES
from tests.incentives.test_best_response import found_and_possible


def main(markets: int = 40) -> None:
    for policy, ranked in [*((x, False) for x in ALL_POLICIES), ("leximin", True)]:
        for colleges in (3, 4):
            size = {"students": 6, "colleges": colleges, "ranked": ranked}
            found, possible, in_all = found_and_possible(policy, range(markets), **size)
            print(f"{policy}, {size}: {found} of {possible}, and {in_all - found} more", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
