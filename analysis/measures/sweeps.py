"""A policy's effect at each point of a sweep, its verdict, and which keys account for it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.measures.kinds import FAILING, counting_closed, final_rows, with_closures
from analysis.measures.results import Results, ResultsError
from analysis.measures.statistics import differences, estimates

_RESAMPLES = 500
# The measures that a sweep's report judges: 1 if more is better, -1 if less is.
GOALS = {
    "mean_outcome": 1,
    "starved_colleges": -1,
    "reputation_quality_correlation": 1,
    "student_welfare": 1,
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
    effects = with_verdicts(gaps, measure, ["policy", "point"], goal)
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


def with_verdicts(gaps: pd.DataFrame, measure: str, by: Sequence[str], goal: int) -> pd.DataFrame:
    """The estimate and the verdict for each group of `gaps`."""
    effects = estimates(gaps, measure, by)
    better = goal * ((effects["low"] > 0).astype(int) - (effects["high"] < 0))
    same = (effects["low"] == 0) & (effects["high"] == 0)
    return effects.assign(
        verdict=np.select([better > 0, better < 0, same], [HELPS, HARMS, SAME], UNCLEAR)
    )


def sobol_indices(
    results: Results, measure: str = "mean_outcome", policy: str | None = None
) -> pd.DataFrame:
    """The indices of a policy's last-year difference from the first policy (by default, leximin's).

    Returns a row per key: `first` (the key alone) and `total` (with its interactions), each with
    the `margin` of its 95% bootstrap interval. All are NaN if the difference never varies, or is
    undefined somewhere. The difference is averaged over the replicates that cover every point.

    Parameters
    ----------
    results
        Those of a sweep that was made with `sobol`.
    measure
        A column of the `years` table. `plot_measure` lists them.
    policy
        A policy or a named world.

    Examples
    --------
    >>> vary = {"quality.correlation": "0:1", "reputation.memory": "0.5:0.9"}
    >>> _ = sweep(small, "results/sobol", vary=vary, sobol=4)
    >>> indices = sobol_indices(load_results("results/sobol"))
    """
    design = results.manifest.get("sweep", {})
    if design.get("method") != "sobol":
        raise ResultsError("Sobol indices need the results of `admitsim sweep --sobol N`")
    try:
        from SALib.analyze import sobol
    except ModuleNotFoundError:
        raise ResultsError(
            "Sobol indices need the 'sensitivity' extra. In a clone of admitsim, run: "
            'pip install ".[sensitivity]"'
        ) from None
    others = results.policies[1:]
    policy = policy or ("leximin" if "leximin" in others else others[0])
    if policy not in others:
        raise ResultsError(f"{policy!r} is not compared here. Choose from: {', '.join(others)}")
    gaps = last_year_gaps(results, measure)
    gaps = gaps[gaps["policy"] == policy]
    gaps = gaps[gaps.groupby("replicate")["point"].transform("size") == design["points"]]
    if gaps.empty:
        raise ResultsError("Sobol indices need a replicate of every point. Let the sweep finish")
    effect = gaps.groupby("point")[measure].mean().to_numpy()
    keys = list(design["maps"][0])
    columns = {"first": "S1", "first_margin": "S1_conf", "total": "ST", "total_margin": "ST_conf"}
    if not np.ptp(effect) > 0:
        return pd.DataFrame({"key": keys} | dict.fromkeys(columns, np.nan))
    problem = {"num_vars": len(keys), "names": keys, "bounds": [[0, 1]] * len(keys)}
    found = sobol.analyze(
        problem, effect, calc_second_order=False, num_resamples=_RESAMPLES, seed=1
    )
    return pd.DataFrame({"key": keys} | {ours: found[name] for ours, name in columns.items()})


def verdict_counts(results: Results, measure: str) -> pd.DataFrame:
    """The number of points with each verdict (columns), for each policy (rows)."""
    effects = sweep_effects(results, measure)
    counts = pd.crosstab(effects["policy"], effects["verdict"])
    return counts.reindex(effects["policy"].unique(), columns=VERDICTS, fill_value=0)
