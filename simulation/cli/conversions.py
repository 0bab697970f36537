"""Would leximin choose another matching if ranks were turned into values in another way?"""

from collections.abc import Iterator

import numpy as np

from simulation.cli.matching_summary import Facts
from simulation.errors import InputError
from simulation.files.markets.reader import LabelledMarket
from simulation.matching import Market, Matching, solve
from simulation.matching.toolkit import CONVERSIONS, Ties, compare_tuples, leximin_steps

_MOST_PAIRS = 2_000_000  # beyond this, even starting two more searches takes long


def compare(
    labelled: LabelledMarket, result: Matching, ties: Ties, seconds: float, seed: int
) -> dict[str, Facts]:
    """For each other conversion: whether it `changes` the result, None if that is not known."""
    found: dict[str, Facts] = {}
    for name in (name for name in CONVERSIONS if name != labelled.conversion):
        found[name] = {"changes": None, "students_placed_differently": None}
        if len(labelled.stated().cell) > _MOST_PAIRS:
            continue
        try:
            market = labelled.converted_by(name)
        except InputError:  # it cannot keep so many ranks apart
            continue
        other = solve(market, "leximin", "auto", ties, seconds, seed=seed)
        lead = _lead(market, other.assignment, result.assignment)
        # A matching that is better under both conversions shows only that the first search missed.
        if lead > 0 and _lead(labelled.market, other.assignment, result.assignment) <= 0:
            moved = int((other.assignment != result.assignment).sum())
            found[name] = {"changes": True, "students_placed_differently": moved}
        elif lead <= 0:
            changes = False if other.optimal else None
            found[name] = {"changes": changes, "students_placed_differently": 0}
    return found


def _lead(market: Market, first: np.ndarray, second: np.ndarray) -> int:
    return compare_tuples(leximin_steps(market, first), leximin_steps(market, second))


def sentences(compared: dict[str, Facts]) -> Iterator[str]:
    for name, facts in compared.items():
        moved = facts["students_placed_differently"]
        if facts["changes"]:
            answer = f"would change the result; students placed differently: {moved:,}"
        elif moved is None:
            answer = "may change the result; run it to see"
        elif facts["changes"] is None:
            answer = "led to no better matching in a short search"
        else:
            answer = "would not change the result, which is optimal under it too"
        yield f"  --conversion {name} {answer}."
