"""Policies' effects in several variants or runs, side by side."""

from functools import partial

import pandas as pd
from matplotlib.axes import Axes

from analysis.figures.trends import plot_intervals
from analysis.measures.kinds import key_measures
from analysis.measures.statistics import change, differences, estimates, level
from analysis.report.blocks import Chart, Table
from analysis.reports.wording import capital, cell, measure_name, policy_name

_SHORT_NAMES = {
    "reputation_quality_correlation": "Reputation follows quality",
    "failing_colleges": "Starved or closed",
}


def effects_chart(last: pd.DataFrame, column: str, baseline: str) -> Chart:
    """From last-year rows of the `years` table, with `column` naming the variant or run."""
    return Chart(
        f"effects-by-{column}",
        f"Each policy less {policy_name(baseline)} in the last year, with 95% intervals.",
        [partial(_plot, last, column, baseline, measure) for measure in key_measures(last)],
        columns=len(key_measures(last)),
        height=1 + max(0.32, 0.11 * (last["policy"].nunique() - 1)) * last[column].nunique(),
        share_y=True,
    )


def effects_table(last: pd.DataFrame, column: str, baseline: str) -> Table:
    rows = [
        {column.capitalize(): name, "Policy": capital(policy_name(policy))}
        | {measure_name(m): cell(change(part, m, policy, baseline)) for m in key_measures(last)}
        for name, part in last.groupby(column, sort=False)
        for policy in part["policy"].unique()
        if policy != baseline and baseline in set(part["policy"])
    ]
    return Table("The same differences, as numbers.", pd.DataFrame(rows))


def _plot(last: pd.DataFrame, column: str, baseline: str, measure: str, ax: Axes) -> None:
    gaps = differences(last, measure, [column], baseline=baseline)
    plot_intervals(estimates(gaps, measure, [column, "policy"]), column, ax)
    ax.set_title(_SHORT_NAMES.get(measure, measure_name(measure)))


def levels_table(last: pd.DataFrame, by: str) -> pd.DataFrame:
    """The key measures' means, for each policy in each run or variant."""
    return pd.DataFrame(
        {by.capitalize(): name, "Policy": capital(policy_name(policy))}
        | {"Year": str(part["year"].iloc[0])}
        | {measure_name(m): cell(level(part, m), signed=False) for m in key_measures(last)}
        for (name, policy), part in last.groupby([by, "policy"], sort=False)
    )
