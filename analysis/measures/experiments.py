"""The measures of the experiments on single colleges: twins, a newcomer and a shock."""

import numpy as np
import pandas as pd

from analysis.measures.kinds import CLOSED
from analysis.measures.results import BASE, WORLD, Results
from analysis.measures.statistics import differences

FADED = 0.1  # a shock has faded once it stays within this share of its first size


def twin_gaps(colleges: pd.DataFrame, first: str, second: str) -> pd.DataFrame:
    """Per world and year: the `gap` in reputation, first less second, and the `higher`."""
    keys = ["replicate", "policy", "year"]
    a, b = (colleges[colleges["college"] == name].set_index(keys) for name in (first, second))
    own, other = a["reputation"], b["reputation"].reindex(a.index)
    return pd.DataFrame({"gap": own - other, "higher": np.maximum(own, other)}).reset_index()


def newcomer_path(colleges: pd.DataFrame, name: str) -> pd.DataFrame:
    """The college's rows, with `merited`: its rank by true quality among the open colleges."""
    merited = colleges.groupby([*WORLD, "year"])["quality"].rank(ascending=False, method="max")
    return colleges.assign(merited=merited)[colleges["college"] == name]


def years_to_merit(path: pd.DataFrame) -> pd.DataFrame:
    """Per replicate and policy, the `years` from opening to the merited rank; NaN for never."""
    arrival = path["year"].where(path["rank"] <= path["merited"]) - path["year"].min()
    return path.assign(years=arrival).groupby(WORLD, sort=False)["years"].min().reset_index()


def path_with_closure(path: pd.DataFrame, years: pd.DataFrame) -> pd.DataFrame:
    """A row for every world and year since it opened, lest only survivors be averaged."""
    sizes = ["open_colleges", CLOSED, "students"]
    rows = years.loc[years["year"] >= path["year"].min(), [*WORLD, "year", *sizes]]
    rows = rows.merge(path, on=[*WORLD, "year"], how="left")
    return rows.fillna({"rank": rows["open_colleges"] + rows[CLOSED], "fill": 0})


def shock_gaps(results: Results, name: str, control: str) -> pd.DataFrame:
    """The college's `reputation` less that in the control, with 0 for one that is not open."""
    years, colleges = results.with_variants("years"), results.with_variants("colleges")
    moments = years.loc[years["variant"].isin([BASE, control]), ["variant", *WORLD, "year"]]
    rows = moments.merge(colleges[colleges["college"] == name], how="left").fillna(
        {"reputation": 0}
    )
    return differences(rows, "reputation", ["policy", "year"], between="variant", baseline=control)


def years_to_fade(gaps: pd.DataFrame, year: int) -> pd.DataFrame:
    """Per replicate and policy, the `years` until a gap in `reputation` has faded for good."""
    after = gaps[gaps["year"] >= year].sort_values("year", kind="stable")
    size = after.groupby(WORLD)["reputation"].transform("first").abs()
    felt = after["year"].where(after["reputation"].abs() > FADED * size, year - 1)
    last_felt = after.assign(years=felt).groupby(WORLD, sort=False)["years"].max()
    return (last_felt.where(last_felt < after["year"].max()) + 1 - year).reset_index()


def capped_waits(times: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """With never counted as the horizon, so that means are lower bounds, not survivors' means."""
    return times.assign(years=times["years"].fillna(horizon), horizon=horizon)
