"""Where the students go whom an option displaces, against the first policy."""

from collections import defaultdict
from typing import NamedTuple

import pandas as pd

from analysis.measures.results import BASE, Results
from analysis.measures.rules import years_in_force
from analysis.measures.statistics import Estimate, by_replicate, change, estimate

WEAK = 0.5  # a college is weak in a year in which the first policy fills less of it than this
DESTINATIONS = ("to_weak", "to_other", "out")
USUAL = "gale-shapley"
_SAME_REPORTS = "against_gale_shapley"  # the table that stands in where no world uses that rule
_FAR_WORSE = 2  # times the seats that the scenario itself loses, for a variant to be named


def has_lists(results: Results) -> bool:
    """Whether students hand in short lists."""
    lists = results.scenario.get("lists", {})
    own = any(kind.get("lengths") for kind in lists.get("kinds", []))
    return own or any(map(lists.get, ("length", "lengths", "fits")))


def flows(results: Results) -> pd.DataFrame:
    """Students a year, for each replicate and each policy but the first.

    `displaced` adds up what colleges lose. As many go `to_weak` colleges, `to_other` ones or `out`,
    where that is negative if more students enrol. These are the ends of chains: one who is
    displaced may take another's seat, who moves on in turn.
    """
    keys, (baseline, *others) = ["replicate", "year", "college"], results.policies
    rows = results.colleges.set_index(keys)
    enrolled = rows.pivot(columns="policy", values="enrolled").fillna(0)
    is_weak = (rows.loc[rows["policy"] == baseline, "fill"] < WEAK).reindex(
        enrolled.index, fill_value=False
    )
    tables = []
    for policy in others:
        gain = enrolled[policy] - enrolled[baseline]
        gained = gain.clip(lower=0)
        parts = {"displaced": gained - gain, "to_weak": gained * is_weak}
        parts |= {"to_other": gained * ~is_weak, "out": -gain}
        total = pd.DataFrame(parts).groupby("replicate").sum()
        tables.append((total / results.years["year"].max()).assign(policy=policy))
    return pd.concat(tables).reset_index()


class Loss(NamedTuple):
    """How many more students a year have no seat under a policy, while it is in force."""

    policy: str
    variant: str
    students: Estimate


def losses(results: Results) -> list[Loss]:
    """Each policy that leaves more students with no seat than Gale-Shapley, the worst first.

    A policy comes again with its worst variant, if that is far worse.
    """
    found = []
    for policy, by_variant in _more_unplaced(results).items():
        usual = by_variant.pop(BASE, None)
        if usual:
            found.append(Loss(policy, BASE, usual))
        for variant in sorted(by_variant, key=lambda name: -by_variant[name].mean)[:1]:
            if not usual or by_variant[variant].mean > _FAR_WORSE * usual.mean:
                found.append(Loss(policy, variant, by_variant[variant]))
    return sorted(found, key=lambda loss: -loss.students.mean)


def _more_unplaced(results: Results) -> dict[str, dict[str, Estimate]]:
    """By policy and variant."""
    years, found = results.with_variants("years"), defaultdict[str, dict[str, Estimate]](dict)
    if {_SAME_REPORTS, f"variant_{_SAME_REPORTS}"} & set(results.tables):
        years = years.merge(results.with_variants(_SAME_REPORTS), how="left")
        years = years.fillna({"unseated": 0})
    for variant, rows in years.groupby("variant", sort=False):
        for policy in rows["policy"].unique():
            acting = rows[rows["year"].isin(years_in_force(results, policy))]
            if USUAL in set(rows["policy"]):
                gap = change(acting, "unplaced", policy, USUAL)
            elif "unseated" in rows:
                gap = estimate(by_replicate(acting[acting["policy"] == policy], "unseated"))
            else:
                continue
            if gap.sign > 0 or (gap.too_few and gap.mean > 0):
                found[policy][str(variant)] = gap
    return found


def turns_students_away(results: Results) -> bool:
    """Whether some world keeps wanted seats empty, or offers fewer than another."""
    years = results.years
    keys = [key for key in ("point", "replicate", "year") if key in years]
    return bool(years["waste"].any() or (years.groupby(keys)["seats"].nunique() > 1).any())
