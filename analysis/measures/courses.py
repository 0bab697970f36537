"""Measures and colleges over the years, as the arrays that a page's charts read."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.measures.statistics import differences, estimates

ENDS = ["mean", "low", "high"]


def measure_course(
    years: pd.DataFrame, measure: str, axes: dict[str, Sequence[Any]], *, paired: bool = False
) -> np.ndarray:
    """The mean and the ends of its interval, for each combination of the values in `axes`.

    If `paired`, they are of the difference from the first policy. What was not run is NaN.
    """
    if paired:
        within = [column for column in axes if column != "policy"]
        years = differences(years, measure, within, baseline=axes["policy"][0])
    return _grid(estimates(years, measure, list(axes)).set_index(list(axes))[ENDS], axes)


def college_courses(
    colleges: pd.DataFrame, axes: dict[str, Sequence[Any]]
) -> dict[str, np.ndarray]:
    """Means over replicates, along `axes`, of which the last is every year.

    A college that has closed counts as empty, so that closing it cures nothing. Its rank and its
    reputation are from the replicates in which it is open.
    """
    keys, columns = list(axes), ["fill", "enrolled", "rank", "reputation"]
    means = _grid(colleges.groupby(keys)[columns].mean(), axes)
    present = _grid(colleges.groupby(keys).size().to_frame(), axes)[..., 0]
    first = colleges.sort_values("year").drop_duplicates(["replicate", "policy", "college"])
    founded = np.nancumsum(_grid(first.groupby(keys).size().to_frame(), axes)[..., 0], axis=-1)
    courses = dict(zip(columns, np.moveaxis(means, -1, 0), strict=True))
    for column in ("fill", "enrolled"):
        total = np.nan_to_num(courses[column] * present)
        courses[column] = total / np.where(founded > 0, founded, np.nan)
    return courses


def evenly(values: Sequence[Any], most: int) -> list[Any]:
    """At most so many of the values, evenly spaced, and always with the last."""
    places = np.linspace(len(values) - 1, 0, min(len(values), max(1, most))).round().astype(int)
    return [values[place] for place in places[::-1]]


def _grid(table: pd.DataFrame, axes: dict[str, Sequence[Any]]) -> np.ndarray:
    """A table with one level of index for each axis, as an array with its columns last."""
    every = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return table.reindex(every).to_numpy(float).reshape(*map(len, axes.values()), -1)
