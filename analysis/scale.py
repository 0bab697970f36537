"""How many average students a full college is worth: the proportion on which leximin depends."""

from typing import Any

import pandas as pd

from analysis.measures.results import BASE, Results
from analysis.reports.wording import number, policy_name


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


def proportion(results: Results) -> str:
    """The sentences that every report on leximin has."""
    worth = college_worth(results)
    text = (
        "Leximin weighs a college's value, which is a sum over its students, against single "
        "students' values, so the scale of colleges' values decides how much it does."
    )
    if worth.empty:
        return text
    amount = number(worth.mean())
    if "points" in results.tables and worth.max() > 1.05 * worth.min():
        amount = f"from {number(worth.min())} to {number(worth.max())}"
    return (
        f"{text} Here a full college is worth {amount} average students, in the first year under "
        f"{policy_name(results.policies[0])}. The lower that is, the more leximin favours colleges."
    )
