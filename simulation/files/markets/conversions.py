"""Would leximin choose another matching if ranks were turned into values in another way?"""

from typing import Any

import numpy as np

from simulation.errors import InputError
from simulation.files.markets.named_market import NamedMarket
from simulation.files.markets.stated import Stated
from simulation.matching import Market, Matching, solve
from simulation.matching.toolkit import CONVERSIONS, Ties, compare_tuples, leximin_steps

_MOST_PAIRS = 2_000_000  # beyond this, even starting two more searches takes long


def other_conversions(
    own: NamedMarket, policy: str, result: Matching, ties: Ties, seconds: float, seed: int
) -> dict[str, dict[str, Any]]:
    """For each other conversion: whether it `changes` the result, None if that is not known."""
    found: dict[str, dict[str, Any]] = {}
    for name in (name for name in CONVERSIONS if name != own.conversion):
        found[name] = {"changes": None, "students_placed_differently": None}
        if isinstance(own.stated, Stated) and len(own.stated.cell) > _MOST_PAIRS:
            continue
        try:
            market = own.stated.market(own.capacities, name).with_reserves(own.reserves)
        except InputError:  # it cannot keep so many ranks apart
            continue
        other = solve(market, policy, "auto", ties, seconds, seed=seed)
        lead = _lead(market, other.assignment, result.assignment)
        # A matching that is better under both conversions shows only that the first search missed.
        if lead > 0 and _lead(own, other.assignment, result.assignment) <= 0:
            moved = int((other.assignment != result.assignment).sum())
            found[name] = {"changes": True, "students_placed_differently": moved}
        elif lead <= 0:
            changes = False if other.optimal else None
            found[name] = {"changes": changes, "students_placed_differently": 0}
    return found


def _lead(market: Market, first: np.ndarray, second: np.ndarray) -> int:
    return compare_tuples(leximin_steps(market, first), leximin_steps(market, second))
