"""Waiting times that a run may end before: count those that never happen."""

import numpy as np
import pandas as pd

from analysis.measures.statistics import estimate
from analysis.reports.wording import capital, cell, contrast, number, policy_name


def waiting_table(times: pd.DataFrame, horizon: int, verb: str) -> pd.DataFrame:
    """Per policy, from rows of `replicate`, `policy` and `years`, which is NaN for never."""
    capped = _capped(times, horizon).groupby(["policy", "replicate"], sort=False)["years"].mean()
    baseline = times["policy"].iloc[0]
    rows = []
    for policy, part in times.groupby("policy", sort=False):
        median = part["years"].fillna(np.inf).median()
        rows.append(
            {
                "Policy": capital(policy_name(policy)),
                f"Never {verb}": f"{part['years'].isna().sum():,} of {len(part):,}",
                "Median years": number(median) if np.isfinite(median) else f"over {horizon}",
                f"Mean years, with never as {horizon}": number(capped[policy].mean()),
                "Difference (95% interval)": ""
                if policy == baseline
                else cell(estimate(capped[policy] - capped[baseline]).within(-horizon, horizon)),
            }
        )
    return pd.DataFrame(rows)


def waiting_sentences(subject: str, times: pd.DataFrame, horizon: int) -> list[str]:
    """Each policy's mean wait against the first policy's."""
    baseline, *others = times["policy"].unique()
    subject = f"{subject} in years, with never counted as {horizon},"
    return [contrast(subject, _capped(times, horizon), "years", p, baseline) for p in others]


def _capped(times: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """With never counted as the horizon, so that means are lower bounds, not survivors' means."""
    return times.assign(years=times["years"].fillna(horizon), horizon=horizon)
