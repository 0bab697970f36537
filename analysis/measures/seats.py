"""Measures of markets with groups, programmes or reserved seats."""

from dataclasses import dataclass

import pandas as pd

from analysis.measures.results import BASE, WORLD, Results

REASONS = ("unwanted", "barred", "held_back")  # why a seat is empty
_WEAK_SHARE = 0.25


@dataclass(frozen=True)
class Gap:
    """The gap in outcomes between the groups that do best and worst in the exam."""

    high: str  # the group with the best mean exam rank
    low: str

    @classmethod
    def of(cls, groups: pd.DataFrame) -> "Gap | None":
        """From the `groups` table. There is no gap without two groups."""
        exam = groups.groupby("group", sort=False)["achievement"].mean().dropna().sort_values()
        return cls(exam.index[-1], exam.index[0]) if len(exam) > 1 else None

    def by_replicate(self, rows: pd.DataFrame) -> pd.Series:
        """From the rows of the `groups` table for one world and year."""
        outcome = rows.pivot(index="replicate", columns="group", values="outcome")
        outcome = outcome.reindex(columns=[self.high, self.low])
        return outcome[self.high] - outcome[self.low]


def seat_totals(results: Results, by: str) -> pd.DataFrame:
    """Seats and their use in the first and last years, with a row per world and value of `by`."""
    rows = results.tables["programmes"]
    rows = rows[rows["year"].isin([1, results.years["year"].max()])]
    counts = ["seats", "enrolled", "released", *REASONS]
    sums = rows.groupby([*WORLD, "year", by], sort=False)[counts].sum().reset_index()
    return sums.assign(fill=sums["enrolled"] / sums["seats"])


def reservation_years(results: Results, gap: Gap) -> pd.DataFrame:
    """The years table of every variant, with the weak colleges' fill and the gap."""
    world = ["variant", "replicate", "policy"]
    colleges = results.with_variants("colleges")
    start = colleges[(colleges["year"] == 1) & (colleges["seats"] > 0)]
    weak = start[start.groupby(world)["rank"].rank(pct=True) > 1 - _WEAK_SHARE]
    enrolled = colleges.merge(weak[[*world, "college"]]).groupby([*world, "year"])["enrolled"].sum()
    fill = enrolled / weak.groupby(world)["seats"].sum()
    outcome = results.with_variants("groups").pivot(
        index=[*world, "year"], columns="group", values="outcome"
    )
    rows = results.with_variants("years").set_index([*world, "year"])
    rows["weak_fill"] = fill.reindex(rows.index, fill_value=0)
    rows["gap"] = outcome[gap.high] - outcome[gap.low]
    return rows.reset_index()


def beside_base(rows: pd.DataFrame, variant: str, measure: str) -> tuple[pd.Series, pd.Series]:
    """A measure in the base and in a variant, in the replicates that have both."""
    by_variant = rows.pivot(index="replicate", columns="variant", values=measure)
    both = by_variant.reindex(columns=[BASE, variant]).dropna()
    return both[BASE], both[variant]
