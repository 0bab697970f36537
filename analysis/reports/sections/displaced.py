"""Candidates, offers and entrants, and where the students go whom each option displaces."""

from functools import partial

import pandas as pd

from analysis.figures.labels import called, capital, measure_name, percent, policy_title, tally
from analysis.figures.shares import DESTINATION_NAMES, plot_destinations
from analysis.figures.trends import plot_measure
from analysis.measures.displaced import WEAK, flows, has_lists, unseated
from analysis.measures.results import Results
from analysis.measures.statistics import change, estimate, level
from analysis.measures.weak_colleges import WEAK_INTAKE, with_weak_intake
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cell, interval, listing

_COUNTS = ("offers", "enrolled", "first_choice", "top_three", "leavers", "wanted_seats")
_PLOTTED = ("enrolled", "first_choice", "leavers")
_MOST_NAMED = 4


def section(results: Results) -> Section | None:
    """With short lists, or wherever an option leaves more students with no seat."""
    losses, body = unseated(results), _counts(results) if has_lists(results) else []
    if not (body or losses):
        return None
    findings = []
    if len(results.policies) > 1:
        moves = flows(results)
        body += _destinations(results, moves)
        findings = [_lost_seats(results)] if losses else []
    return Section("Where students go", body, findings)


def _counts(results: Results) -> list[Block]:
    """From candidates to entrants."""
    years, (baseline, *others) = results.years, results.policies
    usual = years[years["policy"] == baseline]
    mean = usual.mean(numeric_only=True)
    counts = _COUNTS[1:] if years["offers"].equals(years["enrolled"]) else _COUNTS
    rows = [
        {"Option": policy_title(baseline)}
        | {measure_name(x): cell(level(usual, x), signed=False, most=0) for x in counts}
    ]
    rows += [
        {"Option": policy_title(policy)}
        | {measure_name(x): cell(change(years, x, policy, baseline), most=0) for x in counts}
        for policy in others
    ]
    caption = "Yearly means, with 95% intervals."
    if others:
        caption += " Rows after the first are changes from it."
    return [
        f"Under {called(baseline)}, {_count(mean['applicants'])} of {_count(mean['students'])} "
        f"candidates a year list something. {_count(mean['offers'])} get an offer in the main "
        f"round, {_count(mean['enrolled'])} enrol, and {_count(mean['leavers'])} leave with no "
        "seat. Nobody is placed off her list.",
        Table(caption, pd.DataFrame(rows)),
        Chart(
            "entrants",
            "Students over the years: the mean over replicates, inside its 95% interval.",
            [partial(plot_measure, years, measure) for measure in _PLOTTED],
            columns=3,
            height=2.7,
        ),
    ]


def _destinations(results: Results, moves: pd.DataFrame) -> list[Block]:
    """The displaced, as a figure and as numbers."""
    if not moves[["displaced", "out"]].any(axis=None):
        return []
    names = {"displaced": "Displaced"} | DESTINATION_NAMES
    rows = [
        {"Option": policy_title(str(policy))}
        | {name: cell(estimate(part[x]), signed=False, most=0) for x, name in names.items()}
        for policy, part in moves.groupby("policy", sort=False)
    ]
    return [
        f"The displaced are the students whom colleges lose, against {called(results.policies[0])}"
        " in the same year. One of them may take another's seat, who moves on in turn, so these "
        f"are the ends of such chains. A college is weak if it would be under {percent(WEAK)} "
        "full. A negative number with no seat means that more students enrol.",
        Chart(
            "displaced",
            "Where the displaced end up, in students a year.",
            [partial(plot_destinations, moves)],
            height=1.1 + 0.3 * len(rows),
        ),
        Table("The same, with 95% intervals.", pd.DataFrame(rows), folded=True),
    ]


def _lost_seats(results: Results) -> Finding:
    """How many more have no seat, beside what the weak colleges gain."""
    (worst, gap), *rest = unseated(results).items()
    years = with_weak_intake(results.years, results.tables)
    brought = change(years, WEAK_INTAKE, worst, results.policies[0]).mean
    detail = (
        f"That is a mean over all years ({interval(gap, 0)}). Weak colleges "
        f"{'gain' if brought >= 0 else 'lose'} {_count(abs(brought))} students a year."
    )
    if rest:
        named = [f"{called(name)} ({_count(x.mean)})" for name, x in rest[:_MOST_NAMED]]
        if hidden := len(rest) - len(named):
            named.append(f"{hidden} more")
        detail += f" More also have no seat under {listing(named)}."
    students = "student" if _count(gap.mean) == "1" else "students"
    return Finding(
        f"{capital(called(worst))} leaves {_count(gap.mean)} more {students} a year with no seat "
        f"than {called(results.policies[0])}.",
        detail,
    )


def _count(students: float) -> str:
    """Whole students, unless there are very few."""
    return tally(round(students) if students >= 10 else students)
