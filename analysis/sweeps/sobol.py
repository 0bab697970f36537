"""Sobol indices: how much of the variation in a policy's effect each key accounts for."""

import numpy as np
import pandas as pd

from analysis.measures.results import Results, ResultsError
from analysis.sweeps.effects import last_year_gaps

_RESAMPLES = 500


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
