"""What leximin and minimum fills cost students, and what each cost buys."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.kinds import CLOSED, FAILING, final_rows
from analysis.measures.results import BASE, Results

BOUGHT = ("reputation_gini", "reputation_quality_correlation", "mean_outcome")
_MEASURES = (FAILING, CLOSED, "starved_colleges", *BOUGHT, "newest_mean_rank")
_KEYS = ["variant", "policy", "replicate"]
MATCHED = "a minimum fill of the same cost"
_SCALE_KEYS = {"values.college_worth", "values.college_scale", "policies"}


def frontier_points(results: Results) -> pd.DataFrame:
    """Per replicate: last-year measures of each floor and of leximin (`floor` NaN), with `cost`.

    Cost is the share of students' value that the policy takes away at admission, against
    Gale–Shapley on the same market, averaged over the years. Gale–Shapley is the floor of 0.
    """
    return _points(results, [*floor_arms(results), (BASE, "leximin", np.nan)], "floor")


def _points(results: Results, arms: list[tuple[str, str, float]], setting: str) -> pd.DataFrame:
    """The last year's measures and the cost of these worlds, with a column for their setting."""
    last = final_rows(results.with_variants("years"))[[*_KEYS, *_MEASURES]]
    worlds = pd.DataFrame(arms, columns=["variant", "policy", setting])
    return last.merge(worlds).merge(admission_costs(results)).dropna(subset="cost")


def floor_arms(results: Results) -> list[tuple[str, str, float]]:
    """The variant, the policy and the floor of each world that differs only in its minimum fill."""
    return [(BASE, "gale-shapley", 0.0)] + [
        (variant, "min-fill", results.setting("matching.min_fill", variant))
        for variant in (BASE, *results.variants)
        if set(results.variants.get(variant, ())) <= {"matching.min_fill", "policies"}
    ]


def admission_costs(results: Results) -> pd.DataFrame:
    """The `cost` of each variant's policies in each replicate."""
    years, comparisons = results.with_variants("years"), results.with_variants("comparisons")
    against = comparisons[comparisons["other"] == "gale-shapley"]
    welfare = years.groupby(_KEYS)["student_welfare"].mean()
    change = against.groupby(_KEYS)["value_change"].mean().reindex(welfare.index)
    cost = (-change / (welfare - change)).rename("cost").reset_index()
    cost.loc[cost["policy"] == "gale-shapley", "cost"] = 0.0
    return cost


def at_equal_cost(points: pd.DataFrame) -> pd.DataFrame:
    """Leximin's rows, and rows interpolated between floors at its cost, where floors bracket it."""
    rows = []
    for _, part in points.groupby("replicate"):
        floors = part.dropna(subset="floor").sort_values(["cost", "floor"])
        for leximin in part[part["floor"].isna()].to_dict("records"):
            if floors["cost"].min() <= leximin["cost"] <= floors["cost"].max():
                columns = (*_MEASURES, "floor")
                twin = {m: np.interp(leximin["cost"], floors["cost"], floors[m]) for m in columns}
                rows += [leximin, leximin | twin | {"policy": MATCHED}]
    return pd.DataFrame(rows)


def scale_curves(results: Results) -> pd.DataFrame:
    """Means over replicates, by `policy` and `setting`: the proportion, or the minimum fill.

    `cost` is as in `frontier_points`, and the other measures are the last year's.
    """
    arms = floor_arms(results) + [
        (variant, "leximin", college_worth(results, variant).mean())
        for variant in (BASE, *results.variants)
        if set(results.variants.get(variant, ())) <= _SCALE_KEYS
    ]
    seated = final_rows(results.with_variants("colleges")).query("seats > 0")
    emptiest = seated.groupby(_KEYS)["fill"].min().rename("least_fill").reset_index()
    points = _points(results, arms, "setting").merge(emptiest)
    measures = ["cost", "starved_colleges", "least_fill"]
    return points.groupby(["policy", "setting"])[measures].mean().reset_index()


def college_worth(results: Results, variant: str = BASE) -> pd.Series:
    """The proportion in the first year, in each replicate, and in a sweep at each point.

    A student is the mean of those who get anything, under the first policy.
    """
    years = results.with_variants("years")
    first = years[(years["variant"] == variant) & (years["year"] == 1)]
    first = first[first["policy"].isin(first["policy"].head(1)) & (first["enrolled"] > 0)]
    if "points" in results.tables:
        first = first.merge(results.tables["points"], on="point")

    def setting(key: str) -> Any:
        return first.get(key, pd.Series(results.setting(key, variant), first.index))

    with_value = first["students"].where(setting("tastes.outside_option") > 0, first["enrolled"])
    student = first["student_welfare"] * first["students"] / with_value
    student = student.where(student > 0)  # if students get nothing, there is no proportion
    per_seat = setting("values.college_model") == "per-seat"
    per_seat &= "values" not in results.manifest.get("mechanisms", {})
    scale, asked = setting("values.college_scale"), setting("values.college_worth").astype(float)
    as_set = (scale * asked).fillna(scale * (1 + setting("students.lowest_merit")) / 2 / student)
    return as_set.where(per_seat, first["college_welfare"] / first["fill"] / student).dropna()


def floor_curves(points: pd.DataFrame) -> pd.DataFrame:
    """The means of `frontier_points`, in the form of `scale_curves`."""
    rows = points.replace({"policy": {"gale-shapley": "min-fill"}}).assign(setting=points["floor"])
    return rows.groupby(["policy", "setting"], dropna=False).mean(numeric_only=True).reset_index()
