"""A user's own rule: a function of the market and, if it asks for one, of a `RuleContext`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from simulation.errors import InputError, argument
from simulation.matching.checks.stability import valid
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching

Policy = Callable[..., Matching | ArrayLike]


@dataclass(frozen=True)
class RuleContext:
    """What a rule of your own is given as its second argument, if that has no default.

    Attributes
    ----------
    year
        The year's number, from 1. In `audit` it is 1.
    regions
        Each college's region, or None for a college in none.
    settings
        The `settings` of the world, lever, event or `audit` that named the rule. Reading one
        that was not given is an `InputError` that names it, unless the rule catches the `KeyError`.

    Examples
    --------
    >>> def capped(market, context):
    ...     return solve(market.with_quotas(context.settings["most"]), "gale-shapley")
    >>> audit(market, capped, settings={"most": 2}).summary()["can_gain"].tolist()
    [0.0, 0.0]
    """

    year: int
    regions: tuple[Any, ...]
    settings: Mapping[str, Any]


class _NotGivenError(KeyError):
    """A missing setting, as opposed to a `KeyError` from a fault in the rule."""


class _Settings(dict[str, Any]):
    def __missing__(self, key: str) -> Any:
        raise _NotGivenError(key)


def match_by_own(
    market: Market,
    policy: Policy,
    name: str,
    settings: Mapping[str, Any],
    year: int = 1,
    regions: tuple[Any, ...] | None = None,
) -> Matching:
    """The function's matching, after refusing one that breaks a capacity or a student's list."""
    if _wants_context(policy):
        regions = regions or (None,) * (market._colleges.max() + 1)
        try:
            result = policy(market, RuleContext(year, regions, _Settings(settings)))
        except _NotGivenError as error:
            key, given = error.args[0], ", ".join(map(repr, settings)) or "none"
            raise InputError(
                f"the policy {name!r} needs the setting {key!r}, and was given {given}. In an "
                f"audit, add {argument('settings', {key: 'VALUE'})}. In a scenario, add it to the "
                "`settings` of a world, lever or event that names the policy"
            ) from None
    else:
        result = policy(market)
    assignment = result.assignment if isinstance(result, Matching) else result
    return Matching(valid(market, assignment, f"the policy {name!r}"), "custom", False)


def _wants_context(policy: Policy) -> bool:
    try:
        inspect.signature(policy).bind(None)
    except TypeError:
        return True
    except ValueError:  # a compiled function may have no signature
        return False
    return False
