"""The first screen of a run's report: the answer, key figures and the chart over the years."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from analysis.figures.charts import titled
from analysis.figures.labels import called, measure_name, money, number, percent, tally
from analysis.figures.trends import plot_difference, plot_measure
from analysis.measures.displaced import losses
from analysis.measures.kinds import counting_closed
from analysis.measures.options import POINTS, Ranking, is_ranked
from analysis.measures.results import Results
from analysis.measures.statistics import Estimate, change, level
from analysis.measures.weak_colleges import WEAK_INTAKE, with_weak_intake
from analysis.reports import chart_data
from analysis.reports.blocks import Chart, Finding, KeyFigure, Opening
from analysis.reports.wording import spread

# The chart starts with the first of these in which the policies differ.
_TELLING = ("starved_colleges", "unplaced", "mean_outcome")
_MOST_LINES = 4  # with more, it starts with those that the answer names


def opening(results: Results, answers: Sequence[Finding], picture: Chart | None = None) -> Opening:
    """`picture` shows the answer, if that is about something other than the yearly measures."""
    years, featured = results.judged_years, _featured(results)
    first, draw = _telling_measure(years), plot_measure
    if is_ranked(results):  # options are ranked by the students whom they bring to weak colleges
        years = with_weak_intake(years, results.tables)
        first, draw = WEAK_INTAKE, plot_difference
    measures = list(dict.fromkeys([first, *chart_data.offered_measures(years)]))
    shown = results.policies
    if len(shown) > _MOST_LINES:
        shown = [shown[0], featured, *(loss.policy for loss in losses(results)[:1])]
    plot = partial(draw, years[years["policy"].isin(shown)], first)
    caption = f"{measure_name(first)}: the mean over replicates, inside its 95% interval."
    return Opening(
        answers,
        description=results.scenario["description"],
        heading=_heading(results, featured),
        figures=_key_figures(results, years, featured),
        picture=picture,
        still=Chart("over-the-years", caption, [titled(plot, "")], height=3.0, one_legend=False),
        data={
            "trends": chart_data.trends(years, measures, shown),
            "colleges": chart_data.colleges(results),
        },
    )


def _featured(results: Results) -> str:
    """The policy that the answer is about: the best that helps, or else the first of the others."""
    if not is_ranked(results):
        return results.policies[:2][-1]
    ranking = Ranking.of(results)
    return (ranking.helping or ranking.others)[0].name


def _telling_measure(years: pd.DataFrame) -> str:
    """The measure to draw first."""
    measures = [counting_closed(measure, years) for measure in _TELLING]
    kinds = years.groupby(["replicate", "year"])[measures].nunique().max()
    return next((measure for measure in measures if kinds[measure] > 1), measures[0])


def _heading(results: Results, policy: str) -> str:
    """Whose the key figures are, and when they are counted."""
    baseline, year = results.policies[0], results.years["year"].max()
    whose = f"From {called(baseline)} to" if policy != baseline else "Under"
    line = percent(results.setting("colleges.starved_below"))
    return (
        f"{whose} {called(policy)}: colleges in year {year}, and students in a mean year. "
        f"Starved is under {line} full."
    )


def _decimals(count: Estimate) -> int:
    """Whole colleges or students, unless there are very few."""
    return 1 if abs(count.mean) < 10 else 0


def _key_figures(results: Results, years: pd.DataFrame, policy: str) -> list[KeyFigure]:
    """Colleges in the last year; students and money over all the years."""
    last, baseline = results.last_year, results.policies[0]
    colleges = counting_closed("starved_colleges", last)
    figures = []
    if WEAK_INTAKE in years:
        gain = change(years, WEAK_INTAKE, policy, baseline)
        value = number(gain.mean, signed=True, most=_decimals(gain))
        figures.append(
            KeyFigure(measure_name(WEAK_INTAKE), value, spread(gain, most=_decimals(gain)))
        )
    for label, rows, measure, scale in (
        (measure_name(colleges), last, colleges, 1),
        ("Students with no seat", years, "unplaced", 1),
        ("Students' results, out of 100", years, "mean_outcome", POINTS),
    ):
        means = [
            level(rows[rows["policy"] == name], measure).mean * scale
            for name in dict.fromkeys([baseline, policy])
        ]
        gap = change(rows, measure, policy, baseline).scaled(scale)
        value = " → ".join(map(tally if scale == 1 else number, means))
        decimals = 2 if scale == POINTS else _decimals(gap)
        figures.append(KeyFigure(label, value, spread(gap, most=decimals)))
    ranking = Ranking.of(results)
    if cost := next(option.cost for option in ranking.options if option.name == policy):
        figures.append(KeyFigure(f"Total cost in {ranking.currency}", money(cost)))
    return figures
