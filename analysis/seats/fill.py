"""Fill by any column of the `programmes` table."""

import pandas as pd

from analysis.measures.results import WORLD, Results
from analysis.measures.statistics import estimate
from analysis.reports.wording import capital, number, policy_name, share_cell

REASONS = {"unwanted": "Nobody wants", "barred": "Nobody may take", "held_back": "Held back"}


def totals(results: Results, by: str) -> pd.DataFrame:
    """Seats and their use in the first and last years, with a row per world and value of `by`."""
    rows = results.tables["programmes"]
    rows = rows[rows["year"].isin([1, results.years["year"].max()])]
    counts = ["seats", "enrolled", "released", *REASONS]
    sums = rows.groupby([*WORLD, "year", by], sort=False)[counts].sum().reset_index()
    return sums.assign(fill=sums["enrolled"] / sums["seats"])


def fill_table(results: Results, sums: pd.DataFrame, by: str) -> pd.DataFrame:
    baseline, last = results.policies[0], results.years["year"].max()
    rows = []
    for name, own in sums.groupby(by, sort=False):
        row = {capital(by): name, "Seats": number(own.loc[own["year"] == 1, "seats"].mean())}
        for year, policy in [(1, baseline), *((last, policy) for policy in results.policies)]:
            fill = own.loc[(own["year"] == year) & (own["policy"] == policy), "fill"]
            row[f"Year {year}, {policy_name(policy)}"] = share_cell(estimate(fill), bounded=True)
        rows.append(row)
    return pd.DataFrame(rows)
