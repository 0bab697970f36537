"""Which colleges and regions are at risk, and when each college closes."""

import numpy as np
import pandas as pd

from analysis.measures.results import WORLD, Results, ResultsError

NO_REGION = "No region"


def colleges_at_risk(results: Results, policy: str | None = None) -> pd.DataFrame:
    """A row per college under one policy (the first), with those most at risk first.

    Returns the columns `college`; `region`, which is blank unless all replicates agree on it;
    `seats` and `first_fill` in its first year; `last_fill`, with 0 for a closed college; and the
    shares of replicates in whose last year it is `closed`, and `at_risk` (starved or closed).

    Parameters
    ----------
    results
        Those of a run.
    policy
        A policy or a named world.

    Examples
    --------
    >>> len(colleges_at_risk(results))
    4
    """
    fates = college_fates(results, policy).groupby("college", sort=False)
    table = fates[["seats", "first_fill", "last_fill", "closed", "at_risk"]].mean()
    table.insert(0, "region", fates["region"].first().where(fates["region"].nunique() == 1))
    order = {"at_risk": False, "closed": False, "last_fill": True}
    return table.sort_values(list(order), ascending=list(order.values())).reset_index()


def college_codes(results: Results) -> dict[str, str]:
    """The code of each college that has one, by its name."""
    listed = results.scenario["colleges"].get("listed", [])
    return {college["name"]: college["code"] for college in listed if college.get("code")}


def regions_at_risk(results: Results) -> pd.DataFrame:
    """Per `region` under the first policy: mean counts of `colleges`, `at_risk` and `closed`."""
    fates = college_fates(results)
    if fates["region"].isna().all():
        return pd.DataFrame()
    fates = fates.assign(colleges=1, seats_at_risk=fates["seats"] * fates["at_risk"])
    counts = ["colleges", "at_risk", "closed", "seats_at_risk"]
    sums = fates.groupby(fates["region"].fillna(NO_REGION), sort=False)[counts].sum()
    means = sums / fates["replicate"].nunique()
    return means.sort_values(["at_risk", "closed"], ascending=False).reset_index()


def college_fates(results: Results, policy: str | None = None) -> pd.DataFrame:
    """A row per replicate and college that ever has seats."""
    if "colleges" not in results.tables:
        raise ResultsError("a sweep keeps no table of colleges. Run the point that interests you")
    policy = results.policies[0] if policy is None else policy
    if policy not in results.policies:
        raise ResultsError(f"there is no policy {policy!r}. Choose from {results.policies}")
    colleges, keys = results.colleges, ["replicate", "college"]
    seated = colleges[colleges["seats"] > 0]
    own = seated[seated["policy"] == policy]
    # A college that an option shuts before its first intake is known from the other worlds.
    known = seated[(seated["year"] == 1) & (seated["policy"] != policy)]
    first = _with_region(pd.concat([own, known]).drop_duplicates(keys), results).set_index(keys)
    last = own[own["year"] == results.years["year"].max()].set_index(keys)
    # Cutting a college's seats cures nothing, so its fill is of the seats that it would have had.
    fill = (last["enrolled"] / (last["seats"] + last.get("seats_cut", 0))).reindex(first.index)
    fates = first[["region", "seats"]].assign(
        first_fill=first["fill"],
        last_fill=fill.fillna(0),
        closed=fill.isna(),
        at_risk=fill.isna() | (fill < results.setting("colleges.starved_below")),
    )
    return fates.reset_index()


def with_region_and_closure(results: Results) -> dict[str, pd.DataFrame]:
    """The tables, in which each row of a college has its `region` and the year `closed_in`.

    That is the first of the years in which it has no seats, to the end; blank if it stays open.
    """
    tables = dict(results.tables)
    for prefix in ("", "variant_"):
        colleges = tables.get(f"{prefix}colleges")
        keys = ["variant", *WORLD, "college"] if prefix else [*WORLD, "college"]
        if colleges is None or not set(keys) <= set(colleges):
            continue
        facts = _with_region(colleges.drop_duplicates(keys), results)[[*keys, "region"]]
        last = colleges[colleges["seats"] > 0].groupby(keys)["year"].max()
        closed = (last[last < results.years["year"].max()] + 1).astype("Int64")
        facts = facts.join(closed.rename("closed_in"), on=keys)
        for name, table in results.tables.items():
            if name.startswith("variant_") == bool(prefix) and set(keys) <= set(table):
                new = [column for column in facts if column not in table]
                tables[name] = table.merge(facts[[*keys, *new]], on=keys, how="left")
    return tables


def _with_region(colleges: pd.DataFrame, results: Results) -> pd.DataFrame:
    """Folders from before the table had regions still have them in their scenario."""
    if "region" in colleges:
        return colleges
    scenario = results.scenario
    regions = {x["name"]: x.get("region") for x in scenario["colleges"].get("listed", [])}
    regions |= {event["college"]: event.get("region") for event in results.events("open")}
    found = [regions.get(name) for name in colleges["college"]]
    return colleges.assign(region=np.array(found, dtype=object))
