"""The options in order, as a table, a figure and findings."""

from functools import partial

import pandas as pd

from analysis.figures import style
from analysis.figures.charts import Chart
from analysis.figures.labels import called, capital, money, naming, policy_title, tally
from analysis.figures.shares import plot_options
from analysis.measures.kinds import any_closed
from analysis.measures.options import Ranking, is_ranked
from analysis.measures.results import Results, named_worlds
from analysis.reports.answers import answers
from analysis.reports.blocks import Block, Section, Table
from analysis.reports.settings import world_summary
from analysis.reports.wording import cell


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
    if named := [x for x in results.policies if x in named_worlds(results)]:
        about = [(capital(name), capital(world_summary(results, name))) for name in named]
        body.append(Table("What each does.", pd.DataFrame(about, columns=["Option", "What it is"])))
    return Section("The options in order", body, answers(ranking))


def order_rule(ranking: Ranking) -> str:
    ties = "fewer closures, then " if any_closed(ranking.last) else ""
    if ranking.has_costs:
        ties += "less money, then "
    return (
        f"The order is by the colleges that are {ranking.state} {ranking.when}. Ties go to "
        f"{ties}better results for students."
    )


def table_caption(ranking: Ranking) -> str:
    unplaced = " Those with no seat are students a year." if _moves_places(ranking) else ""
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
    with naming(results):
        return ranked_table(Ranking.of(results))


def ranked_table(ranking: Ranking) -> pd.DataFrame:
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
    return any(option.unplaced_change.mean for option in ranking.others)
