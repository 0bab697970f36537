"""What each rule brings the weakest colleges and what it costs, in students and seats.

Everything is a change from the first policy with truthful reports, on the same random numbers.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.measures.misreporting import SIDES, late, lying_shares
from analysis.measures.results import Results, named_worlds
from analysis.measures.statistics import Estimate, estimate

WEAKEST = 0.2  # the share of colleges, by their fill under the first policy in that year
COSTS = ("unplaced", "lower_choice", "wanted_seats")
_SHARES = tuple(f"misreporting.{side}_share" for side in SIDES)
# A variant that changes only these leaves the first policy's truthful world as it is.
_WHO_RUNS, _WHAT_RULES_SEE = ("policies", "misreporting."), ("lists.outside_value",)
_HOUSE = "quotas."


@dataclass(frozen=True, eq=False)
class Point:
    """One world of one variant. `late` has a row per replicate, with means of the late years."""

    rule: str
    world: str
    changes: tuple[tuple[str, str], ...]  # what its variant changes, apart from who lies
    lying: bool
    late: pd.DataFrame  # `help`, the `COSTS` that the run has, and the share of each side that lies

    def mean(self, column: str) -> Estimate:
        """Over the replicates."""
        return estimate(self.late[column])

    @property
    def is_on_curve(self) -> bool:
        """A house that plans on other facts is another rule, and no stronger dose of this one."""
        return not any(key.startswith(_HOUSE) for key, _ in self.changes)


def points(results: Results, twin: str) -> list[Point]:
    """Every world but the first policy's, in each variant that has the scenario's market."""
    keys, baseline = ["replicate", "year"], results.policies[0]
    years, colleges = (late(results.with_variants(name)) for name in ("years", "colleges"))
    usual = colleges[(colleges["variant"] == twin) & (colleges["policy"] == baseline)]
    fills = usual.dropna(subset="fill").groupby(keys)["fill"]
    is_weakest = fills.rank(method="first") <= np.ceil(fills.transform("size") * WEAKEST)
    weakest = usual.loc[is_weakest[is_weakest].index, [*keys, "college"]]
    world = ["variant", "policy", *keys]
    there = colleges.merge(weakest).groupby(world)["enrolled"].sum().rename("help")
    lying = lying_shares(results.with_variants("adoption")).pivot_table("lying", world, "side")
    columns = ["help", *(name for name in COSTS if name in years), *SIDES]
    rows = years.join(there, on=world).join(lying.reindex(columns=SIDES), on=world)
    rows = rows.fillna(dict.fromkeys(["help", *SIDES], 0))
    if "lower_choice" in rows:  # it is counted against the first policy of each variant
        first = rows.groupby("variant")["policy"].transform("first")
        own = rows["lower_choice"].mask(rows["policy"] == baseline, 0)
        rows["lower_choice"] = own.where(first == baseline)
    means = {
        (str(variant), str(policy)): part.groupby("replicate")[columns].mean()
        for (variant, policy), part in rows.groupby(["variant", "policy"], sort=False)
    }
    found = []
    for variant, policy in means:
        changes = results.variants.get(variant, {})
        changes = {key: x for key, x in changes.items() if (key, x) != ("worlds", {})}
        other = {key: str(x) for key, x in changes.items() if not key.startswith(_WHO_RUNS)}
        if policy != baseline and all(x.startswith((*_WHAT_RULES_SEE, _HOUSE)) for x in other):
            rule = named_worlds(results).get(policy, {}).get("rule", policy)
            lies = any(results.setting(key, variant) for key in _SHARES)
            change = means[variant, policy] - means[twin, baseline]
            found.append(Point(rule, policy, tuple(other.items()), lies, change))
    return found


def curves(found: list[Point], lying: bool) -> dict[str, list[Point]]:
    """Each rule's points, by rising help."""
    by_rule: dict[str, list[Point]] = {x.rule: [] for x in found if x.lying == lying}
    for point in sorted(found, key=lambda point: point.late["help"].mean()):
        if point.lying == lying and point.is_on_curve:
            by_rule[point.rule].append(point)
    return {rule: curve for rule, curve in by_rule.items() if curve}


def at_help(curve: list[Point], wanted: float) -> pd.DataFrame | None:
    """A rule's figures where it gives that help on average, or None if it never does.

    They lie on the line between two of its points, or between the least and doing nothing.
    """
    tables = [0 * curve[0].late, *(x.late for x in curve if x.late["help"].mean() > 0)]
    helps = [table["help"].mean() for table in tables]
    if not 0 < wanted <= helps[-1]:
        return None
    upper = int(np.searchsorted(helps, wanted))
    weight = (wanted - helps[upper - 1]) / (helps[upper] - helps[upper - 1])
    return (1 - weight) * tables[upper - 1] + weight * tables[upper]


def common_help(by_rule: dict[str, list[Point]]) -> float:
    """The most help that two rules clearly give, or that a lone one does; or else 0."""
    tops = [curve[-1] for curve in by_rule.values() if curve[-1].mean("help").sign > 0]
    helps = sorted(top.late["help"].mean() for top in tops)
    return float(min(helps[-2:], default=0.0))


def truthful_self(point: Point, found: list[Point]) -> Point | None:
    """The same world with truthful reports. A house that believes claims is then misled by none."""
    truthful = {x.changes: x for x in found if x.world == point.world and not x.lying}
    return truthful.get(point.changes) or (None if point.is_on_curve else truthful.get(()))
