"""Tables and charts that several sections share, which set policies or groups side by side."""

from collections.abc import Callable
from functools import partial

import pandas as pd

from analysis.figures.labels import measure_name, policy_name, policy_title
from analysis.figures.trends import plot_intervals
from analysis.measures.kinds import key_measures
from analysis.measures.statistics import change, level
from analysis.reports.blocks import Chart, Table
from analysis.reports.wording import cell

_SHORT_NAMES = {
    "reputation_quality_correlation": "Reputation follows quality",
    "failing_colleges": "Starved or closed",
}


def grouped_table(
    rows: pd.DataFrame, keys: list[str], cells: Callable[[pd.DataFrame], dict[str, str]]
) -> pd.DataFrame:
    """A row for each group of `rows`: the values of its keys, and then its `cells`."""
    table = []
    for values, part in rows.groupby(keys, sort=False):
        names = zip(keys, map(str, values), strict=True)
        row = {key.capitalize(): policy_title(x) if key == "policy" else x for key, x in names}
        table.append(row | cells(part))
    return pd.DataFrame(table)


def interval_chart(
    name: str, last: pd.DataFrame, by: str, baseline: str | None, titles: dict[str, str]
) -> Chart:
    """A panel for each measure in `titles`: each policy less the baseline, or else its level."""
    subject = f"Each policy less {policy_name(baseline)}" if baseline else "Each policy"
    return Chart(
        name,
        f"{subject} in the last year, by {by}, with 95% intervals.",
        [partial(plot_intervals, last, by, baseline, *titled) for titled in titles.items()],
        columns=len(titles),
        height=1.1 + max(0.32, 0.11 * (last["policy"].nunique() - 1)) * last[by].nunique(),
        share_y=True,
    )


def effects_chart(last: pd.DataFrame, column: str, baseline: str) -> Chart:
    """From last-year rows of the `years` table, with `column` naming the variant or run."""
    titles = {m: _SHORT_NAMES.get(m, measure_name(m)) for m in key_measures(last)}
    return interval_chart(f"effects-by-{column}", last, column, baseline, titles)


def effects_table(last: pd.DataFrame, column: str, baseline: str) -> Table:
    """The differences that `effects_chart` draws."""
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
