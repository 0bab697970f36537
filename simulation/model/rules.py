"""A matching rule with its parameters."""

from collections.abc import Callable
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from simulation.matching import Market, Matching, solve
from simulation.matching.toolkit import valid

Policy = Callable[[Market], Matching | ArrayLike]


@dataclass(frozen=True)
class Rule:
    """Equal rules give equal matchings."""

    policy: str
    min_fill: float
    work_budget: int
    own: Policy | None = field(default=None, compare=False)  # the user's function of that name

    def match(self, market: Market) -> Matching:
        if self.own is None:
            return solve(market, self.policy, work_budget=self.work_budget, min_fill=self.min_fill)
        result = self.own(market)
        assignment = result.assignment if isinstance(result, Matching) else result
        return Matching(valid(market, assignment, f"the policy {self.policy!r}"), "custom", False)
