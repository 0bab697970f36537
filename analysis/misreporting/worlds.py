"""Worlds in which agents lie, set beside the truthful one on the same random numbers."""

import pandas as pd

from analysis.measures.results import BASE, Results
from analysis.measures.statistics import Estimate, estimate

HIERARCHY = ("college_minimum", "starved_colleges", "reputation_gini")
_SHARES = ("misreporting.college_share", "misreporting.student_share")
_NAN = float("nan")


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


def late_span(table: pd.DataFrame) -> str:
    first, last = late(table)["year"].agg(["min", "max"])
    return f"year {last}" if first == last else f"years {first} to {last}"


def late_means(results: Results, measure: str, variant: str, policy: str) -> pd.Series:
    """A measure of one world in the late years, by replicate."""
    years = late(results.with_variants("years"))
    rows = years[(years["variant"] == variant) & (years["policy"] == policy)]
    return rows.groupby("replicate")[measure].mean()


def change(results: Results, measure: str, variant: str, twin: str) -> Estimate:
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


def ratio(part: pd.Series, whole: pd.Series) -> Estimate:
    """A ratio of paired means, by the delta method. There is none if the whole may be 0."""
    part, whole = part.dropna().align(whole.dropna(), join="inner")
    size = estimate(whole)
    if not (size.sign or (size.count == 1 and size.mean)):
        return Estimate(_NAN, _NAN, _NAN, 0)
    share = part.mean() / size.mean
    return estimate(share + (part - share * whole) / size.mean)


def lying(adoption: pd.DataFrame) -> pd.DataFrame:
    """Per world, year and side: the shares who are `lying`, and who `switched` that year."""
    keys = [key for key in ("variant", "policy", "side", "replicate", "year") if key in adoption]
    counts = adoption.assign(lying=adoption["agents"] * (adoption["strategy"] != "truthful"))
    sums = counts.groupby(keys, sort=False)[["lying", "switched", "agents"]].sum()
    return sums[["lying", "switched"]].div(sums["agents"], axis=0).reset_index()
