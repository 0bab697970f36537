"""Help for weak colleges, counted in students, so that it does not jump at any line."""

from collections.abc import Mapping

import pandas as pd

from analysis.measures.displaced import WEAK

WEAK_INTAKE = "weak_intake"
_ROW = ["replicate", "policy", "year"]


def with_weak_intake(
    years: pd.DataFrame, tables: Mapping[str, pd.DataFrame], line: float = WEAK
) -> pd.DataFrame:
    """`years` with the column `weak_intake`, from a run's `colleges` and `levers` tables.

    It counts each college's students, up to the share `line` of the seats that it began with. So it
    rises by one for each student whom a college under the line gains. A closure loses them all, and
    neither a cut in seats nor a new college adds any.
    """
    colleges = tables["colleges"]
    is_usual = colleges["policy"] == colleges["policy"].iloc[0]
    # With no other world to compare, a college that opens later may be the option's own.
    known = colleges["year"] == 1 if is_usual.all() else is_usual
    first = colleges[known & (colleges["seats"] > 0)].drop_duplicates(["replicate", "college"])
    first = first.assign(most=line * (first["seats"] + first.get("seats_cut", 0)))
    rows = _unmerged(colleges[[*_ROW, "college", "enrolled"]], tables.get("levers"))
    rows = rows.merge(first[["replicate", "college", "most"]])
    rows[WEAK_INTAKE] = rows["enrolled"].clip(upper=rows["most"]).astype(float)
    sums = rows.groupby(_ROW)[WEAK_INTAKE].sum()
    found = sums.reindex(pd.MultiIndex.from_frame(years[_ROW]), fill_value=0.0)
    return years.assign(**{WEAK_INTAKE: found.to_numpy()})


def _unmerged(rows: pd.DataFrame, levers: pd.DataFrame | None) -> pd.DataFrame:
    """A merger is neither help nor harm, so a college that it removes keeps its usual students."""
    if levers is None or not (is_merger := levers["kind"] == "merge").any():
        return rows
    usual = rows[rows["policy"] == rows["policy"].iloc[0]]
    kept = [usual.assign(policy=name) for name in levers.loc[is_merger, "policy"].unique()]
    return pd.concat([rows, *kept]).drop_duplicates([*_ROW, "college"])
