"""The registry of rules, and `solve`, which puts them all behind one call (see docs/matching.md).

A new rule is a function from a `Problem` to a `Matching`, and an entry in `RULES`.
"""

import logging
import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from typing import Any, cast

from numpy.typing import ArrayLike

from simulation.errors import InputError, argument, suggestion
from simulation.matching.compiled import Ints
from simulation.matching.deferred_acceptance.quotas import gale_shapley
from simulation.matching.leximin import solvers as leximin
from simulation.matching.leximin.paper.fast import fast
from simulation.matching.leximin.paper.fast_const import fast_const
from simulation.matching.leximin.paper.fast_gen import fast_gen
from simulation.matching.markets import arguments
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.ties import Ties
from simulation.matching.rules import min_fill, planned
from simulation.matching.rules.boston import boston
from simulation.matching.rules.college_proposing import college_proposing
from simulation.matching.rules.egalitarian import egalitarian
from simulation.matching.rules.least_envy import least_envy
from simulation.matching.rules.nash_welfare import nash_welfare
from simulation.matching.rules.regional_caps import Ceilings, regional_caps
from simulation.matching.rules.rule import Rule, Solver
from simulation.matching.rules.top_trading_cycles import top_trading_cycles

_log = logging.getLogger(__name__)

_FLOOR_DEFAULTS = {"min_fill": 0.5, "floor_share": 1.0, "max_loss": None}
_FLOORS_PROOF = "no stable matching that meets the floors is better for students"


def _under_quotas(solver: Solver, **traits: Any) -> Rule:
    """Deferred acceptance under quotas that `solver` sets. It serves every form of market."""
    return Rule(
        algorithms={"auto": solver},
        knows_seats=True,
        stable=True,
        reads_amounts=False,
        **traits,
    )


RULES: dict[str, Rule] = {
    "leximin": Rule(
        title="leximin",
        aim="does the most for the worst-off student or college, then for the next, and so on",
        proof="no stable matching has a better leximin tuple",
        algorithms={
            "auto": leximin.auto,
            "ranked": leximin.exact_ranked,
            "fast": fast,
            "fast-gen": fast_gen,
            "fast-const": fast_const,
            "cp-sat": leximin.cp_sat,
            "search": leximin.search,
        },
        knows_seats=True,
        parameters=("work_budget",),
        stable=True,
        uses_leximin=True,
        bounded=True,
        is_leximin=True,
        searches=True,
    ),
    "gale-shapley": Rule(
        title="Gale–Shapley",
        aim="lets each student, in order of exam rank, take her best college with room",
        proof="no stable matching is better for students",
        algorithms={"auto": gale_shapley},
        knows_seats=True,
        stable=True,
        wasteful=False,
        safe_for_students=True,
        reads_amounts=False,
        serial=True,
    ),
    "min-fill": Rule(
        title="minimum fill",
        aim="is Gale–Shapley with students held back to fill a set share of every college",
        proof=_FLOORS_PROOF,
        algorithms={"auto": min_fill.min_fill},
        knows_seats=True,
        parameters=("min_fill", "floors", "max_loss", "work_budget"),
        stable=True,
        reads_amounts=False,
    ),
    "college-proposing": Rule(
        title="college-proposing Gale–Shapley",
        aim="lets colleges make the offers",
        proof="no stable matching that wastes no seat is better for colleges",
        algorithms={"auto": college_proposing},
        stable=True,
        wasteful=False,
        reads_amounts=False,
        serial=True,
    ),
    "nash-welfare": Rule(
        title="Nash welfare",
        aim="maximises the product of everyone's values",
        proof="no stable matching has more values above 0, or as many with a greater product",
        algorithms={"auto": nash_welfare},
        stable=True,
    ),
    "egalitarian": Rule(
        title="egalitarian",
        aim="looks only at the single worst-off student or college",
        proof="no stable matching does better for its worst-off student or college",
        algorithms={"auto": egalitarian},
        stable=True,
    ),
    "least-envy": Rule(
        title="least envy",
        aim="minimises envy among students and among colleges",
        proof="no stable matching that places as many students has less total envy",
        algorithms={"auto": least_envy},
        parameters=("work_budget",),
        stable=True,
    ),
    "leximin-quotas": _under_quotas(
        planned.leximin_quotas,
        title="leximin quotas",
        aim="is Gale–Shapley with each college held to the size that leximin is expected "
        "to give it",
        proof="no stable matching within the quotas that it set is better for students",
        parameters=("sizes", "work_budget"),
        safe_for_students=True,
        uses_leximin=True,
        serial=True,
    ),
    "leximin-floors": _under_quotas(
        planned.leximin_floors,
        title="leximin floors",
        aim="is Gale–Shapley with floors taken from the sizes that leximin is expected to give",
        proof=_FLOORS_PROOF,
        parameters=("sizes", "floor_share", "max_loss", "work_budget"),
        extends_seats=True,
        safe_for_students=True,
        uses_leximin=True,
    ),
    "extended-seats": _under_quotas(
        planned.given_floors,
        title="extended seats",
        safe_for_students=False,  # a student's list can put a floor out of reach
        aim="limits how many students may sit above their colleges' floors",
        proof=_FLOORS_PROOF,
        parameters=("min_fill", "floors", "max_loss", "work_budget"),
        extends_seats=True,
    ),
    "boston": Rule(
        title="the Boston mechanism",
        aim="gives out seats for good, to first choices, then to second choices, and so on",
        proof="no matching is better for some student and worse for none",
        algorithms={"auto": boston},
        knows_seats=True,
        wasteful=False,
        reads_amounts=False,
    ),
    "top-trading-cycles": Rule(
        title="top trading cycles",
        aim="lets students trade their priorities at colleges",
        proof="no matching is better for some student and worse for none",
        algorithms={"auto": top_trading_cycles},
        knows_seats=True,
        wasteful=False,
        safe_for_students=True,
        reads_amounts=False,
        serial=True,
    ),
    "regional-caps": Rule(
        title="the regional-caps rule",
        aim="is Gale–Shapley with a ceiling that the colleges of a region share",
        proof="no stable matching within the quotas that it set is better for students",
        algorithms={"auto": regional_caps},
        knows_seats=True,
        parameters=("regions", "ceilings"),
        stable=True,
        safe_for_students=True,
        reads_amounts=False,
    ),
}

ALL_POLICIES = tuple(RULES)
# Programs loop over these, and rely on each to give a stable matching from a market alone.
POLICIES = tuple(x for x, rule in RULES.items() if rule.stable and "regions" not in rule.parameters)


def solve(
    market: Market,
    policy: str = "leximin",
    algorithm: str = "auto",
    ties: Ties = "keep",
    time_limit: float | None = None,
    *,
    seed: int = 0,
    work_budget: int | None = None,
    min_fill: float = 0.5,
    floors: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
    floor_share: float = 1.0,
    max_loss: float | None = None,
    regions: Sequence[Any] | None = None,
    ceilings: Ceilings | None = None,
) -> Matching:
    """Return the `Matching` that a policy asks for.

    Parameters
    ----------
    market
        The students, the colleges and their seats.
    policy
        One of `ALL_POLICIES`. Those in `POLICIES` are stable, and need only the market.
    algorithm
        "auto" recognises the market's class. A named algorithm refuses markets outside its own.
    ties
        Equal values are indifference ("keep"), or are settled by row and column order ("order")
        or by one lottery per side ("lottery"). An order given to the market always comes first.
    time_limit
        Seconds for which a search or the exact ranked method may run. Others always finish.
    seed
        Seeds the lottery and any search.
    work_budget
        Stops a search after about this many passes over the market. Unlike a time limit, it
        gives the same result on every machine.
    min_fill
        The share of its seats that "min-fill" and "extended-seats" try to give every college.
    floors
        For those two, how many students they try to give each college, in place of that share.
    sizes
        For "leximin-quotas" and "leximin-floors", each column's size, as `planned_sizes` gives it
        for the market that was expected. By default they are planned on this very market, whose
        reports then move them.
    floor_share
        The share of each planned size that "leximin-floors" keeps as a floor.
    max_loss
        For rules with a floor, the most students who may lose their seat for each one that a
        college below its floor gains, both counted from Gale-Shapley. By default, no limit.
        A policy that does not read this, `min_fill` or `floor_share` says so in a note.
    regions, ceilings
        For "regional-caps": each college's region, or None for a college in none; and the most
        students for some regions by name, or else one share of every region's seats, rounded up.

    Examples
    --------
    >>> solve(market, "gale-shapley").assignment.tolist()
    [0, 0, 0]
    >>> solve(market, "leximin").assignment.tolist()
    [0, 1, 1]
    """
    if not isinstance(market, Market):
        raise InputError(f"`market` must be a Market, as `read_market` gives, not {market!r:.60}")
    rule = rule_named(policy)
    if not isinstance(algorithm, str) or algorithm not in rule.algorithms:
        raise InputError(
            f"{policy} has no algorithm {algorithm!r}. {suggestion(algorithm, rule.algorithms)}"
        )
    if time_limit is not None:
        time_limit = arguments.amount(time_limit, "time_limit", "0 or more seconds")
    if work_budget is not None:
        passes = arguments.amount(work_budget, "work_budget", "0 or more passes", math.inf)
        work_budget = int(passes) if passes.is_integer() else cast("int", passes)
    options = floor_options([rule], min_fill=min_fill, floor_share=floor_share, max_loss=max_loss)
    if floors is not None:
        _check_taken("floors", policy)
        floors = arguments.floors(floors, market._colleges)
    if sizes is not None:
        _check_taken("sizes", policy)
        sizes = arguments.whole_numbers(sizes, "sizes", 0)
        arguments.same_length(sizes, "sizes", market.n_colleges, "college or programme")
    problem = Problem(
        market, ties, seed, time_limit, work_budget, floors=floors, sizes=sizes, **options
    )
    if ceilings is not None:
        _check_taken("ceilings", policy)
        if isinstance(regions, Iterable) and not all(isinstance(x, Hashable) for x in regions):
            raise InputError(f"regions must have one name for each college, not {regions!r:.60}")
        problem = replace(problem, regions=regions, ceilings=ceilings)
    if problem.by_seat and not (rule.knows_seats and algorithm == "auto"):
        named = policy if algorithm == "auto" else f"the algorithm {algorithm!r}"
        able = [name for name, other in RULES.items() if other.knows_seats]
        raise InputError(
            f"{named} knows nothing of programmes or reserved seats. "
            f"Use {', '.join(able)}, with the algorithm 'auto'"
        )
    return rule.algorithms[algorithm](problem)


def planned_sizes(
    market: Market,
    ties: Ties = "keep",
    time_limit: float | None = None,
    *,
    seed: int = 0,
    work_budget: int | None = None,
) -> Ints:
    """Return leximin's size for each college or programme, to be passed to `solve` as `sizes`.

    Parameters
    ----------
    market
        The market that the clearing house expects, made from public facts such as last year's.
        With reserves, a size is the smallest quota that offers the seats which leximin fills.
    ties, time_limit, seed, work_budget
        As in `solve`.

    Examples
    --------
    >>> planned_sizes(market).tolist()
    [1, 2]
    """
    found = solve(market, "leximin", "auto", ties, time_limit, seed=seed, work_budget=work_budget)
    return planned.sizes_of(market, found)


def rule_named(policy: str) -> Rule:
    """The built-in rule of this name, or else an error that suggests one."""
    if not isinstance(policy, str) or policy not in RULES:
        raise InputError(f"unknown policy {policy!r}. {suggestion(policy, RULES)}")
    return RULES[policy]


def floor_options(rules: Sequence[Rule], **given: Any) -> dict[str, Any]:
    """Check `min_fill`, `floor_share` and `max_loss`, and keep those that one of the rules reads.

    Any other gets a note, unless it has its default. So call this once before many solves.
    """
    kept = {}
    for name, value in given.items():
        if name != "max_loss":
            value = arguments.amount(value, name, "a share from 0 to 1", 1)
        elif value is not None:
            value = arguments.amount(value, name, "0 or more students, or left out for no limit")
        if any(name in rule.parameters for rule in rules):
            kept[name] = value
        elif value != _FLOOR_DEFAULTS[name]:
            _log.warning("note: %s is not used. It is for %s.", argument(name), rules_with(name))
    return kept


def rules_with(parameter: str) -> str:
    """The rules that read a parameter of `solve`, or all of them for "rules"."""
    *others, last = (x for x, rule in RULES.items() if parameter in ("rules", *rule.parameters))
    return f"{', '.join(others)} or {last}" if others else last


def _check_taken(name: str, policy: str) -> None:
    if name not in RULES[policy].parameters:
        raise InputError(f"{name} are for {rules_with(name)}, and {policy} would ignore them")
