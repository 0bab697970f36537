"""Means and paired differences over replicates, with 95% Student-t intervals."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from analysis.measures.kinds import final_rows, having, limits, with_closures

_NAN = float("nan")
_DECIMALS = 12  # finer differences are float noise, which must not pass for an effect
_ENOUGH = 4  # with fewer replicates, an interval is over four standard errors on each side
_REACH = "greatest_difference"
_ARMS = ("variant", "point")  # columns whose values must never be pooled


@dataclass(frozen=True)
class Estimate:
    """A mean over replicates. With fewer than two there is no interval, and its ends are NaN."""

    mean: float
    low: float
    high: float
    count: int
    vague: bool = False  # the interval is as wide as the measure's whole range

    @property
    def sign(self) -> int:
        """1 or -1 if the whole interval lies on that side of 0; otherwise 0."""
        return int(self.low > 0) - int(self.high < 0)

    @property
    def is_zero(self) -> bool:
        """Whether it is exactly 0 in each of two or more replicates."""
        return self.low == self.high == 0

    @property
    def too_few(self) -> bool:
        """Whether it is unclear, and has too few replicates for that to say anything."""
        return not (self.sign or self.is_zero) and (self.count < _ENOUGH or self.vague)

    def within(self, low: float, high: float) -> "Estimate":
        """With its interval cut to the range that the measure can take."""
        if self.count < 2:
            return self
        vague = self.high - self.low >= high - low > 0
        return replace(self, low=max(self.low, low), high=min(self.high, high), vague=vague)

    def scaled(self, factor: float) -> "Estimate":
        """In other units. A negative factor swaps the ends."""
        low, high = sorted((self.low * factor, self.high * factor))
        return replace(self, mean=self.mean * factor, low=low, high=high)


def too_few(replicates: int) -> bool:
    """Whether so few replicates can show only the largest effects."""
    return replicates < _ENOUGH


def estimate(values: ArrayLike) -> Estimate:
    """The mean of one value per replicate. NaN values are left out."""
    sample = np.asarray(values, dtype=np.float64)
    sample = sample[~np.isnan(sample)].round(_DECIMALS)
    if len(sample) < 2:
        return Estimate(float(sample[0]) if len(sample) else _NAN, _NAN, _NAN, len(sample))
    mean, margin = float(sample.mean()), float(_margin(sample.std(ddof=1), len(sample)))
    return Estimate(mean, mean - margin, mean + margin, len(sample))


def by_replicate(rows: pd.DataFrame, column: str) -> pd.Series:
    """A column's mean in each replicate."""
    return rows.groupby("replicate")[column].mean()


def level(rows: pd.DataFrame, measure: str) -> Estimate:
    """The mean of a measure in these rows. A replicate's rows are averaged first."""
    rows = having(rows, measure)
    return estimate(by_replicate(rows, measure)).within(*_range(rows, measure))


def change(
    table: pd.DataFrame, measure: str, own: str, other: str, between: str = "policy"
) -> Estimate:
    """A measure under one policy less that under another, paired by replicate."""
    table = having(table, measure)
    a, b = (by_replicate(table[table[between] == x], measure) for x in (own, other))
    low, high = limits(table, measure)
    return estimate(a - b).within(low - high, high - low)


def estimates(table: pd.DataFrame, measure: str, by: Sequence[str]) -> pd.DataFrame:
    """Per group: `mean`, `low`, `high`, `count` and `vague`, as `level` gives them."""
    table = having(table, measure)
    per_replicate = table.groupby([*by, "replicate"], sort=False, observed=True)[measure].mean()
    groups = per_replicate.round(_DECIMALS).groupby(list(by), sort=False, observed=True)
    summary = groups.agg(["mean", "std", "count"])
    margin, mean = _margin(summary.pop("std"), summary["count"]), summary["mean"]
    low, high = _range(table, measure)
    return summary.assign(
        low=(mean - margin).clip(lower=low),
        high=(mean + margin).clip(upper=high),
        vague=(2 * margin >= high - low) & (high > low),
    ).reset_index()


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
    table, keys = having(table, measure), ["replicate", *by]
    means = table.groupby([between, *keys], sort=False, observed=True)[measure].mean().reset_index()
    is_baseline = means[between] == (table[between].iloc[0] if baseline is None else baseline)
    reference = means.loc[is_baseline, [*keys, measure]].rename(columns={measure: "_reference"})
    paired = means[~is_baseline].merge(reference, on=keys)
    paired[measure] -= paired.pop("_reference")
    low, high = limits(table, measure)
    return paired.assign(**{_REACH: high - low})


def paired_differences(
    years: pd.DataFrame,
    measures: Sequence[str] | None = None,
    year: int | None = None,
    baseline: str | None = None,
    *,
    between: str | None = None,
) -> pd.DataFrame:
    """Each policy against the baseline in one year, paired by replicate.

    Returns a row per policy and measure, and per `variant` or `point` if the table has those:
    `baseline_mean`, `policy_mean`, `difference`, the ends `low` and `high` of its 95% interval,
    and the number of `replicates` behind it.

    Parameters
    ----------
    years
        The `years` table. With several variants or points, each is compared by itself.
    measures
        A column's name, or several. By default, all. "failing_colleges" is starved plus closed.
    year
        By default, the last.
    baseline
        The policy or variant that the others are compared with. By default, the first.
    between
        "policy", or "variant" to compare variants under each policy. By default it is "policy",
        unless the table has several variants and only one policy.

    Examples
    --------
    >>> paired_differences(tables["years"], "fill")["difference"].tolist()
    [0.0]
    """
    if between is None:
        lone = years["policy"].nunique() == 1 and "variant" in several_arms(years)
        between = "variant" if lone else "policy"
    keys = [*(arm for arm in _ARMS if arm in years), "policy"]
    if between not in keys:
        raise ValueError(f"between is {between!r}, but this table has only {' and '.join(keys)}")
    if measures is None:
        measures = [
            x for x in years.select_dtypes("number") if x not in {"replicate", "year", *keys}
        ]
    measures = [measures] if isinstance(measures, str) else measures
    years = with_closures(years)
    check_measures(years, measures)
    baseline = years[between].iloc[0] if baseline is None else baseline
    if year is None and "point" not in years:
        year = years["year"].max()
    rows = final_rows(years) if year is None else years[years["year"] == year]
    if not (rows[between] == baseline).any():
        raise ValueError(f"the table has no rows for {baseline!r} in year {year or 'the last'}")
    arms = {names: part.set_index("replicate") for names, part in rows.groupby(keys, sort=False)}
    ranges, records = {measure: limits(rows, measure) for measure in measures}, []
    for names, own in arms.items():
        rival = tuple(baseline if key == between else x for key, x in zip(keys, names, strict=True))
        for measure in measures if rival != names and rival in arms else ():
            pair = pd.DataFrame({"other": arms[rival][measure], "own": own[measure]}).dropna()
            low, high = ranges[measure]
            gap = estimate(pair["own"] - pair["other"]).within(low - high, high - low)
            records.append((*names, measure, *pair.mean(), gap.mean, gap.low, gap.high, gap.count))
    columns = ["baseline_mean", "policy_mean", "difference", "low", "high", "replicates"]
    return pd.DataFrame(records, columns=[*keys, "measure", *columns])


def check_measures(table: pd.DataFrame, measures: Sequence[str]) -> None:
    """Refuse a measure that the table lacks, and suggest the nearest."""
    for measure in measures:
        if measure not in having(table, measure):
            close = get_close_matches(measure, [str(name) for name in table], n=1)
            hint = f" Did you mean {close[0]!r}?" if close else ""
            raise KeyError(f"the table has no measure {measure!r}.{hint}")


def several_arms(table: pd.DataFrame) -> list[str]:
    """Those of the columns `variant` and `point` in which the table has more than one value."""
    return [arm for arm in _ARMS if arm in table and table[arm].nunique() > 1]


def check_one_arm(table: pd.DataFrame) -> None:
    """Refuse rows of several variants or points, whose mean would describe none of them."""
    for arm in several_arms(table):
        first = table[arm].head(1).tolist()[0]
        raise ValueError(
            f"the table has {table[arm].nunique()} {arm}s, which would be pooled. Choose one, as "
            f"with table[table[{arm!r}] == {first!r}]"
        )


def _range(table: pd.DataFrame, measure: str) -> tuple[float, float]:
    """The limits of a measure, or of its differences if the table holds those."""
    if _REACH in table and len(table):
        return -table[_REACH].max(), table[_REACH].max()
    return limits(table, measure)


def _margin(deviation: ArrayLike, count: ArrayLike) -> np.ndarray:
    """Half the width of a mean's 95% interval."""
    sizes = np.asarray(count, dtype=np.float64)
    return stdtrit(sizes - 1, 0.975) * np.asarray(deviation) / np.sqrt(sizes.clip(min=1))


def ratio(part: pd.Series, whole: pd.Series) -> Estimate:
    """A ratio of paired means, by the delta method. There is none if the whole may be 0."""
    part, whole = part.dropna().align(whole.dropna(), join="inner")
    size = estimate(whole)
    if not (size.sign or (size.count == 1 and size.mean)):
        return Estimate(_NAN, _NAN, _NAN, 0)
    share = part.mean() / size.mean
    return estimate(share + (part - share * whole) / size.mean)
