"""The options in order, as a table, a figure and findings."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from analysis.figures import style
from analysis.measures import worlds
from analysis.measures.kinds import any_closed
from analysis.measures.results import Results
from analysis.options.answers import answers
from analysis.options.ranking import Option, Ranking, is_ranked
from analysis.report.blocks import Block, Chart, Section, Table
from analysis.reports.wording import called, capital, cell, money, policy_name, tally

_CLOSED, _STARVED = "#3d4651", "#e0a458"


def section(results: Results) -> Section | None:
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
    if named := [x for x in results.policies if x in results.scenario.get("worlds", {})]:
        about = [(capital(name), capital(worlds.summary(results, name))) for name in named]
        body.append(Table("What each does.", pd.DataFrame(about, columns=["Option", "What it is"])))
    return Section("The options in order", body, answers(ranking))


def order_rule(ranking: Ranking) -> str:
    ties = "fewer closures, then " * any_closed(ranking.last)
    ties += "less money, then " * ranking.has_costs
    return (
        f"The order is by the colleges that are {ranking.state} {ranking.when}. Ties go to "
        f"{ties}better results for students."
    )


def table_caption(ranking: Ranking) -> str:
    unplaced = " Those with no seat are students a year." * _moves_places(ranking)
    return (
        f"Colleges are counted {ranking.when}. Students' results are in points out of 100, over "
        f"all years.{unplaced} Changes are from {called(ranking.baseline.name)}, with 95% "
        "intervals."
    )


def figure_caption(ranking: Ranking) -> str:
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
    return ranked_table(Ranking.of(results))


def ranked_table(ranking: Ranking) -> pd.DataFrame:
    rows = []
    for place, option in enumerate(ranking.options, start=1):
        usual = option is ranking.baseline
        row = {"Rank": str(place), "Option": capital(policy_name(option.name))}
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
    return any(option.unplaced_change.mean for option in ranking.others)


def plot_options(rows: list[tuple[str, Option]], baseline: Option, ax: Axes) -> None:
    """A bar for each labelled option: its closed colleges, then its starved ones."""
    places = np.arange(len(rows))
    closed = np.array([option.closed for _, option in rows])
    failing = np.array([option.failing.mean for _, option in rows])
    if closed.any():
        ax.barh(places, closed, 0.68, color=_CLOSED, label="Closed")
    ax.barh(places, failing - closed, 0.68, left=closed, color=_STARVED, label="Open but starved")
    for place, count in zip(places, failing, strict=True):
        ground = {"facecolor": "white", "linewidth": 0, "pad": 0.8}
        where = {"xytext": (4, 0), "textcoords": "offset points", "va": "center"}
        ax.annotate(tally(count), (count, place), bbox=ground, **where)  # type: ignore[arg-type]
    ax.axvline(baseline.failing.mean, color="black", linestyle="--", linewidth=0.9)
    ax.set_yticks(places, [label for label, _ in rows])
    ax.set(ylim=(len(rows) - 0.4, -0.6), xlim=(0, max(1, 1.1 * failing.max())), xlabel="Colleges")
    ax.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    ax.yaxis.grid(False)
    ax.legend()
