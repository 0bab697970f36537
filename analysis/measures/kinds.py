"""What the measures are: which count closed colleges, and what range each can take."""

import math

import pandas as pd

FAILING = "failing_colleges"
CLOSED = "closed_colleges"
# A count of open colleges falls when one closes. These add the closed, so that it is no cure.
_WITH_CLOSED = {"starved_colleges": FAILING, "empty_colleges": "deserted_colleges"}
_SHARES = {
    *("fill", "top_college_fill", "weak_fill", "reputation_gini", "quality", "mean_quality"),
    *("students_better", "students_worse", "colleges_better", "colleges_worse", "better", "worse"),
    *("placed", "in_top_quarter", "in_reserved_seat", "lying", "switched", "gains", "risk"),
}
_STUDENTS = {
    *("enrolled", "unplaced", "waste", "applicants", "offers", "refused", "later_entrants"),
    *("first_choice", "top_three", "leavers"),
}
_AMOUNTS = {
    *("student_welfare", "student_minimum", "college_welfare", "college_minimum"),
    *("value", "reputation", "cost", "seats", "seats_cut"),
}
_SIZES = ["open_colleges", CLOSED, "students"]


def with_closures(years: pd.DataFrame) -> pd.DataFrame:
    """The `years` table with `failing_colleges` (starved or closed) and `deserted_colleges`."""
    if CLOSED not in years:
        return years
    sums = {both: years[own] + years[CLOSED] for own, both in _WITH_CLOSED.items() if own in years}
    return years.assign(**sums)


def having(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The table, with `measure` added if it is one that counts closed colleges."""
    lacking = measure in _WITH_CLOSED.values() and measure not in table
    return with_closures(table) if lacking else table


def any_closed(years: pd.DataFrame) -> bool:
    """Whether a college has closed in any of these rows."""
    return CLOSED in years and bool(years[CLOSED].any())


def counting_closed(measure: str, years: pd.DataFrame) -> str:
    """The measure to judge by in place of `measure`, which differs only if a college closes."""
    return _WITH_CLOSED.get(measure, measure) if any_closed(years) else measure


def key_measures(years: pd.DataFrame) -> list[str]:
    """The few measures by which variants and runs are set side by side."""
    colleges = [FAILING, CLOSED] if any_closed(years) else ["starved_colleges"]
    return [*colleges, "reputation_gini", "reputation_quality_correlation", "mean_outcome"]


def is_rank(measure: str) -> bool:
    """Whether 1 is a measure's best value."""
    return measure.rpartition("_")[2] == "rank"


def limits(table: pd.DataFrame, measure: str) -> tuple[float, float]:
    """The least and the most that a measure can be in this table's markets."""
    colleges, students = math.inf, math.inf
    if len(table) and set(_SIZES) <= set(table):
        colleges = (table["open_colleges"] + table[CLOSED]).max()
        students = table["students"].max()
    low, high = -math.inf, math.inf
    if measure in _SHARES:
        low, high = 0, 1
    elif measure.endswith("correlation"):
        low, high = -1, 1
    elif measure.endswith("_colleges"):
        low, high = 0, colleges
    elif is_rank(measure):
        low, high = 1, colleges
    elif measure in _STUDENTS:
        low, high = 0, students
    elif measure == "years" and "horizon" in table:  # a waiting time
        low, high = 0, table["horizon"].max()
    elif measure in _AMOUNTS or measure.endswith("_seats"):
        low = 0
    # A user's column may have one of these names and another meaning.
    values = having(table, measure)[measure]
    if values.min() < low - 1e-9 or values.max() > high + 1e-9:
        return -math.inf, math.inf
    return float(low), float(high)


def judged(years: pd.DataFrame, colleges: pd.DataFrame | None) -> pd.DataFrame:
    """The `years` table as reports read it, in which closing a college cures nothing.

    A sweep has no `colleges` table, so only the sums of `with_closures` are added to its.
    """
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


def final_rows(years: pd.DataFrame) -> pd.DataFrame:
    """The last year's rows; in a sweep, each point's own last year."""
    year = years["year"]
    last = year.groupby(years["point"]).transform("max") if "point" in years else year.max()
    return years[year == last]
