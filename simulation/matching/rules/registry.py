"""`solve`: every policy and algorithm behind one call."""

import math
from collections.abc import Callable
from functools import partial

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


def _auto(problem: Problem, policy: str) -> Matching:
    return _solver(problem, policy, "auto")(problem)


# These are made of other policies, and so serve every form of market.
_PLANNED: dict[str, Solver] = {
    "leximin-quotas": partial(planned.leximin_quotas, _auto),
    "leximin-floors": partial(planned.leximin_floors, _auto),
    "extended-seats": partial(planned.given_floors, _auto),
}
TAKE_SIZES = ("leximin-quotas", "leximin-floors")
TAKE_FLOORS = ("min-fill", "extended-seats")

SOLVERS: dict[str, dict[str, Solver]] = {
    "leximin": {
        "auto": leximin.auto,
        "ranked": leximin.exact_ranked,
        "fast": fast,
        "fast-gen": fast_gen,
        "fast-const": fast_const,
        "cp-sat": general.cp_sat,
        "search": general.search,
    },
    "gale-shapley": {"auto": gale_shapley},
    "min-fill": {"auto": min_fill},
    "college-proposing": {"auto": college_proposing},
    "nash-welfare": {"auto": nash_welfare},
    "egalitarian": {"auto": egalitarian},
    "least-envy": {"auto": least_envy},
    **{policy: {"auto": solver} for policy, solver in _PLANNED.items()},
}

POLICIES = tuple(SOLVERS)

# What "auto" means where students have tastes. The other solvers tabulate the tastes first.
_WITH_TASTES: dict[str, Solver] = {
    "leximin": seats.leximin,
    "gale-shapley": tastes.student_optimal,
    "min-fill": tastes.min_fill,
    "college-proposing": tastes.student_optimal,  # only one stable matching wastes no seat
}

# The only solvers that know of programmes and reserves.
BY_SEAT: dict[str, Solver] = {
    "leximin": seats.leximin,
    "gale-shapley": seats.gale_shapley,
    "min-fill": seats.min_fill,
    **_PLANNED,
}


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
    if policy not in SOLVERS:
        raise InputError(f"unknown policy {policy!r}. {suggestion(policy, SOLVERS)}")
    if algorithm not in SOLVERS[policy]:
        raise InputError(
            f"{policy} has no algorithm {algorithm!r}. {suggestion(algorithm, SOLVERS[policy])}"
        )
    if time_limit is not None and not 0 <= time_limit < math.inf:
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit}")
    if work_budget is not None and work_budget < 0:
        raise InputError(f"work_budget must be 0 or more, not {work_budget}")
    if not 0 <= min_fill <= 1:
        raise InputError(f"the minimum fill must be a share from 0 to 1, not {min_fill}")
    if floors is not None:
        _check_taken("floors", policy, TAKE_FLOORS)
        floors = arguments.whole_numbers(floors, "floors", 0)
        arguments.same_length(floors, "floors", int(market._colleges.max()) + 1, "college")
    if sizes is not None:
        _check_taken("sizes", policy, TAKE_SIZES)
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


def _check_taken(name: str, policy: str, takers: tuple[str, ...]) -> None:
    if policy not in takers:
        raise InputError(f"{name} are for {' and '.join(takers)}, and {policy} would ignore them")


def _solver(problem: Problem, policy: str, algorithm: str) -> Solver:
    if problem.by_seat or (problem.floors is not None and problem.has_tastes):
        if policy not in BY_SEAT or algorithm != "auto":
            named = policy if algorithm == "auto" else f"the algorithm {algorithm!r}"
            raise InputError(
                f"{named} knows nothing of programmes or reserved seats. "
                f"Use {', '.join(BY_SEAT)}, with the algorithm 'auto'"
            )
        return BY_SEAT[policy]
    if isinstance(problem.market._form, TasteFactors) and algorithm == "auto":
        return _WITH_TASTES.get(policy, SOLVERS[policy][algorithm])
    return SOLVERS[policy][algorithm]
