"""A matching rule with its parameters, and the records from which it may plan."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from simulation.matching import Market, Matching, planned_sizes, solve
from simulation.matching.toolkit import RULES, Ceilings, Ints, Policy, match_by_own


@dataclass(frozen=True)
class Rule:
    """Within one year, equal rules give equal matchings."""

    policy: str
    min_fill: float
    work_budget: int
    own: Policy | None = field(default=None, compare=False)  # the user's function of that name
    floor_share: float = 1.0
    max_loss: float | None = None
    listed_floors: bool = True  # whether the colleges' own floors, if any, replace `min_fill`
    floors: Ints | None = field(default=None, compare=False)
    sizes: Ints | None = field(default=None, compare=False)
    ceilings: Ceilings | None = field(default=None, hash=False)
    settings: Mapping[str, Any] = field(default_factory=dict, hash=False)  # for `own`
    year: int = field(default=1, compare=False)
    regions: tuple[str | None, ...] = field(default=(), compare=False)  # for each college

    def takes(self, parameter: str) -> bool:
        return self.own is None and parameter in RULES[self.policy].parameters

    def match(self, market: Market) -> Matching:
        if self.own is None:
            return solve(
                market,
                self.policy,
                work_budget=self.work_budget,
                floors=self.floors,
                sizes=self.sizes,
                regions=self.regions,
                ceilings=self._ceilings() if self.takes("ceilings") else None,
                **RULES[self.policy].among(
                    min_fill=self.min_fill, floor_share=self.floor_share, max_loss=self.max_loss
                ),
            )
        return match_by_own(market, self.own, self.policy, self.settings, self.year, self.regions)

    def _ceilings(self) -> Ceilings | None:
        """Without the regions whose colleges have yet to open."""
        if not isinstance(self.ceilings, Mapping):
            return self.ceilings
        return {name: most for name, most in self.ceilings.items() if name in self.regions}


@dataclass(frozen=True, eq=False)
class Records:
    """What the clearing house knows in a year before it reads any report."""

    expected: Callable[[], Market]
    floors: Ints | None  # for each college
    _sizes: dict[int, Ints] = field(default_factory=dict, init=False)  # by work budget

    def given_to(self, rule: Rule) -> Rule:
        """The rule with the year's floors or planned sizes, if it takes any."""
        if rule.takes("floors") and rule.listed_floors:
            return replace(rule, floors=self.floors)
        if rule.takes("sizes"):
            return replace(rule, sizes=self.sizes(rule.work_budget))
        return rule

    def sizes(self, work_budget: int) -> Ints:
        if work_budget not in self._sizes:
            self._sizes[work_budget] = planned_sizes(self.expected(), work_budget=work_budget)
        return self._sizes[work_budget]
