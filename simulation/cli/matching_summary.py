"""What `match` and `verify` both say about a valid matching."""

import json
from typing import Any

import numpy as np

from simulation.cli.terminal import say
from simulation.matching import Market, Matching, waste

Facts = dict[str, Any]  # as `--json` prints them


def outcome(market: Market, assignment: np.ndarray) -> Facts:
    student_values, college_values = market.values(assignment)
    placed = assignment >= 0
    return {
        "students": market.n_students,
        "colleges": market.n_colleges,
        "placed": int(placed.sum()),
        "unplaced": int((~placed).sum()),
        "empty_colleges": market.n_colleges - len(np.unique(assignment[placed])),
        "waste": waste(market, assignment),
        "lowest_student_value": float(student_values.min()),
        "lowest_college_value": float(college_values.min()),
        "student_welfare": float(student_values.sum()),
        "college_welfare": float(college_values.sum()),
    }


def say_outcome(facts: Facts) -> None:
    say(f"Students: {facts['students']:,}, of whom {facts['unplaced']:,} unplaced")
    say(f"Colleges: {facts['colleges']:,}, of which {facts['empty_colleges']:,} empty")
    say(f"Students who prefer a college with a free seat (waste): {facts['waste']:,}")
    for side in ("student", "college"):
        lowest, total = facts[f"lowest_{side}_value"], facts[f"{side}_welfare"]
        say(f"{side.title()}s' values: lowest {number(lowest)}, total {number(total)}")


def leximin_proof(market: Market, result: Matching) -> str:
    """How much of a leximin result that is not proven optimal is proven."""
    entries = market.n_students + market.n_colleges
    proof = f"the lowest {result.proven:,} of the {entries:,} values are proven optimal"
    if result.bound is None:
        return proof
    return f"{proof}, and the next can be at most {number(result.bound)}"


def number(value: float) -> str:
    return f"{value:,.10g}"


def print_json(facts: Facts) -> None:
    print(json.dumps(facts, indent=2, allow_nan=False))
