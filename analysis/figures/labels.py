"""Names and numbers as readers see them, in figures and in sentences alike."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

from analysis.measures.results import Results
from analysis.measures.rules import RELEASED, Traits, known_rules, leximin_years

_RULES: ContextVar[Mapping[str, Traits]] = ContextVar("rules", default=RELEASED)
MEASURE_NAMES = {
    "empty_colleges": "Empty colleges",
    "starved_colleges": "Starved colleges",
    "closed_colleges": "Closed colleges",
    "failing_colleges": "Starved or closed colleges",
    "top_college_fill": "Fill of the top college",
    "unplaced": "Unplaced students",
    "waste": "Students who prefer a free seat",
    "student_welfare": "Mean student value",
    "student_minimum": "Lowest student value",
    "college_welfare": "Mean college value",
    "college_minimum": "Lowest college value",
    "mean_outcome": "Mean outcome",
    "outcome_top_band": "Outcome of the top tenth",
    "outcome_bottom_band": "Outcome of the bottom tenth",
    "reputation_gini": "Gini of reputation",
    "reputation_start_correlation": "Correlation of reputation with its start",
    "reputation_quality_correlation": "Correlation of reputation with quality",
    "newest_best_rank": "Best rank of the newest colleges",
    "newest_mean_rank": "Mean rank of the newest colleges",
}
_OTHER_NAMES = {
    "cost": "Money spent in the year",
    "deserted_colleges": "Empty or closed colleges",
    "least_fill": "Fill of the emptiest college",
    "enrolled": "Entrants",
    "weak_intake": "Students at weak colleges",
    "first_choice": "At their first choice",
    "top_three": "At one of their top three",
    "leavers": "Applicants with no seat",
    "wanted_seats": "Wanted seats left empty",
    "unwanted_seats": "Seats that nobody wants",
    "barred_seats": "Seats that nobody may take",
    "held_back_seats": "Seats held back",
}


@contextmanager
def naming(*runs: Results) -> Iterator[None]:
    """Meanwhile, rules have the titles that these runs stored. Outside, only released ones do.

    Leximin is "the leximin search" unless most of its matchings in them are proven optimal.
    """
    rules = {name: rule for run in runs for name, rule in known_rules(run).items()}
    matched = [run for run in runs if "years" in run.tables]  # a design has no such table
    proofs = [proof for run in matched for proof in leximin_years(run)["optimal"]]
    if 2 * sum(proofs) < len(proofs):
        rules["leximin"] = replace(rules["leximin"], title="the leximin search")
    token = _RULES.set(rules)
    try:
        yield
    finally:
        _RULES.reset(token)


def policy_name(policy: str) -> str:
    """A rule's title, or any other policy's own name."""
    rule = _RULES.get().get(policy)
    return rule.title if rule else policy


def policy_title(policy: str) -> str:
    """The same for a heading, or the start of a sentence."""
    return capital(policy_name(policy))


def called(policy: str) -> str:
    """A policy's name within a sentence. One that the user chose is in quotation marks."""
    return policy_name(policy) if policy in _RULES.get() else f"“{policy}”"


def the_world(name: str) -> str:
    """ "the NAME world", with one article even if the name has its own."""
    return f"the {name.removeprefix('the ')} world"


def measure_name(measure: str) -> str:
    """A column's name for readers."""
    return (MEASURE_NAMES | _OTHER_NAMES).get(measure, measure.replace("_", " ").capitalize())


def capital(text: str) -> str:
    """With a capital first letter, even inside a quotation mark. The rest is unchanged."""
    first = 1 + text.startswith("“")
    return text[:first].upper() + text[first:]


def shortened(text: str, width: int) -> str:
    """At most `width` letters, ending in an ellipsis if any were cut."""
    return text if len(text) <= width else text[: width - 1].rstrip() + "…"


def number(
    value: float, *, signed: bool = False, like: float | None = None, more: int = 0, most: int = 99
) -> str:
    """About three significant digits, with no exponent; or as many decimals as `like` would get.

    There are at `most` so many decimals, unless that would show 0 for what is not.
    """
    if math.isnan(value):
        return "n/a"
    if abs(value) < 5e-13:
        return "0"
    size = abs(value if like is None else like)
    decimals = 0 if size >= 100 else 1 if size >= 3 else 2 if size >= 1 else 3
    if size < 0.01:
        decimals = 1 - math.floor(math.log10(size))
    if like is None and float(value).is_integer():
        decimals = 0
    decimals = min(decimals, most) + more
    if round(value, decimals) == 0:  # an interval's end must show which side of 0 it is on
        return number(value, signed=signed)
    return f"{value:{'+' if signed else ''},.{decimals}f}".replace("-", "−")


def tally(count: float) -> str:
    """A mean count of colleges or students."""
    return number(round(count, 1) or count, most=1)


def percent(share: float, *, more: int = 0) -> str:
    """A share as a percentage, with a decimal if it is small."""
    if math.isnan(share):
        return "n/a"
    if 0 < abs(share) < 0.0005:
        return "under 0.1%"
    decimals = more + (0 < abs(share) < 0.095)
    return f"{100 * share:.{decimals}f}%".replace("-", "−")


def money(amount: float, currency: str = "") -> str:
    """A sum in round figures: "73.6 million rupees"."""
    units = ((1e12, " trillion"), (1e9, " billion"), (1e6, " million"), (1, ""))
    size, word = next((unit for unit in units if abs(amount) >= 0.9995 * unit[0]), units[-1])
    return f"{number(float(f'{amount / size:.3g}'))}{word} {currency}".rstrip()


def level_name(level: Any) -> str:
    """A swept key's value."""
    if not isinstance(level, float):
        return str(level)
    return (f"{level:.0f}" if abs(level) >= 1e4 else f"{level:.4g}").replace("-", "−")
