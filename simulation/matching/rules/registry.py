"""The registry of rules, and `solve`, which puts them all behind one call.

A new rule is a function from a `Problem` to a `Matching`, and an entry in `RULES`.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from simulation.errors import InputError, suggestion
from simulation.matching.compiled import Ints
from simulation.matching.markets import arguments
from simulation.matching.markets.market import Market
from simulation.matching.markets.problem import Matching, Problem
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.ties import Ties
from simulation.matching.solvers import leximin
from simulation.matching.solvers.alternatives.college_proposing import college_proposing
from simulation.matching.solvers.alternatives.egalitarian import egalitarian
from simulation.matching.solvers.alternatives.least_envy import least_envy
from simulation.matching.solvers.alternatives.min_fill import min_fill
from simulation.matching.solvers.alternatives.nash_welfare import nash_welfare
from simulation.matching.solvers.gale_shapley import gale_shapley
from simulation.matching.solvers.general import solvers as general
from simulation.matching.solvers.paper.fast import fast
from simulation.matching.solvers.paper.fast_const import fast_const
from simulation.matching.solvers.paper.fast_gen import fast_gen
from simulation.matching.solvers.planned import solvers as planned
from simulation.matching.solvers.seats import solvers as seats
from simulation.matching.solvers.tastes import solvers as tastes

Solver = Callable[[Problem], Matching]

_STORED_TRAITS = (
    *("title", "aim", "proof", "stable", "wasteful", "safe_for_students", "reads_amounts"),
    *("ordinal", "uses_leximin", "knows_seats", "bounded"),
)


@dataclass(frozen=True, kw_only=True)
class Rule:
    """A policy's solvers, and all that the rest of the project knows of it.

    The defaults claim nothing in a rule's favour, and allow the audit no shortcut.

    Attributes
    ----------
    title, aim, proof
        For readers: its name, a clause that follows the name to say what it does, and a clause
        that says what `optimal=True` means for it.
    algorithms
        Its solvers by name. "auto" must be among them.
    with_tastes
        What "auto" means where students have tastes. Without it, the tastes are tabulated first.
    by_seat
        Its solver for programmes and reserves. Without it, such a market is refused.
    parameters
        Those that it reads of `min_fill`, `floors`, `sizes`, `floor_share` and `work_budget`.
    stable
        Its matching has no blocking pair. An empty seat does not block.
    wasteful
        It may leave empty a seat that a student wants.
    safe_for_students
        No student gains by any lie. With planned sizes, this needs a plan that her report does
        not move, and with reserves, that all unused seats are released or none.
    reads_amounts
        It reads the sizes of reported values, and not only their order.
    uses_leximin
        It is, or plans from, a leximin matching, so the scale of values matters.
    bounded
        Its `Matching` has `proven` and `bound`.
    is_leximin
        It returns the leximin optimum itself, so the audit may reason about that optimum.
    serial
        Where colleges share one order of students, they just choose in it, under fixed quotas.
    searches
        A result that is not `optimal` owes something to chance.
    """

    title: str
    aim: str
    proof: str
    algorithms: Mapping[str, Solver]
    with_tastes: Solver | None = None
    by_seat: Solver | None = None
    parameters: tuple[str, ...] = ()
    stable: bool = False
    wasteful: bool = True
    safe_for_students: bool = False
    reads_amounts: bool = True
    uses_leximin: bool = False
    bounded: bool = False
    is_leximin: bool = False
    serial: bool = False
    searches: bool = False

    @property
    def ordinal(self) -> bool:
        """Whether only the order of values matters, in its plan as well as in its matching."""
        return not (self.reads_amounts or self.uses_leximin)

    @property
    def knows_seats(self) -> bool:
        """Whether it works with programmes and reserves."""
        return self.by_seat is not None

    def traits(self) -> dict[str, Any]:
        """What a run stores of the rule, for reports to read. It is ready for JSON."""
        traits = {name: getattr(self, name) for name in _STORED_TRAITS}
        return traits | {"parameters": list(self.parameters)}


def _auto(problem: Problem, policy: str) -> Matching:
    return _solver(problem, policy, "auto")(problem)


def _under_quotas(solver: Callable[[planned.Solve, Problem], Matching], **traits: Any) -> Rule:
    """Deferred acceptance under quotas that `solver` sets. It serves every form of market."""
    auto = partial(solver, _auto)
    return Rule(
        proof="no stable matching within the quotas that it set is better for students",
        algorithms={"auto": auto},
        by_seat=auto,
        stable=True,
        safe_for_students=True,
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
            "cp-sat": general.cp_sat,
            "search": general.search,
        },
        with_tastes=seats.leximin,
        by_seat=seats.leximin,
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
        with_tastes=tastes.student_optimal,
        by_seat=seats.gale_shapley,
        stable=True,
        wasteful=False,
        safe_for_students=True,
        reads_amounts=False,
        serial=True,
    ),
    "min-fill": Rule(
        title="minimum fill",
        aim="is Gale–Shapley with students held back to fill a set share of every college",
        proof="no stable matching that meets the floors is better for students",
        algorithms={"auto": min_fill},
        with_tastes=tastes.min_fill,
        by_seat=seats.min_fill,
        parameters=("min_fill", "floors"),
        stable=True,
        reads_amounts=False,
    ),
    "college-proposing": Rule(
        title="college-proposing Gale–Shapley",
        aim="lets colleges make the offers",
        proof="no stable matching that wastes no seat is better for colleges",
        algorithms={"auto": college_proposing},
        with_tastes=tastes.student_optimal,  # only one stable matching wastes no seat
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
        parameters=("sizes", "work_budget"),
        uses_leximin=True,
        serial=True,
    ),
    "leximin-floors": _under_quotas(
        planned.leximin_floors,
        title="leximin floors",
        aim="is Gale–Shapley with floors taken from the sizes that leximin is expected to give",
        parameters=("sizes", "floor_share", "work_budget"),
        uses_leximin=True,
    ),
    "extended-seats": _under_quotas(
        planned.given_floors,
        title="extended seats",
        aim="limits how many students may sit above their colleges' floors",
        parameters=("min_fill", "floors"),
    ),
}

POLICIES = tuple(RULES)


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
) -> Matching:
    """Return the stable `Matching` that a policy asks for.

    Parameters
    ----------
    market
        The students, the colleges and their seats.
    policy
        One of `POLICIES`.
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

    Examples
    --------
    >>> solve(market, "gale-shapley").assignment.tolist()
    [0, 0, 0]
    >>> solve(market, "leximin").assignment.tolist()
    [0, 1, 1]
    """
    if policy not in RULES:
        raise InputError(f"unknown policy {policy!r}. {suggestion(policy, RULES)}")
    algorithms = RULES[policy].algorithms
    if algorithm not in algorithms:
        raise InputError(
            f"{policy} has no algorithm {algorithm!r}. {suggestion(algorithm, algorithms)}"
        )
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit}")
    if work_budget is not None and work_budget < 0:
        raise InputError(f"work_budget must be 0 or more, not {work_budget}")
    if not 0 <= min_fill <= 1:
        raise InputError(f"the minimum fill must be a share from 0 to 1, not {min_fill}")
    if floors is not None:
        _check_taken("floors", policy)
        floors = arguments.whole_numbers(floors, "floors", 0)
        arguments.same_length(floors, "floors", int(market._colleges.max()) + 1, "college")
    if sizes is not None:
        _check_taken("sizes", policy)
        sizes = arguments.whole_numbers(sizes, "sizes", 0)
        arguments.same_length(sizes, "sizes", market.n_colleges, "college or programme")
    if not 0 <= floor_share <= 1:
        raise InputError(f"the floor share must be from 0 to 1, not {floor_share}")
    problem = Problem(
        market, ties, seed, time_limit, work_budget, min_fill, floors, sizes, floor_share
    )
    return _solver(problem, policy, algorithm)(problem)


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


def _check_taken(name: str, policy: str) -> None:
    takers = [key for key, rule in RULES.items() if name in rule.parameters]
    if policy not in takers:
        raise InputError(f"{name} are for {' and '.join(takers)}, and {policy} would ignore them")


def _solver(problem: Problem, policy: str, algorithm: str) -> Solver:
    rule = RULES[policy]
    if problem.by_seat or (problem.floors is not None and problem.has_tastes):
        if rule.by_seat is None or algorithm != "auto":
            named = policy if algorithm == "auto" else f"the algorithm {algorithm!r}"
            able = [key for key, other in RULES.items() if other.knows_seats]
            raise InputError(
                f"{named} knows nothing of programmes or reserved seats. "
                f"Use {', '.join(able)}, with the algorithm 'auto'"
            )
        return rule.by_seat
    if rule.with_tastes and algorithm == "auto" and isinstance(problem.market._form, TasteFactors):
        return rule.with_tastes
    return rule.algorithms[algorithm]
