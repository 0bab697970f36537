"""What `match` and `verify` both say about a valid matching."""

import json
import logging
from collections.abc import Sequence
from typing import Any

import numpy as np

from simulation.cli.terminal import say
from simulation.errors import InputError
from simulation.files.markets.reader import LabelledMarket
from simulation.files.tables.labels import listing, locate, near_label
from simulation.matching import Market, Matching, waste
from simulation.matching.toolkit import CONVERSIONS, OPEN

_log = logging.getLogger(__name__)

Facts = dict[str, Any]  # as `--json` prints them

_ORDINALS = ("first", "second", "third")


def outcome(
    labelled: LabelledMarket, assignment: np.ndarray, categories: np.ndarray | None
) -> Facts:
    market = labelled.market
    student_values, college_values = market.values(assignment)
    placed = assignment >= 0
    sizes = np.bincount(assignment[placed], minlength=market.n_colleges)
    facts: Facts = {
        "students": market.n_students,
        "colleges": market.n_colleges,
        "placed": int(placed.sum()),
        "unplaced": int((~placed).sum()),
        "empty_colleges": int((sizes == 0).sum()),
        "waste": waste(market, assignment),
        "lowest_student_value": float(student_values.min()),
        "lowest_college_value": float(college_values.min()),
        "student_welfare": float(student_values.sum()),
        "college_welfare": float(college_values.sum()),
        "warnings": labelled.warnings,
    }
    if labelled.converted:
        facts |= {"converted": list(labelled.converted), "conversion": labelled.conversion}
    if "students" in labelled.converted and (rank := labelled.stated().students.rank) is not None:
        facts["choices"] = np.bincount(rank[labelled.stated().pairs_in(assignment)[1]])[1:].tolist()
    if labelled.minimum is not None:
        short = np.flatnonzero(sizes < labelled.minimum)
        facts["below_minimum"] = [labelled.colleges[college] for college in short]
    if market.reserves is not None and categories is not None:
        seats = {name: int(np.sum(counts)) for name, counts in market.reserves.seats.items()}
        seats = {OPEN: int(market.capacities.sum()) - sum(seats.values())} | seats
        facts["reserve_rule"] = market.reserves.rule
        facts["seats_by_category"] = {
            name: {"seats": count, "enrolled": int((categories == name).sum())}
            for name, count in seats.items()
        }
    return facts


def say_outcome(facts: Facts, *, values: bool = True) -> None:
    """Values that were made from ranks are shown only if `values` says that they mattered."""
    say(f"Students: {facts['students']:,}, of whom {facts['unplaced']:,} unplaced")
    if "choices" in facts:
        say(f"Choices: {_choices(facts['choices'], facts['students'])}")
    say(f"Colleges: {facts['colleges']:,}, of which {facts['empty_colleges']:,} empty")
    if "below_minimum" in facts:
        say(f"Colleges below their minimum: {listing(facts['below_minimum'], 10) or 'none'}")
    if "seats_by_category" in facts:
        parts = (
            f"{name} {counts['enrolled']:,} of {counts['seats']:,}"
            for name, counts in facts["seats_by_category"].items()
        )
        say(f"Seats filled ({facts['reserve_rule']}): {', '.join(parts)}")
    say(f"Students who prefer a college with a free seat (waste): {facts['waste']:,}")
    for side in ("student", "college") if values or "choices" not in facts else ():
        lowest, total = facts[f"lowest_{side}_value"], facts[f"{side}_welfare"]
        if values or f"{side}s" not in facts.get("converted", ()):
            say(f"{side.title()}s' values: lowest {number(lowest)}, total {number(total)}")
    if values and "conversion" in facts:
        say_conversion(facts["converted"], facts["conversion"])


def _choices(counts: list[int], students: int) -> str:
    parts = [
        f"{name} {count:,} ({count / students:.0%})"
        for name, count in zip(_ORDINALS, [*counts, 0, 0, 0], strict=False)
    ]
    if later := sum(counts[3:]):
        parts.append(
            f"later {later:,} ({later / students:.0%}), down to the {ordinal(len(counts))}"
        )
    return ", ".join(parts)


def say_conversion(sides: Sequence[str], conversion: str) -> None:
    whose = " and ".join(f"{side}'" for side in sides)
    say(f"The {whose} ranks became values by --conversion {conversion}: {CONVERSIONS[conversion]}.")


def say_warnings(warnings: Sequence[str]) -> None:
    for warning in warnings:
        say(f"Warning: {warning}")


def note_unused_minimum(labelled: LabelledMarket, sequel: str) -> None:
    if labelled.minimum is not None:
        _log.warning("note: %s is not used as a constraint. %s", labelled.minimum_column, sequel)


def indices(names: Sequence[str], known: Sequence[str], flag: str, side: str) -> list[int]:
    """The students or colleges that a flag names."""
    found = locate(names, known).tolist() if names else []
    if -1 in found:
        name = names[found.index(-1)]
        raise InputError(f"{flag}: there is no {side} {name!r}.{near_label(name, known[:50_000])}")
    return found


def ordinal(place: int) -> str:
    if place <= len(_ORDINALS):
        return _ORDINALS[place - 1]
    ending = "th" if place % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(place % 10)
    return f"{place:,}{ending or 'th'}"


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
