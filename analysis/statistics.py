"""Means and paired differences over replicates, with 95% Student-t intervals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

_NAN = float("nan")
_DECIMALS = 12  # finer differences are float noise, which must not pass for an effect


@dataclass(frozen=True)
class Estimate:
    """A mean over replicates. With fewer than two there is no interval, and its ends are NaN."""

    mean: float
    low: float
    high: float
    count: int

    @property
    def sign(self) -> int:
        """1 or -1 if the whole interval lies on that side of 0; otherwise 0."""
        return int(self.low > 0) - int(self.high < 0)


def estimate(values: ArrayLike) -> Estimate:
    """The mean of one value per replicate. NaN values are left out."""
    sample = np.asarray(values, dtype=np.float64)
    sample = sample[~np.isnan(sample)].round(_DECIMALS)
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else _NAN, _NAN, _NAN, len(sample))
    mean, margin = float(sample.mean()), float(_margin(sample.std(ddof=1), len(sample)))
    return Estimate(mean, mean - margin, mean + margin, len(sample))


def estimates(table: pd.DataFrame, measure: str, by: Sequence[str]) -> pd.DataFrame:
    """Per group: `mean`, `low`, `high` and `count`. A replicate's rows are averaged first."""
    per_replicate = table.groupby([*by, "replicate"], sort=False, observed=True)[measure].mean()
    summary = per_replicate.groupby(list(by), sort=False, observed=True).agg(
        ["mean", "std", "count"]
    )
    margin = _margin(summary.pop("std"), summary["count"])
    return summary.assign(low=summary["mean"] - margin, high=summary["mean"] + margin).reset_index()


def differences(
    table: pd.DataFrame,
    measure: str,
    by: Sequence[str] = (),
    *,
    between: str = "policy",
    baseline: str | None = None,
) -> pd.DataFrame:
    """Per replicate and group, each policy's `measure` less the baseline's (the first, by default).

    `between` names another column to compare across, such as "variant".
    """
    keys = ["replicate", *by]
    means = table.groupby([between, *keys], sort=False, observed=True)[measure].mean().reset_index()
    is_baseline = means[between] == (table[between].iloc[0] if baseline is None else baseline)
    reference = means.loc[is_baseline, [*keys, measure]].rename(columns={measure: "_reference"})
    paired = means[~is_baseline].merge(reference, on=keys)
    paired[measure] -= paired.pop("_reference")
    return paired


def paired_differences(
    years: pd.DataFrame,
    measures: Sequence[str] | None = None,
    year: int | None = None,
    baseline: str | None = None,
) -> pd.DataFrame:
    """Each policy against the baseline (the first policy) in one year (the last), by default.

    Returns a row per policy and measure: `baseline_mean`, `policy_mean`, `difference`, the ends
    `low` and `high` of its 95% interval, and the number of `replicates` behind it.
    """
    year = years["year"].max() if year is None else year
    baseline = years["policy"].iloc[0] if baseline is None else baseline
    rows = years[years["year"] == year]
    if not (rows["policy"] == baseline).any():
        raise ValueError(f"the table has no rows for {baseline!r} in year {year}")
    if measures is None:
        measures = list(years.select_dtypes("number").columns.drop(["replicate", "year"]))
    records = []
    for policy in rows["policy"].unique():
        for measure in measures if policy != baseline else ():
            wide = rows.pivot(index="replicate", columns="policy", values=measure)
            pair = wide[[baseline, policy]].dropna()
            gap = estimate(pair[policy] - pair[baseline])
            records.append((policy, measure, *pair.mean(), gap.mean, gap.low, gap.high, gap.count))
    columns = ["baseline_mean", "policy_mean", "difference", "low", "high", "replicates"]
    return pd.DataFrame(records, columns=["policy", "measure", *columns])


def _margin(deviation: ArrayLike, count: ArrayLike) -> np.ndarray:
    sizes = np.asarray(count, dtype=np.float64)
    return stdtrit(sizes - 1, 0.975) * np.asarray(deviation) / np.sqrt(sizes.clip(min=1))
