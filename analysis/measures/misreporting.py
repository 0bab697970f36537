"""Worlds in which agents lie, set beside the truthful one on the same random numbers."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, by_replicate, estimate, ratio

SIDES = ("college", "student")
HIERARCHY = ("college_minimum", "starved_colleges", "reputation_gini")
_SHARES = ("misreporting.college_share", "misreporting.student_share")


def studied_policy(results: Results) -> str:
    """The policy under which lying is reported: leximin, or else the last."""
    return "leximin" if "leximin" in results.policies else results.policies[-1]


def table_of(results: Results, name: str) -> pd.DataFrame | None:
    """A table with its variants' rows, or None if neither the scenario nor a variant has it."""
    stored = name in results.tables or f"variant_{name}" in results.tables
    return results.with_variants(name) if stored else None


def changing_only(results: Results, section: str) -> dict[str, dict[str, Any]]:
    """The scenario itself and the variants that change only this section, with the keys changed."""
    return {BASE: {}} | {
        name: {key: value for key, value in keys.items() if key.startswith(section)}
        for name, keys in results.variants.items()
        if all(key.startswith(("policies", section)) for key in keys)
    }


def truthful_twin(results: Results) -> str | None:
    """The variant, if any, in which nobody lies and nothing else differs."""
    years = results.with_variants("years")
    needed = {results.policies[0], studied_policy(results)}
    for name in changing_only(results, "misreporting."):
        stored = set(years.loc[years["variant"] == name, "policy"])
        if needed <= stored and not any(results.setting(key, name) for key in _SHARES):
            return name
    return None


def late(table: pd.DataFrame) -> pd.DataFrame:
    """The last quarter of the years. Lying comes in waves, so a single year would mislead."""
    return table[table["year"] > table["year"].max() * 3 // 4]


def lying_shares(adoption: pd.DataFrame) -> pd.DataFrame:
    """Per world, year and side: the shares who are `lying`, and who `switched` that year."""
    keys = [key for key in ("variant", "policy", "side", "replicate", "year") if key in adoption]
    counts = adoption.assign(lying=adoption["agents"].mask(adoption["strategy"] == "truthful", 0))
    sums = counts.groupby(keys, sort=False)[["lying", "switched", "agents"]].sum()
    return sums[["lying", "switched"]].div(sums["agents"], axis=0).reset_index()


def late_level(shares: pd.DataFrame, column: str) -> Estimate:
    """A share's mean in the late years."""
    return estimate(by_replicate(late(shares), column))


def _deflation(adoption: pd.DataFrame) -> pd.DataFrame:
    """Per replicate and year, the mean power of ten by which those who deflate do so."""
    factor = adoption["strategy"].str.extract(r"^deflate-([0-9]+(?:\.[0-9]+)?)$")[0].astype(float)
    rows = adoption.assign(power=np.log10(factor) * adoption["agents"])[factor.notna()]
    sums = rows.groupby(["replicate", "year"])[["power", "agents"]].sum()
    return (sums["power"] / sums["agents"]).rename("power").reset_index()


def escalation(adoption: pd.DataFrame) -> tuple[float, float, Estimate]:
    """The typical deflation when it first appears and in the late years, and the change."""
    power = _deflation(adoption)
    first = power.groupby("replicate")["power"].first()
    last = by_replicate(late(power), "power") if len(power) else first
    return round(10 ** first.mean(), 1), round(10 ** last.mean(), 1), estimate(last - first)


def gain_left(best: pd.DataFrame, variant: str, side: str) -> Estimate:
    """The gain of one side's best responses in a variant, as a share of that in the base."""
    rows = best[best["side"] == side]
    own, base = (by_replicate(rows[rows["variant"] == x], "gain") for x in (variant, BASE))
    return ratio(own, base)


@dataclass(frozen=True, eq=False)
class LateWorld:
    """One rule in one variant, in the late years. Each series has a value per replicate."""

    means: pd.DataFrame
    truthful: pd.DataFrame  # the same for this rule, with truthful reports
    usual: pd.DataFrame  # the same for the first rule, with truthful reports

    def change(self, measure: str) -> pd.Series:
        """A measure less that in the usual world."""
        return self.means[measure] - self.usual[measure]

    def mean(self, measure: str) -> Estimate:
        """A measure's level in this world."""
        return estimate(self.means[measure])

    def from_truth(self, measure: str) -> Estimate:
        """A measure less that under the same rule when all are truthful."""
        return estimate(self.means[measure] - self.truthful[measure])

    def kept(self, measure: str) -> Estimate:
        """The rule's effect here, as a share of its effect when all are truthful."""
        return ratio(self.change(measure), self.truthful[measure] - self.usual[measure])


def studied_worlds(results: Results, twin: str) -> dict[str, LateWorld]:
    """The studied policy's world in each variant."""
    worlds = late(results.with_variants("years")).groupby(["variant", "policy"], sort=False)
    means = {key: rows.groupby("replicate").mean(numeric_only=True) for key, rows in worlds}
    studied, usual = studied_policy(results), means[twin, results.policies[0]]
    return {
        str(variant): LateWorld(own, means[twin, studied], usual)
        for (variant, policy), own in means.items()
        if policy == studied
    }
