"""A policy's effect at each point of a sweep, and the verdict that its interval allows."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.measures.kinds import FAILING, counting_closed, with_closures
from analysis.measures.results import Results, ResultsError
from analysis.measures.statistics import differences, estimates
from analysis.options.ranking import final_rows
from analysis.reports.wording import measure_name

# The measures that a sweep's report judges: 1 if more is better, -1 if less is.
GOALS = {
    "mean_outcome": 1,
    "starved_colleges": -1,
    "reputation_quality_correlation": 1,
    "student_welfare": 1,
}
_SUBJECTS = {
    "mean_outcome": "students' outcomes",
    "starved_colleges": "the number of starved colleges",
    FAILING: "the number of starved or closed colleges",
    "reputation_quality_correlation": "how well reputation reflects quality",
    "student_welfare": "what students get at admission",
}
HELPS, SAME, UNCLEAR, HARMS = VERDICTS = ("helps", "no change", "unclear", "harms")


def sweep_effects(
    results: Results, measure: str = "mean_outcome", *, more_is_better: bool | None = None
) -> pd.DataFrame:
    """Each policy against the first, at each point, in that point's last year.

    Returns a row per policy and point: the point's `map` and keys, the `mean` difference paired by
    replicate, the ends `low` and `high` of its 95% interval, the `count` of replicates,
    `vague` if they are too few for the interval to say anything, and a `verdict`. That is "helps"
    or "harms" only if the interval leaves out 0, "no change" if two or more replicates all gave
    exactly 0, and otherwise "unclear". Measures that the report does not judge need
    `more_is_better`. Closed colleges are counted among the starved and the empty.

    Parameters
    ----------
    results
        Those of a sweep.
    measure
        A column of the `years` table. `plot_measure` lists them.
    more_is_better
        Which way helps.

    Examples
    --------
    >>> vary = {"values.college_scale": [0.5, 2]}
    >>> _ = sweep(small, "results/map", vary=vary)
    >>> swept = load_results("results/map")
    >>> sweep_effects(swept, "fill", more_is_better=True)["verdict"].tolist()
    ['no change', 'no change']
    """
    gaps = last_year_gaps(results, measure)
    goals = GOALS | {FAILING: -1, "closed_colleges": -1}
    if more_is_better is None and measure not in goals:
        raise ResultsError(f"say which way is better for {measure}: pass more_is_better")
    goal = goals[measure] if more_is_better is None else 1 if more_is_better else -1
    effects = judged(gaps, measure, ["policy", "point"], goal)
    return results.tables["points"].merge(effects, on="point")


def last_year_gaps(results: Results, measure: str) -> pd.DataFrame:
    """Per policy, point and replicate, `measure` less that of the first policy."""
    if "points" not in results.tables:
        raise ResultsError("these are the results of a run, not of a sweep")
    years = with_closures(results.years)
    if measure not in years:
        raise ResultsError(f"there is no measure {measure!r}. Choose a column of the years table")
    rows = final_rows(years)
    rows = rows.assign(**{measure: rows[counting_closed(measure, rows)]})
    return differences(rows, measure, ["point"])


def judged_name(results: Results, measure: str) -> str:
    """A measure's name, which says so if closed colleges are counted in it."""
    return measure_name(counting_closed(measure, results.years))


def subject(results: Results, measure: str) -> str:
    return _SUBJECTS[counting_closed(measure, results.years)]


def judged(gaps: pd.DataFrame, measure: str, by: Sequence[str], goal: int) -> pd.DataFrame:
    """The estimate and the verdict for each group of `gaps`."""
    effects = estimates(gaps, measure, by)
    better = goal * ((effects["low"] > 0).astype(int) - (effects["high"] < 0))
    same = (effects["low"] == 0) & (effects["high"] == 0)
    return effects.assign(
        verdict=np.select([better > 0, better < 0, same], [HELPS, HARMS, SAME], UNCLEAR)
    )
