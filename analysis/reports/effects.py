"""Tables and charts that set policies side by side in several variants or runs."""

from functools import partial

import pandas as pd

from analysis.figures.charts import Chart, Panel
from analysis.figures.labels import measure_name, policy_name, policy_title
from analysis.figures.trends import plot_intervals
from analysis.measures.kinds import key_measures
from analysis.measures.statistics import change, level
from analysis.reports.blocks import Table
from analysis.reports.wording import cell

_SHORT_NAMES = {
    "reputation_quality_correlation": "Reputation follows quality",
    "failing_colleges": "Starved or closed",
}


def interval_panels(
    last: pd.DataFrame, by: str, baseline: str | None, titles: dict[str, str]
) -> list[Panel]:
    """A panel of `plot_intervals` for each measure in `titles`."""
    return [partial(plot_intervals, last, by, baseline, *titled) for titled in titles.items()]


def effects_chart(last: pd.DataFrame, column: str, baseline: str) -> Chart:
    """From last-year rows of the `years` table, with `column` naming the variant or run."""
    titles = {m: _SHORT_NAMES.get(m, measure_name(m)) for m in key_measures(last)}
    return Chart(
        f"effects-by-{column}",
        f"Each policy less {policy_name(baseline)} in the last year, with 95% intervals.",
        interval_panels(last, column, baseline, titles),
        columns=len(titles),
        height=1 + max(0.32, 0.11 * (last["policy"].nunique() - 1)) * last[column].nunique(),
        share_y=True,
    )


def effects_table(last: pd.DataFrame, column: str, baseline: str) -> Table:
    rows = [
        {column.capitalize(): name, "Policy": policy_title(policy)}
        | {measure_name(m): cell(change(part, m, policy, baseline)) for m in key_measures(last)}
        for name, part in last.groupby(column, sort=False)
        for policy in part["policy"].unique()
        if policy != baseline and baseline in set(part["policy"])
    ]
    return Table("The same differences, as numbers.", pd.DataFrame(rows))


def levels_table(last: pd.DataFrame, by: str) -> pd.DataFrame:
    """The key measures' means, for each policy in each run or variant."""
    return pd.DataFrame(
        {by.capitalize(): name, "Policy": policy_title(policy)}
        | {"Year": str(part["year"].iloc[0])}
        | {measure_name(m): cell(level(part, m), signed=False) for m in key_measures(last)}
        for (name, policy), part in last.groupby([by, "policy"], sort=False)
    )
