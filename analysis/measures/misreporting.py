"""Worlds in which agents lie, set beside the truthful one on the same random numbers."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, by_replicate, estimate, ratio

SIDES = ("college", "student")
WEAKEST = 0.2  # the share of colleges, by fill in that year
HIERARCHY = ("college_minimum", "starved_colleges", "reputation_gini")
_SHARES = ("misreporting.college_share", "misreporting.student_share")


def studied_policy(results: Results) -> str:
    return "leximin" if "leximin" in results.policies else results.policies[-1]


def table_of(results: Results, name: str) -> pd.DataFrame | None:
    """A table with its variants' rows, or None if neither the scenario nor a variant has it."""
    stored = name in results.tables or f"variant_{name}" in results.tables
    return results.with_variants(name) if stored else None


def changing_only(results: Results, *sections: str) -> list[str]:
    """The scenario itself, and the variants that change nothing outside these sections."""
    return [BASE] + [
        name
        for name, keys in results.variants.items()
        if all(key.startswith(("policies", *sections)) for key in keys)
    ]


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


def late_means(results: Results, measure: str, variant: str, policy: str) -> pd.Series:
    """A measure of one world in the late years, by replicate."""
    years = late(results.with_variants("years"))
    rows = years[(years["variant"] == variant) & (years["policy"] == policy)]
    return by_replicate(rows, measure)


def change_from_truth(results: Results, measure: str, variant: str, twin: str) -> Estimate:
    """A variant less its truthful twin, under the studied policy, in the late years."""
    policy = studied_policy(results)
    own, truthful = (late_means(results, measure, x, policy) for x in (variant, twin))
    return estimate(own - truthful)


def effect_kept(results: Results, measure: str, variant: str, twin: str) -> Estimate:
    """The policy's effect in a variant, as a share of its effect when all are truthful.

    Both effects are against the first policy's truthful world.
    """
    policy = studied_policy(results)
    usual = late_means(results, measure, twin, results.policies[0])
    own, truthful = (late_means(results, measure, x, policy) - usual for x in (variant, twin))
    return ratio(own, truthful)


def lying_shares(adoption: pd.DataFrame) -> pd.DataFrame:
    """Per world, year and side: the shares who are `lying`, and who `switched` that year."""
    keys = [key for key in ("variant", "policy", "side", "replicate", "year") if key in adoption]
    counts = adoption.assign(lying=adoption["agents"] * (adoption["strategy"] != "truthful"))
    sums = counts.groupby(keys, sort=False)[["lying", "switched", "agents"]].sum()
    return sums[["lying", "switched"]].div(sums["agents"], axis=0).reset_index()


def late_level(shares: pd.DataFrame, column: str) -> Estimate:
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
    usual: pd.DataFrame  # the same for the first rule, with truthful reports

    @property
    def help(self) -> pd.Series:
        return self.change("weakest_fill")

    @property
    def cost(self) -> pd.Series:
        return -self.change("student_welfare") / self.usual["student_welfare"]

    def change(self, measure: str) -> pd.Series:
        return self.means[measure] - self.usual[measure]

    def mean(self, measure: str) -> Estimate:
        return estimate(self.means[measure])


LateWorlds = dict[tuple[str, str], LateWorld]  # by variant and rule


def years_with_lying(results: Results) -> pd.DataFrame:
    """The `years` table with its variants, `weakest_fill`, and the share of each side that lies."""
    keys = ["variant", "policy", "replicate", "year"]
    colleges = results.with_variants("colleges").dropna(subset="fill")
    fills = colleges.groupby(keys)["fill"]
    weakest = fills.rank(method="first") <= np.ceil(fills.transform("size") * WEAKEST)
    fill = colleges[weakest].groupby(keys)["fill"].mean().rename("weakest_fill")
    lying = lying_shares(results.with_variants("adoption"))
    shares = lying.pivot_table("lying", keys, "side").reindex(columns=SIDES).add_suffix("s_lying")
    years = results.with_variants("years").join(fill, on=keys).join(shares, on=keys)
    return years.fillna(dict.fromkeys(shares, 0)).assign(out=years["unplaced"] / years["students"])


def late_worlds(years: pd.DataFrame, twin: str, rules: list[str]) -> LateWorlds:
    """From `years_with_lying`. There are none unless every rule has a truthful world."""
    by_world = {
        key: rows.groupby("replicate", sort=False).mean(numeric_only=True)
        for key, rows in late(years).groupby(["variant", "policy"], sort=False)
    }
    if not all((twin, rule) in by_world for rule in rules):
        return {}
    return {key: LateWorld(means, by_world[twin, rules[0]]) for key, means in by_world.items()}


def help_left(found: LateWorlds, variant: str, rule: str, twin: str) -> Estimate:
    return ratio(found[variant, rule].help, found[twin, rule].help)
