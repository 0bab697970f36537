"""The `years` table as reports read it, in which closing a college cures nothing."""

import pandas as pd

from analysis.measures.kinds import CLOSED, any_closed, with_closures


def judged(years: pd.DataFrame, colleges: pd.DataFrame | None) -> pd.DataFrame:
    """A sweep has no `colleges` table, so only the sums of `with_closures` are added to its."""
    if colleges is not None:
        keys = [key for key in ("variant", "replicate", "policy", "year") if key in colleges]
        years = _seatless_closed(years, colleges, keys)
        if any_closed(years):
            years = _closed_last(years, colleges, keys)
    return with_closures(years)


def _seatless_closed(years: pd.DataFrame, colleges: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """A college that has no seats here, but has some elsewhere or at another time, is closed."""
    seatless = colleges[colleges["seats"] == 0]
    if seatless.empty:
        return years
    seated = colleges.loc[colleges["seats"] > 0, "college"].unique()
    counts = seatless[seatless["college"].isin(seated)].groupby(keys).size()
    lost = counts.reindex(pd.MultiIndex.from_frame(years[keys]), fill_value=0).to_numpy()
    return years.assign(
        **{CLOSED: years[CLOSED] + lost, "open_colleges": years["open_colleges"] - lost}
    )


def _closed_last(years: pd.DataFrame, colleges: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The newest colleges that have closed take the very last rank, instead of dropping out."""
    newest, moments = colleges[colleges["newest"]], pd.MultiIndex.from_frame(years[keys])
    world = keys[:-1]
    founded = newest.drop_duplicates([*world, "college"]).groupby(keys).size()
    ever = founded.reindex(moments, fill_value=0).sort_index().groupby(world).cumsum()
    ranks = newest[newest["seats"] > 0].groupby(keys)["rank"].agg(["sum", "size", "min"])
    ranks = ranks.reindex(moments).assign(ever=ever).set_axis(years.index)
    gone = ranks["ever"] - ranks["size"].fillna(0)
    bottom = years["open_colleges"] + years[CLOSED]
    mean = (ranks["sum"].fillna(0) + gone * bottom) / ranks["ever"]
    return years.assign(
        newest_mean_rank=years["newest_mean_rank"].mask(gone > 0, mean),
        newest_best_rank=years["newest_best_rank"].mask(gone > 0, ranks["min"].fillna(bottom)),
    )
