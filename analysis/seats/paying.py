"""Which group or field pays most for a policy, on the same year's market."""

from collections.abc import Callable

import pandas as pd

from analysis.measures.results import Results
from analysis.measures.statistics import estimate
from analysis.measures.worlds import has_levers
from analysis.report.blocks import Finding
from analysis.reports.wording import called, cannot_show, percent, share_with_interval


def compared_policies(results: Results) -> list[str]:
    """Those that differ from the first policy, and that still match in the last year."""
    baseline, *others = results.policies
    named = results.scenario.get("worlds", {})
    in_force = [p for p in others if p in named or all(map(results.ends_in_force, (p, baseline)))]
    return [policy for policy in in_force if not results.agrees(policy)]


def same_year(results: Results, table: str, policy: str) -> pd.DataFrame:
    """A table's comparisons with the first policy, in the years in which `policy` matched."""
    if table not in results.tables or has_levers(results, policy):
        return pd.DataFrame()
    rows, years = results.tables[table], results.years
    in_force = years.loc[(years["policy"] == policy) & (years["policy_in_force"] == policy), "year"]
    own = (rows["policy"] == policy) & (rows["other"] == results.policies[0])
    return rows[own & rows["year"].isin(in_force)]


def who_pays(rows: pd.DataFrame, by: str, name: Callable[[str], str]) -> list[Finding]:
    if rows.empty or not rows["worse"].any():
        return []
    worse = rows.pivot_table("worse", "replicate", by, sort=False)
    if worse.shape[1] < 2:
        return []
    policy, baseline = (called(rows[column].iloc[0]) for column in ("policy", "other"))
    least, *_, most = order = list(worse.mean().sort_values().index)
    if estimate(worse[most] - worse[order[-2]]).sign > 0:
        lead = f"The cost of {policy} falls most often on {name(most)}."
    elif estimate(worse[most] - worse[least]).sign > 0:
        lead = f"The cost of {policy} falls more often on {name(most)} than on {name(least)}."
    elif estimate(worse[most] - worse[least]).too_few:
        lead = f"{cannot_show(len(worse))} which {by} pays most often for {policy}."
    else:
        lead = f"No {by} clearly pays more often than another for {policy}."
    detail = (
        f"On the same year's market, {share_with_interval(estimate(worse[most]))} of {name(most)} "
        f"get less than {baseline} would give them, against {percent(worse[least].mean())} of "
        f"{name(least)}."
    )
    return [Finding(lead, detail)]
