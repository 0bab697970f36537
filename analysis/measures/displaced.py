"""Where the students go whom an option displaces, against the first policy."""

import pandas as pd

from analysis.measures.results import Results
from analysis.measures.statistics import Estimate, change

WEAK = 0.5  # a college is weak in a year in which the first policy fills less of it than this
DESTINATIONS = ("to_weak", "to_other", "out")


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


def unseated(results: Results) -> dict[str, Estimate]:
    """How many more a year have no seat, under each policy that leaves more so; most first."""
    baseline, *others = results.policies
    gaps = {policy: change(results.years, "unplaced", policy, baseline) for policy in others}
    more = [name for name, gap in gaps.items() if gap.sign > 0 or (gap.too_few and gap.mean > 0)]
    return {name: gaps[name] for name in sorted(more, key=lambda name: -gaps[name].mean)}


def turns_students_away(results: Results) -> bool:
    """Whether some world keeps wanted seats empty, or offers fewer than another."""
    years = results.years
    keys = [key for key in ("point", "replicate", "year") if key in years]
    return bool(years["waste"].any() or (years.groupby(keys)["seats"].nunique() > 1).any())
