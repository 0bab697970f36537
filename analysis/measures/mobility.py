"""Measures of the hierarchy, from the `colleges` table."""

import numpy as np
import pandas as pd

from analysis.measures.results import WORLD
from analysis.measures.statistics import check_one_arm

_GROUPS = 5


def rank_persistence(colleges: pd.DataFrame) -> pd.DataFrame:
    """Per replicate, policy and `lag`: the mean Spearman `correlation` of ranks that far apart.

    It covers the colleges that are open in every year. Returns a row for each.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.

    Examples
    --------
    >>> int(rank_persistence(tables["colleges"])["lag"].max())
    5
    """
    check_one_arm(colleges)
    rows = []
    for (replicate, policy), world in colleges.groupby(WORLD, sort=False):
        ranks = world.pivot(index="college", columns="year", values="rank").dropna().rank()
        if len(ranks) > 1 and ranks.shape[1] > 1:
            between = np.corrcoef(ranks.to_numpy().T)
            lags = range(1, len(between))
            rows += [(replicate, policy, lag, between.diagonal(lag).mean()) for lag in lags]
    return pd.DataFrame(rows, columns=[*WORLD, "lag", "correlation"])


def mobility_matrix(colleges: pd.DataFrame, policy: str) -> pd.DataFrame:
    """The share of each starting fifth (rows; 1 is the top) that ends in each fifth, or closed.

    Returns shares that add up to 1 in each row.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.
    policy
        A policy or a named world.

    Examples
    --------
    >>> moves = mobility_matrix(tables["colleges"], "leximin")
    """
    rows = _with_fifths(colleges[colleges["policy"] == policy])
    first, last = (rows[rows["year"] == year] for year in (1, colleges["year"].max()))
    moves = first.merge(last, how="left", on=["replicate", "college"], suffixes=("", "_end"))
    ends = moves["fifth_end"].map(lambda fifth: "closed" if pd.isna(fifth) else f"{fifth:.0f}")
    return pd.crosstab(moves["fifth"].rename("start"), ends.rename("end"), normalize="index")


def escape_times(colleges: pd.DataFrame) -> pd.DataFrame:
    """For each college that starts in the bottom fifth, the `years` until it first leaves it.

    `years` is NaN for one that never does. It must rise above the best rank that the fifth
    held at the start, so a newcomer that enters below it is no escape.
    Returns a row per replicate, policy and such college.

    Parameters
    ----------
    colleges
        The `colleges` table of one variant.

    Examples
    --------
    >>> waits = escape_times(tables["colleges"])
    """
    start = _with_fifths(colleges[colleges["year"] == 1])
    bottom = start[start["fifth"] == _GROUPS]
    starters = bottom[[*WORLD, "college"]]
    paths = colleges.merge(starters.assign(edge=bottom.groupby(WORLD)["rank"].transform("min")))
    escaped = paths[paths["rank"] < paths["edge"]].groupby([*WORLD, "college"])["year"].min()
    return starters.merge((escaped - 1).rename("years").reset_index(), how="left")


def _with_fifths(colleges: pd.DataFrame) -> pd.DataFrame:
    """Each college's `fifth` by rank in its world and year, where 1 is the top."""
    check_one_arm(colleges)
    rows = colleges[[*WORLD, "year", "college", "rank"]]
    count = rows.groupby([*WORLD, "year"])["rank"].transform("size")
    return rows.assign(fifth=np.ceil(rows["rank"] * _GROUPS / count).astype(int))
