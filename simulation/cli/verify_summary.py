"""What `verify` prints."""

from collections.abc import Sequence

from simulation.cli.matching_summary import Facts, number, say_outcome, say_warnings
from simulation.cli.terminal import say

_LINES_SHOWN = 10


def say_verdict(verdict: Facts) -> None:
    if not verdict["valid"]:
        _say_faults(verdict)
        say_warnings(verdict["warnings"])
        return
    say("Valid: yes, no college is over capacity and every pair is acceptable")
    if pairs := verdict["blocking_pairs"]:
        over = "over " if verdict["more_blocking_pairs"] else ""
        say(f"Stable: no. Blocking pairs: {over}{len(pairs):,}")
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
    _say_some([_overfull(college) for college in verdict["over_capacity"]])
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


def _overfull(college: Facts) -> str:
    counts = "college {college!r}: students {students:,}, seats {seats:,}".format(**college)
    fits = college["students"] <= college["seats"]
    return f"{counts}, but some are in seats reserved for others" if fits else counts


def _pair(pair: Facts) -> str:
    return "student {student!r} and college {college!r}".format(**pair)


def _say_some(lines: Sequence[str]) -> None:
    for line in lines[:_LINES_SHOWN]:
        say(f"  {line}")
    if len(lines) > _LINES_SHOWN:
        say(f"  ... and {len(lines) - _LINES_SHOWN:,} more, which --json lists")
