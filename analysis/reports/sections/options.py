"""The options in order: a table, a figure, and the findings that the brief also gives."""

from collections.abc import Callable, Sequence
from functools import partial

import pandas as pd

from analysis.figures import style
from analysis.figures.labels import (
    called,
    capital,
    money,
    naming,
    number,
    percent,
    policy_title,
    tally,
)
from analysis.figures.shares import plot_options
from analysis.measures.displaced import WEAK
from analysis.measures.doubts import Doubts
from analysis.measures.kinds import CLOSED, FAILING, any_closed
from analysis.measures.options import LEAST_POINTS, Option, Ranking, is_ranked, way
from analysis.measures.results import Results, named_worlds
from analysis.measures.statistics import Estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.doubts import doubt_findings
from analysis.reports.settings import world_summary
from analysis.reports.wording import agreeing, cannot_show, cell, interval, listing


def section(results: Results) -> Section | None:
    """The ranking, where there are named worlds or many policies."""
    if not is_ranked(results):
        return None
    ranking = Ranking.of(results)
    doubts = Doubts.of(results, ranking)
    rows = [(style.policy_label(option.name), option) for option in ranking.options]
    caption = table_caption(ranking)
    if _moves_places(ranking):
        caption += " Those with no seat, and any seats left empty, are counted for one such year."
    body: list[Block] = [
        f"Each option is set against doing nothing, which is {called(ranking.baseline.name)}, on "
        f"the same students and luck. {order_rule(ranking)}",
        Table(caption, ranked_table(ranking, doubts), sortable=True),
        Chart(
            "options",
            figure_caption(ranking),
            [partial(plot_options, rows, ranking.baseline)],
            height=0.8 + 0.3 * len(rows),
        ),
    ]
    if named := [x for x in results.policies if x in named_worlds(results)]:
        about = [(capital(name), capital(world_summary(results, name))) for name in named]
        body.append(Table("What each does.", pd.DataFrame(about, columns=["Option", "What it is"])))
    return Section("The options in order", body, answers(ranking, doubts))


def order_rule(ranking: Ranking) -> str:
    """How the options are ordered."""
    if not ranking.counts_help:
        return f"The order is by the seats lost, and then by the colleges that are {ranking.state}."
    return (
        "The order is by the students brought to weak colleges, less any who lose a seat. A "
        f"college is weak until it fills {percent(WEAK)} of the seats that it began with."
    )


def table_caption(ranking: Ranking) -> str:
    """The units of `ranked_table`."""
    return (
        f"Students are totals {ranking.span}, and colleges are counted {ranking.when}. Results are "
        "in points out of 100, in the years in which an option is in force. Changes are from "
        f"{called(ranking.baseline.name)}, with 95% intervals."
    )


def figure_caption(ranking: Ranking) -> str:
    """What `plot_options` shows."""
    return (
        f"Colleges that are {ranking.state} {ranking.when}. The dashed line is at "
        f"{called(ranking.baseline.name)}."
    )


def options_table(results: Results) -> pd.DataFrame:
    """The policies and named worlds as text, best first, each against the first policy.

    The order is by the students brought to weak colleges, less any who lose a seat. A sweep's
    points are averaged. Returns a row for each.

    Parameters
    ----------
    results
        From `load_results`.

    Examples
    --------
    >>> len(options_table(results))
    2
    """
    with naming(results):
        ranking = Ranking.of(results)
        return ranked_table(ranking, Doubts.of(results, ranking))


def ranked_table(ranking: Ranking, doubts: Doubts | None) -> pd.DataFrame:
    """A row per option, best first, without the columns in which all are alike."""
    rows = []
    for place, option in enumerate(ranking.options, start=1):
        usual = option is ranking.baseline
        row = {"Rank": str(place), "Option": policy_title(option.name)}
        if ranking.counts_help:
            row["Brought to weak colleges"] = "" if usual else cell(option.brought, most=1)
        if _moves_places(ranking):
            row["Lose a seat"] = "" if usual else cell(option.unseated, most=1)
        if doubts:
            row["Keeps its place"] = percent(doubts.keeps_place[option.name])
        row[f"Colleges {ranking.state}"] = tally(option.failing.mean)
        row["Change"] = "" if usual else cell(option.failing_change, most=1)
        if any_closed(ranking.last):
            row["Closed"] = cell(option.closed, signed=False, most=1)
        if _moves_places(ranking):
            row["With no seat"] = "" if usual else cell(option.unplaced_change, most=1)
        if _wastes_seats(ranking):
            row["Wanted seats left empty"] = "" if usual else cell(option.wanted_change, most=0)
        row["Students' results"] = "" if usual else cell(option.outcome_change, most=2)
        if ranking.has_costs:
            row[f"Cost in {ranking.currency}"] = money(option.cost)
        rows.append(row)
    return pd.DataFrame(rows)


def _moves_places(ranking: Ranking) -> bool:
    """Whether any option changes the number of students with no seat."""
    return any(option.unseated.mean for option in ranking.others)


def _wastes_seats(ranking: Ranking) -> bool:
    """Whether any option changes the number of empty seats that someone wants."""
    return any(option.wanted_change.mean for option in ranking.others)


def answers(ranking: Ranking, doubts: Doubts | None = None) -> list[Finding]:
    """At most six findings, however many options there are."""
    found = (
        _best(ranking) if ranking.counts_help else None,
        *(doubt_findings(ranking, doubts) if doubts else ()),
        _unseating(ranking),
        _colleges(ranking),
        _price(ranking),
        _students(ranking),
    )
    return [finding for finding in found if finding]


def amount(gap: Estimate, less: str = "fewer", more: str = "more") -> str:
    """A clear change as "3 fewer (95% interval 1 to 5)"."""
    size = gap.scaled(gap.sign)
    return f"{tally(size.mean)} {more if gap.sign > 0 else less} ({interval(size, 1)})"


def option_names(
    options: Sequence[Option], figure: Callable[[Option], str] | None = None, most: int = 3
) -> str:
    """The first few, each with a figure in brackets if one is given, and a count of the rest."""
    shown = options if len(options) <= most + 1 else options[:most]
    words = [called(x.name) + (f" ({figure(x)})" if figure else "") for x in shown]
    if rest := len(options) - len(shown):
        words.append(f"{rest} others")
    return listing(words)


def standing(ranking: Ranking, option: Option) -> str:
    """ "8 colleges starved or closed (futures run from 6 to 11), of which 5 have closed"."""

    def futures(measure: str) -> str:
        least, most = ranking.futures(option, measure)
        return f" (futures run from {tally(least)} to {tally(most)})" if least < most else ""

    count, closed = tally(option.failing.mean), option.closed.mean
    text = f"{count} {'college' if count == '1' else 'colleges'} {ranking.state}{futures(FAILING)}"
    if closed and closed == option.failing.mean:
        return f"{text}, all of them closed"
    return f"{text}, {tally(closed)} of them closed{futures(CLOSED)}" if closed else text


def _best(ranking: Ranking) -> Finding:
    """The option that helps most, and which others it is not clearly ahead of."""
    first, lone = ranking.others[0], len(ranking.others) == 1
    if not ranking.helping:
        subject = called(first.name) if lone else "any option"
        if first.net.too_few:
            lead = f"{cannot_show(first.net.count)} whether {subject} helps weak colleges."
        elif any(option.net.sign > 0 for option in ranking.others):
            lead = "No option is shown to do more than a little for weak colleges."
        else:
            verdict = (
                f"{capital(subject)} does not clearly help" if lone else "No option clearly helps"
            )
            lead = f"{verdict} weak colleges"
            lead += ", once lost seats are counted." if _moves_places(ranking) else "."
        nearest = "it" if lone else f"the best of them, {called(first.name)},"
        detail, nets = _effect(ranking, first, nearest), ranking.nets[first.name]
        if len(nets) > 1 and (ahead := int((nets > 0).sum())):
            detail += f" It is ahead of doing nothing in {ahead} of {len(nets)} futures."
        return Finding(lead, detail)
    best, *rest = ranking.helping
    name, detail = capital(called(best.name)), _effect(ranking, best, "it")
    level = [x for x in ranking.others if x is not best and ranking.apart(best, x).sign <= 0]
    if lone:
        lead = f"{name} helps weak colleges."
    elif best is not first:
        lead = f"Of the options that clearly help weak colleges, {called(best.name)} does most."
    elif level:
        lead = f"{name} helps weak colleges, and no option does more."
    else:
        lead = f"{name} does most for weak colleges."
    if any(option.brought.mean > best.brought.mean for option in ranking.others):
        lead = f"{lead[:-1]}, once lost seats are counted."
    if level:
        detail += f" It is not clearly ahead of {option_names(level)}."
    if also := [option for option in rest if option not in level]:
        detail += f" {capital(option_names(also))} also {agreeing('help', also)}, but less."
    return Finding(lead, detail)


def _effect(ranking: Ranking, option: Option, subject: str) -> str:
    """The students whom an option brings to weak colleges, beside those whom it unseats."""
    brought, unseated = option.brought, option.unseated
    if not brought.mean:
        text = "brings them no students"
    elif brought.mean > 0:
        text = f"brings them {_students_in(brought)}"
    else:
        text = f"costs them {_students_in(brought.scaled(-1))}"
    if unseated.mean:
        change = "unseats" if unseated.mean > 0 else "seats a further"
        text += f", and {change} {_students_in(unseated.scaled(1 if unseated.mean > 0 else -1))}"
    return f"{capital(ranking.span)}, {subject} {text}."


def _students_in(total: Estimate) -> str:
    """ "120 students (95% interval 80 to 160)"."""
    count = tally(total.mean)
    return f"{count} {'student' if count == '1' else 'students'} ({interval(total, 1)})"


def _unseating(ranking: Ranking) -> Finding | None:
    """The options that unseat more students than they bring to weak colleges."""
    worse = [x for x in ranking.others[::-1] if x.unseats_more and x.unseated.mean >= ranking.least]
    if not (worse and ranking.counts_help and len(ranking.others) > 1):
        return None
    verbs = "unseats more students than it brings"
    if len(worse) > 1:
        verbs = "unseat more students than they bring"
    return Finding(
        f"{capital(option_names(worse))} {verbs} to weak colleges.",
        _effect(ranking, worse[0], called(worse[0].name)),
    )


def _colleges(ranking: Ranking) -> Finding:
    """Which options leave fewer colleges starved or closed, and which more."""
    usual, state = called(ranking.baseline.name), ranking.state
    if not any(option.failing.mean for option in ranking.options):
        return Finding(f"No college is {state} {ranking.when}, whatever is chosen.", "")
    by_count = sorted(ranking.others, key=lambda option: option.failing.mean)
    fewer = [option for option in by_count if ranking.cures(option) > 0]
    more = [option for option in by_count[::-1] if ranking.cures(option) < 0]
    sentences = [f"{capital(ranking.when)}, {usual} leaves {standing(ranking, ranking.baseline)}."]
    sentences += [
        f"{capital(called(option.name))} leaves {amount(option.failing_change)}."
        for option in (*fewer[:1], *more[:1])
    ]
    if floored := next((option for option in fewer if option.floor), None):
        sentences.append(
            f"But {called(floored.name)} lifts colleges over the line by sending students there, "
            "not by making them wanted."
        )
    if saving := [option for option in ranking.others if ranking.saves(option)]:
        closures = option_names(saving, lambda option: tally(option.closed.mean))
        sentences.append(f"Fewer close under {closures}.")
    if any(option.merges for option in by_count):
        sentences.append("A merger takes a college out of the count, and is not taken for a cure.")
    if fewer:
        lead = f"{capital(option_names(fewer))} {agreeing('leave', fewer)} fewer colleges {state}"
        lead += f", and {option_names(more)} more." if more else "."
    elif more:
        lead = f"{capital(option_names(more))} {agreeing('leave', more)} more colleges {state}."
    elif (gap := by_count[0].failing_change).too_few:
        lead = f"{cannot_show(gap.count)} whether any option leaves fewer colleges {state}."
    else:
        lead = f"No option makes a clear and sizeable change to the colleges that are {state}."
    return Finding(lead, " ".join(sentences))


def _price(ranking: Ranking) -> Finding | None:
    """Which of the options that help is cheapest."""
    if not (ranking.has_costs and ranking.helping and ranking.counts_help):
        return None
    free = [option for option in ranking.helping if not option.cost]
    paid = sorted((x for x in ranking.helping if x.cost), key=lambda x: x.cost / x.net.mean)
    detail = ""
    if paid:
        prices = option_names(paid, lambda x: money(x.cost / x.net.mean, ranking.currency))
        detail = f"The price of each student brought, net of any unseated: {prices}."
    if free:
        verb = "helps and costs" if len(free) == 1 else "help and cost"
        return Finding(f"{capital(option_names(free))} {verb} no money.", detail)
    only = "is the only option whose help is clear and sizeable, and it costs money"
    verdict = only if len(paid) == 1 else "brings a student for the least money"
    return Finding(f"{capital(called(paid[0].name))} {verdict}.", detail)


def _students(ranking: Ranking) -> Finding:
    """Which options raise and lower students' results."""
    by_gain = sorted(ranking.others, key=lambda option: -option.outcome_change.mean)
    up = [option for option in by_gain if way(option.outcome_change, LEAST_POINTS) > 0]
    down = [x for x in by_gain[::-1] if way(x.outcome_change, LEAST_POINTS) < 0]
    gaps = [option.outcome_change for option in by_gain]
    subject = called(by_gain[0].name) if len(gaps) == 1 else "any option"
    if up:
        most = " most" if len(up) > 1 else ""
        lead = f"{capital(called(up[0].name))} raises students' results{most}"
        lead += f", and {called(down[0].name)} lowers them." if down else "."
    elif down:
        lead = f"{capital(called(down[0].name))} lowers students' results"
        lead += ", and no option clearly raises them." if len(gaps) > 1 else "."
    elif all(gap.is_zero for gap in gaps):
        lead = "Students' results are the same whatever is chosen."
    elif any(gap.too_few for gap in gaps):
        lead = f"{cannot_show(gaps[0].count)} what {subject} does to students' results."
    else:
        lead = f"No option clearly changes students' results by {LEAST_POINTS} points or more."
    parts = [
        f"{word} under {option_names(part, _points, 2)}"
        for word, part in (("up", up), ("down", down))
        if part
    ]
    detail = f"In points out of 100, while each is in force, they are {'; and '.join(parts)}."
    return Finding(lead, detail if parts else "")


def _points(option: Option) -> str:
    """The size of an option's change to students' results."""
    return number(abs(option.outcome_change.mean), most=2)
