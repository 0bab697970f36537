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
from analysis.measures.kinds import any_closed
from analysis.measures.options import Option, Ranking, cost_per_college, is_ranked
from analysis.measures.results import Results, named_worlds
from analysis.measures.statistics import Estimate
from analysis.reports.blocks import Block, Chart, Finding, Section, Table
from analysis.reports.settings import world_summary
from analysis.reports.wording import agreeing, cannot_show, cell, interval, listing


def section(results: Results) -> Section | None:
    """The ranking, where there are named worlds or many policies."""
    if not is_ranked(results):
        return None
    ranking = Ranking.of(results)
    rows = [(style.policy_label(option.name), option) for option in ranking.options]
    body: list[Block] = [
        f"Each option is set against doing nothing, which is {called(ranking.baseline.name)}, on "
        f"the same students and luck. {order_rule(ranking)}",
        Table(table_caption(ranking), ranked_table(ranking), sortable=True),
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
    return Section("The options in order", body, answers(ranking))


def order_rule(ranking: Ranking) -> str:
    """How the options are ordered, with only the tie-breaks that apply."""
    ties = "fewer closures, then " if any_closed(ranking.last) else ""
    if ranking.has_costs:
        ties += "less money, then "
    return (
        f"The order is by the colleges that are {ranking.state} {ranking.when}. Ties go to "
        f"{ties}better results for students."
    )


def table_caption(ranking: Ranking) -> str:
    """The units of `ranked_table`."""
    unplaced = " Those with no seat are students a year." if _moves_places(ranking) else ""
    return (
        f"Colleges are counted {ranking.when}. Students' results are in points out of 100, over "
        f"all years.{unplaced} Changes are from {called(ranking.baseline.name)}, with 95% "
        "intervals."
    )


def figure_caption(ranking: Ranking) -> str:
    """What `plot_options` shows."""
    return (
        f"Colleges that are {ranking.state} {ranking.when}. The dashed line is at "
        f"{called(ranking.baseline.name)}."
    )


def options_table(results: Results) -> pd.DataFrame:
    """The policies and named worlds as text, best first, each against the first policy.

    The order is by starved or closed colleges in the last year. A sweep's points are averaged.
    Returns a row for each.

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
        return ranked_table(Ranking.of(results))


def ranked_table(ranking: Ranking) -> pd.DataFrame:
    """A row per option, best first, without the columns in which all are alike."""
    rows = []
    for place, option in enumerate(ranking.options, start=1):
        usual = option is ranking.baseline
        row = {"Rank": str(place), "Option": policy_title(option.name)}
        row[f"Colleges {ranking.state}"] = tally(option.failing.mean)
        row["Change"] = "" if usual else cell(option.failing_change, most=1)
        if any_closed(ranking.last):
            row["Closed"] = tally(option.closed)
        if _moves_places(ranking):
            row["With no seat"] = "" if usual else cell(option.unplaced_change, most=1)
        row["Students' results"] = "" if usual else cell(option.outcome_change, most=2)
        if ranking.has_costs:
            row[f"Cost in {ranking.currency}"] = money(option.cost)
        rows.append(row)
    return pd.DataFrame(rows)


def _moves_places(ranking: Ranking) -> bool:
    """Whether any option changes the number of students with no seat."""
    return any(option.unplaced_change.mean for option in ranking.others)


def answers(ranking: Ranking) -> list[Finding]:
    """At most five findings, however many options there are."""
    found = (
        _best(ranking),
        _closures(ranking),
        _harm(ranking),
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
    """ "8 colleges starved or closed (5 of them closed)"."""
    count = tally(option.failing.mean)
    share = "all" if option.closed == option.failing.mean else f"{tally(option.closed)} of them"
    text = f"{count} {'college' if count == '1' else 'colleges'} {ranking.state}"
    return f"{text} ({share} closed)" if option.closed else text


def _best(ranking: Ranking) -> Finding:
    """The option that helps most, and which others it is not clearly ahead of."""
    first, usual, state = ranking.others[0], called(ranking.baseline.name), ranking.state
    nothing = f"{capital(ranking.when)}, {usual} leaves {standing(ranking, ranking.baseline)}."
    if not any(option.failing.mean for option in ranking.options):
        return Finding(f"No college is {state} {ranking.when}, whatever is chosen.", "")
    if not ranking.helping:
        gap, lone = first.failing_change, len(ranking.others) == 1
        lead = f"No option clearly leaves fewer colleges {state} than {usual}."
        if gap.too_few:
            subject = called(first.name) if lone else "any option"
            lead = f"{cannot_show(gap.count)} whether {subject} leaves fewer colleges {state}."
        nearest = called(first.name) if lone else f"the best of the others, {called(first.name)},"
        return Finding(lead, f"{nothing} {capital(nearest)} leaves {tally(first.failing.mean)}.")
    best, *rest = ranking.helping
    name = capital(called(best.name))
    detail = (
        f"{nothing} {name} leaves {tally(best.failing.mean)}, which is "
        f"{amount(best.failing_change)}."
    )
    if best.floor:
        detail += (
            f" But its floor of {percent(best.floor)} lifts colleges over the line by sending "
            "students there, not by making them wanted."
        )
    level = [x for x in ranking.others if x is not best and ranking.apart(best, x).sign >= 0]
    if len(ranking.others) == 1:
        lead = f"{name} leaves fewer colleges {state} than {usual}."
    elif best is not first:
        lead = f"Of the options that clearly help, {called(best.name)} leaves the fewest {state}."
    elif level:
        lead = f"{name} helps, and no option leaves fewer colleges {state}."
    else:
        lead = f"{name} leaves the fewest colleges {state}."
    if level:
        detail += f" It is not clearly ahead of {option_names(level, _left)}."
    if also := [option for option in rest if option not in level]:
        detail += f" {capital(option_names(also, _left))} also {agreeing('help', also)}, but less."
    return Finding(lead, detail)


def _closures(ranking: Ranking) -> Finding | None:
    """A college that is kept open but starved is no better in the order, so it is told here."""
    saving = [option for option in ranking.others if option.closed_change.sign < 0]
    if not saving:
        return None
    best = min(saving, key=lambda option: option.closed)
    if ranking.helping and best is ranking.helping[0]:
        return None
    detail = (
        f"{capital(ranking.when)}, {tally(ranking.baseline.closed)} have closed under "
        f"{called(ranking.baseline.name)} and {tally(best.closed)} under {called(best.name)}, "
        f"which is {amount(best.closed_change)}."
    )
    if rest := [option for option in saving if option is not best]:
        detail += f" Fewer also close under {option_names(rest, lambda x: tally(x.closed))}."
    return Finding(f"Fewer colleges close under {called(best.name)}.", detail)


def _harm(ranking: Ranking) -> Finding | None:
    """The options that clearly leave more colleges starved or closed."""
    worse = [option for option in ranking.others[::-1] if option.failing_change.sign > 0]
    if not worse:
        return None
    worst = worse[0]
    return Finding(
        f"{capital(option_names(worse))} {agreeing('leave', worse)} more colleges "
        f"{ranking.state} than {called(ranking.baseline.name)}.",
        f"{capital(called(worst.name))} leaves {standing(ranking, worst)}, which is "
        f"{amount(worst.failing_change)}.",
    )


def _price(ranking: Ranking) -> Finding | None:
    """Which of the options that help is cheapest."""
    if not (ranking.has_costs and ranking.helping):
        return None
    free = [option for option in ranking.helping if not option.cost]
    paid = sorted((x for x in ranking.helping if x.cost), key=cost_per_college)
    detail = ""
    if paid:
        prices = option_names(paid, lambda x: money(cost_per_college(x), ranking.currency))
        detail = f"Of those that cost money, the cheapest for each college saved: {prices}."
    if free:
        verb = "helps and costs" if len(free) == 1 else "help and cost"
        return Finding(f"{capital(option_names(free))} {verb} no money.", detail)
    only = "is the only option that clearly helps, and it costs money"
    verdict = only if len(paid) == 1 else "saves a college for the least money"
    return Finding(f"{capital(called(paid[0].name))} {verdict}.", detail)


def _students(ranking: Ranking) -> Finding:
    """Which options raise and lower students' results."""
    by_gain = sorted(ranking.others, key=lambda option: -option.outcome_change.mean)
    up = [option for option in by_gain if option.outcome_change.sign > 0]
    down = [option for option in by_gain[::-1] if option.outcome_change.sign < 0]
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
        lead = "No option clearly changes students' results."
    parts = [
        f"{way} under {option_names(part, _points, 2)}"
        for way, part in (("up", up), ("down", down))
        if part
    ]
    detail = f"In points out of 100, over all years, they are {'; and '.join(parts)}."
    return Finding(lead, detail if parts else "")


def _left(option: Option) -> str:
    """The starved or closed colleges that an option leaves."""
    return tally(option.failing.mean)


def _points(option: Option) -> str:
    """The size of an option's change to students' results."""
    return number(abs(option.outcome_change.mean), most=2)
