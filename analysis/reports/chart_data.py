"""What a page stores for the charts that can be explored. `controls.js` reads it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from analysis.figures.interactive import colleges_spec, line_styles, trend_spec
from analysis.figures.labels import MEASURE_NAMES, called, measure_name
from analysis.measures.courses import college_courses, evenly, measure_course
from analysis.measures.kinds import FAILING, any_closed, is_rank
from analysis.measures.results import Results
from analysis.measures.weak_colleges import WEAK_INTAKE

# These keep a page under a few megabytes, and its controls quick.
MOST_NUMBERS = 400_000
_MOST_YEARS = 100
_MOST_DOTS = 20_000  # colleges times years

_FURTHER = ("fill", "enrolled", "first_choice", "leavers", "wanted_seats", "cost")
_SHARES = ("fill", "top_college_fill")
_FROM_ZERO = (*_FURTHER, "top_college_fill", "unplaced", "waste")
_OF_COLLEGES = {
    "fill": "Seats filled",
    "enrolled": "Entrants",
    "rank": "Rank by reputation",
    "reputation": "Reputation",
}


def offered_measures(years: pd.DataFrame) -> list[str]:
    """The measures that have something to show. Starved colleges always do."""
    numbers = years.select_dtypes("number")
    return [
        measure
        for measure in (*MEASURE_NAMES, *_FURTHER)
        if measure in numbers
        and (numbers[measure].any() or measure == "starved_colleges")
        and (measure != FAILING or any_closed(years))
    ]


def trends(
    table: pd.DataFrame,
    measures: Sequence[str],
    shown: Sequence[str],
    points: Sequence[int] = (0,),
) -> dict[str, Any]:
    """Each measure's `level` and paired `gap`, by point, policy and year of a `years` table.

    The chart starts with the first measure and the policies `shown`. A run has only point 0.
    """
    policies = list(table["policy"].unique())
    if "point" not in table:
        table = table.assign(point=0)
    table = table[table["point"].isin(points)]
    room = MOST_NUMBERS // numbers_a_year(table, measures) // len(points)
    ends = table.groupby("point")["year"].max()
    years = sorted({*evenly(range(1, ends.max() + 1), min(room, _MOST_YEARS)), *ends.tolist()})
    table = table[table["year"].isin(years)]
    axes: dict[str, Sequence[Any]] = {"point": points, "policy": policies, "year": years}
    lines = line_styles(policies)
    return {
        "spec": trend_spec(lines),
        "lines": lines,
        "called": [called(policy) for policy in policies],
        "shown": [policy in shown for policy in policies],
        "years": years,
        "ends": [years.index(ends[point]) for point in points],
        "measures": [
            _scale(measure, measure_name(measure))
            | {
                "relative": measure == WEAK_INTAKE,  # only its changes mean something
                "level": _short(measure_course(table, measure, axes)),
                "gap": _short(measure_course(table, measure, axes, paired=True)),
            }
            for measure in measures
        ],
    }


def numbers_a_year(years: pd.DataFrame, measures: Sequence[str]) -> int:
    """What `trends` stores for one year of one point: a level and a gap, each with two ends."""
    return 6 * years["policy"].nunique() * len(measures)


def colleges(results: Results) -> dict[str, Any]:
    """Each measure's means by college, policy and year, with the colleges in starting order."""
    table, policies = results.colleges, results.policies
    start = table.groupby("college")["year"].transform("min") == table["year"]
    order = table[start].groupby("college")[["year", "rank"]].mean().sort_values(["year", "rank"])
    every_year = range(1, table["year"].max() + 1)
    dots = min(_MOST_DOTS, MOST_NUMBERS // len(_OF_COLLEGES) // len(policies))
    # Years give way first, since a reader looks for her own college.
    years = evenly(every_year, min(_MOST_YEARS, max(5, dots // len(order))))
    names = evenly(order.index.tolist(), dots // len(years))
    axes: dict[str, Sequence[Any]] = {"college": names, "policy": policies, "year": every_year}
    courses = college_courses(table, axes)
    kept = np.array(years) - 1
    founded = order.loc[names, "year"].to_numpy()
    return {
        "spec": colleges_spec(),
        "names": names,
        "count": len(order),
        "followed": int(np.flatnonzero(founded == founded[0])[-1]),  # the lowest at the start
        "years": years,
        "measures": [
            _scale(measure, name) | {"level": _short(courses[measure][..., kept], 4)}
            for measure, name in _OF_COLLEGES.items()
        ],
    }


def _scale(measure: str, name: str) -> dict[str, Any]:
    """A measure's name, and the parameters of its chart's scale."""
    zero = measure in _FROM_ZERO or measure.endswith("_colleges")
    scale = {"zero": zero, "share": measure in _SHARES, "rank": is_rank(measure)}
    return {"column": measure, "name": name} | scale


def _short(values: np.ndarray, digits: int = 6) -> list[Any]:
    """Nested lists with so many significant digits, or whole numbers; and None for NaN."""

    def rounded(value: float) -> float | None:
        if not math.isfinite(value):
            return None
        near = round(value) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")
        return int(near) if near == int(near) else near

    return np.frompyfunc(rounded, 1, 1)(values).tolist()
