"""The findings of `admitsim verify`, as facts and as sentences."""

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np

from simulation.cli.matching_summary import Facts, number, outcome, say_outcome, say_warnings
from simulation.cli.terminal import say
from simulation.files.markets.reader import LabelledMarket
from simulation.matching import (
    Market,
    approximation_factor,
    blocking_pairs,
    leximin_tuple,
    measure,
    seat_categories,
    solve,
)
from simulation.matching.toolkit import Ties, faults

PAIR_LIMIT = 100_000  # a careless matching of a large market has millions of blocking pairs
_LINES_SHOWN = 10


def judge(
    labelled: LabelledMarket,
    assignment: np.ndarray,
    ties: Ties,
    time_limit: float | None,
    seed: int,
) -> Facts:
    """Everything that `verify` reports. An invalid matching has no values, so it stops early."""
    market, students, colleges = labelled.market, labelled.students, labelled.colleges
    unwilling, overfull = faults(market, assignment)
    sizes = np.bincount(assignment[assignment >= 0], minlength=market.n_colleges)
    seats = market.capacities
    verdict: Facts = {
        "valid": not len(unwilling) and not len(overfull),
        "stable": False,
        "warnings": labelled.warnings,
        "over_capacity": [
            {"college": colleges[j], "students": int(sizes[j]), "seats": int(seats[j])}
            for j in overfull
        ],
        "unacceptable_pairs": [
            {"student": students[i], "college": colleges[assignment[i]]} for i in unwilling
        ],
    }
    if not verdict["valid"]:
        return verdict
    pairs = blocking_pairs(market, assignment, ties, seed=seed, limit=PAIR_LIMIT + 1)
    categories = seat_categories(market, assignment, ties, seed=seed) if market.reserves else None
    return verdict | {
        "stable": not pairs,
        "blocking_pairs": [
            {"student": students[i], "college": colleges[j]} for i, j in pairs[:PAIR_LIMIT]
        ],
        "more_blocking_pairs": len(pairs) > PAIR_LIMIT,
        **outcome(labelled, assignment, categories),
        **asdict(measure(market, assignment)),
        "leximin": _distance(market, assignment, not pairs, ties, time_limit, seed),
    }


def _distance(
    market: Market,
    assignment: np.ndarray,
    stable: bool,
    ties: Ties,
    time_limit: float | None,
    seed: int,
) -> Facts:
    """The matching beside the reference: the best stable matching that leximin finds."""
    best = solve(market, "leximin", "auto", ties, time_limit, seed=seed)
    given, reference = leximin_tuple(market, assignment), leximin_tuple(market, best.assignment)
    differ = np.flatnonzero(given != reference)
    difference, optimal = None, True if best.optimal else None
    if len(differ):
        entry = int(differ[0])
        difference = {"entry": entry + 1, "value": given[entry], "reference": reference[entry]}
        # A better stable matching settles the question, whether or not it is the best.
        optimal = False if given[entry] < reference[entry] else None
    return {
        "optimal": optimal if stable else False,
        "first_difference": difference,
        "approximation_factor": approximation_factor(market, assignment, best.assignment),
        "students_placed_differently": int((assignment != best.assignment).sum()),
        "reference": {
            "algorithm": best.algorithm,
            "optimal": bool(best.optimal),
            "proven": int(best.proven),
            "bound": best.bound,
        },
    }


def say_verdict(verdict: Facts) -> None:
    if not verdict["valid"]:
        _say_faults(verdict)
        say_warnings(verdict["warnings"])
        return
    say("Valid: yes, no college is over capacity and every pair is acceptable")
    if pairs := verdict["blocking_pairs"]:
        count = f"{'over ' * verdict['more_blocking_pairs']}{len(pairs):,}"
        say(f"Stable: no. Blocking pairs: {count}")
        _say_some([f"{_pair(pair)} prefer each other" for pair in pairs])
    else:
        say("Stable: yes, there is no blocking pair")
    say_warnings(verdict["warnings"])
    say_outcome(verdict)
    _say_measures(verdict)
    _say_distance(verdict)


def _say_measures(verdict: Facts) -> None:
    nash = f"Nash welfare (geometric mean): {number(verdict['nash_welfare'])}"
    if at_zero := verdict["agents_at_zero"]:
        nash += f"; without the {at_zero:,} at 0, {number(verdict['positive_nash_welfare'])}"
    say(nash)
    students, colleges = number(verdict["student_envy"]), number(verdict["college_envy"])
    ef1, efx = ("yes" if verdict[name] else "no" for name in ("ef1", "efx"))
    say(f"Envy: students {students}, colleges {colleges}. EF1: {ef1}. EFX: {efx}")


def _say_faults(verdict: Facts) -> None:
    say("Valid: no, so stability and fairness are not judged")
    say(f"Colleges over capacity: {len(verdict['over_capacity']):,}")
    _say_some(
        [
            "college {college!r}: students {students:,}, seats {seats:,}".format(**college)
            + ", but some are in seats reserved for others"
            * (college["students"] <= college["seats"])
            for college in verdict["over_capacity"]
        ]
    )
    say(f"Unacceptable pairs: {len(verdict['unacceptable_pairs']):,}")
    _say_some([_pair(pair) for pair in verdict["unacceptable_pairs"]])


def _say_distance(verdict: Facts) -> None:
    leximin = verdict["leximin"]
    reference, difference = leximin["reference"], leximin["first_difference"]
    answer = {True: "yes, proven", False: "no", None: "not known"}[leximin["optimal"]]
    say(f"Leximin-optimal: {answer}{'' if verdict['stable'] else ', as it is not stable'}")
    if leximin["optimal"]:
        return
    other = "the optimum" if reference["optimal"] else "the best stable matching found"
    if difference:
        say(
            f"  Sorted from the lowest, values first differ at entry {difference['entry']:,}: "
            f"{number(difference['value'])} here, {number(difference['reference'])} in {other}."
        )
    else:
        say(f"  Its sorted values equal those of {other}.")
    say(f"  Approximation factor: {leximin['approximation_factor']:.4g}")
    say(f"  Students placed differently there: {leximin['students_placed_differently']:,}")
    if not reference["optimal"]:
        say(
            f"  That matching is not proven optimal: only its lowest {reference['proven']:,} of "
            f"{verdict['students'] + verdict['colleges']:,} values are. "
            "A longer --time-limit may prove or improve it."
        )


def _pair(pair: Facts) -> str:
    return "student {student!r} and college {college!r}".format(**pair)


def _say_some(lines: Sequence[str]) -> None:
    for line in lines[:_LINES_SHOWN]:
        say(f"  {line}")
    if len(lines) > _LINES_SHOWN:
        say(f"  ... and {len(lines) - _LINES_SHOWN:,} more, which --json lists")
