"""Candidates, offers and entrants, and where the students go whom each option displaces."""

from functools import partial

import pandas as pd

from analysis.figures.labels import called, capital, measure_name, percent, policy_title, tally
from analysis.figures.shares import DESTINATION_NAMES, plot_destinations
from analysis.figures.trends import plot_measure
from analysis.measures.displaced import USUAL, WEAK, Loss, flows, has_lists, losses
from analysis.measures.results import BASE, Results
from analysis.measures.rules import years_in_force
from analysis.measures.statistics import change, estimate, level
from analysis.measures.weak_colleges import WEAK_INTAKE, with_weak_intake
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.wording import cell, interval, listing

_COUNTS = ("offers", "enrolled", "first_choice", "top_three", "leavers", "wanted_seats")
_PLOTTED = ("enrolled", "first_choice", "leavers")
_MOST_NAMED = 4


def section(results: Results) -> Section | None:
    """With short lists, or wherever an option leaves more students with no seat."""
    lost, body = losses(results), _counts(results) if has_lists(results) else []
    if not (body or lost):
        return None
    if len(results.policies) > 1:
        body += _destinations(results, flows(results))
    return Section("Where students go", body, [_lost_seats(results, lost)] if lost else [])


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


def loss_sentence(loss: Loss) -> str:
    """How many more have no seat, without a full stop."""
    count = _count(loss.students.mean)
    students = "student" if count == "1" else "students"
    leaves = "leave" if called(loss.policy).endswith("s") else "leaves"  # as quotas and floors do
    return (
        f"{capital(_loser(loss))} {leaves} {count} more {students} a year with no seat than "
        f"{called(USUAL)}"
    )


def _loser(loss: Loss) -> str:
    """The policy, with its variant if it has one."""
    return called(loss.policy) + ("" if loss.variant == BASE else f" with “{loss.variant}”")


def _lost_seats(results: Results, lost: list[Loss]) -> Finding:
    """The worst loss of seats, beside what the weak colleges gain, and then the other losses."""
    worst, *rest = lost
    detail = f"That is a mean of the years in which it is in force ({interval(worst.students, 0)})."
    if results.policies[0] == USUAL and worst.variant == BASE:
        years = with_weak_intake(results.years, results.tables)
        years = years[years["year"].isin(years_in_force(results, worst.policy))]
        brought = change(years, WEAK_INTAKE, worst.policy, USUAL).mean
        verb = "gain" if brought >= 0 else "lose"
        detail += f" Weak colleges {verb} {_count(abs(brought))} students a year."
    if rest:
        named = [f"{_loser(x)} ({_count(x.students.mean)})" for x in rest[:_MOST_NAMED]]
        if hidden := len(rest) - len(named):
            named.append(f"{hidden} more")
        detail += f" More also have no seat under {listing(named)}."
    return Finding(f"{loss_sentence(worst)}.", detail)


def _count(students: float) -> str:
    """Whole students, unless there are very few."""
    return tally(round(students) if students >= 10 else students)
