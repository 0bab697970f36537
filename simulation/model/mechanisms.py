"""The parts of the model that users can replace from Python."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.incentives.strategies import Strategy
from simulation.matching import POLICIES, Market, Matching, solve
from simulation.matching.toolkit import valid
from simulation.model.reputation import ReputationRule
from simulation.model.year import Year
from simulation.scenario import Scenario


@dataclass(frozen=True)
class Mechanisms:
    """Your own parts of the model.

    Attributes
    ----------
    policies
        Functions from a market to a `Matching` or an assignment, by name. Each gets a world
        beside the scenario's policies.
    values
        A function from a `Year` to its true market, with students and colleges in the year's order.
    reputation
        A function from a `Record` and the scenario to next year's reputations.
    strategies
        Ways to misreport. They go before the scenario's own on each side's menu.
    """

    policies: Mapping[str, Callable[[Market], Matching | ArrayLike]] = field(default_factory=dict)
    values: Callable[[Year], Market] | None = None
    reputation: ReputationRule | None = None
    strategies: Sequence[Strategy] = ()

    def __post_init__(self) -> None:
        if taken := set(self.policies) & set(POLICIES):
            raise InputError(f"{taken.pop()!r} is a built-in policy; give yours another name")


def world_policies(mechanisms: Mechanisms, scenario: Scenario) -> list[str]:
    """All policies to run, starting with the one that the others are compared with."""
    return sorted(
        [*scenario.policies, *mechanisms.policies], key=lambda name: name != "gale-shapley"
    )


def match(mechanisms: Mechanisms, policy: str, market: Market, scenario: Scenario) -> Matching:
    if policy not in mechanisms.policies:
        settings = scenario.matching
        return solve(market, policy, work_budget=settings.work_budget, min_fill=settings.min_fill)
    result = mechanisms.policies[policy](market)
    assignment = result.assignment if isinstance(result, Matching) else result
    return Matching(valid(market, assignment, f"the policy {policy!r}"), "custom", False)
