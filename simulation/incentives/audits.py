"""One year's audit: who could gain by lying while everyone else tells the truth?"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.incentives.best_response import SEARCH, best_response, default_budget
from simulation.incentives.clearing import ClearingHouse, Round
from simulation.incentives.commitment import Cohorts
from simulation.incentives.defences import Defences
from simulation.incentives.effects import Baseline, Effect, Harm
from simulation.incentives.outlook import Strategy
from simulation.incentives.reports import Reports
from simulation.incentives.strategies import MENUS, PLACEBO, is_placebo, menu, named
from simulation.incentives.truth import SIDES, Side, Truth
from simulation.matching import Market, planned_sizes, solve
from simulation.matching.toolkit import (
    Ceilings,
    Ints,
    Policy,
    Ties,
    arguments,
    floor_options,
    match_by_own,
    rule_named,
)

Row = dict[str, Any]
Progress = Callable[[int, int], object]

_MOST_GROUP_CELLS = 5_000_000  # in a group's lists, where no other table is made
_MOST_CELLS_TO_PROVE = 40  # here a proof takes little longer than a short search
_PASSES_TO_PROVE = 5_000
_EFFECT = {
    **dict.fromkeys(("truthful_value", "gain", "places", "seats"), float),
    **{"students_harmed": int, "student_loss": float, "colleges_harmed": int},
    **{"college_loss": float, "proven": bool},
}
_COLUMNS: dict[str, dict[str, type]] = {
    "incentives": {"side": str, "agent": int, "rank": int, "strategy": str, "best": bool}
    | _EFFECT
    | {"risk": float, "committed_gain": float, "found": str},
    "coalitions": {"side": str, "group": str, "members": int, "strategy": str, "best": bool}
    | _EFFECT
    | {"members_gaining": int, "members_losing": int},
    "harms": {"side": str, "victim": str, "band": int, "value_change": float},
}


@dataclass(frozen=True, eq=False)
class Audit:
    """The tables of an audit. docs/misreporting.md defines their columns.

    Attributes
    ----------
    incentives
        A row per agent and strategy. The row marked `best` is the agent's best response among
        those tried, so its gain is a lower bound on the most that lying could bring.
    coalitions
        A row per group and strategy, which all of the group's members play together.
    harms
        What a profitable best response does to everyone else, on average, by tenth of rank.

    Examples
    --------
    >>> best = audit(market).incentives.query("best and side == 'college'")
    >>> best["gain"].tolist()
    [2.0, 0.0]
    """

    incentives: pd.DataFrame
    coalitions: pd.DataFrame
    harms: pd.DataFrame

    def named(self, student: Sequence[str] = (), college: Sequence[str] = ()) -> "Audit":
        """Return the audit with a `name` column in `incentives`.

        Parameters
        ----------
        student, college
            Each side's names, in the market's order. A side that is given none stays blank.

        Examples
        --------
        >>> sorted(set(audit(market).named(college=["X", "Y"]).incentives["name"]))
        ['', 'X', 'Y']
        """
        table, names = self.incentives.copy(), {"student": student, "college": college}
        who = zip(table["side"], table["agent"], strict=True)
        table.insert(2, "name", [names[side][i] if len(names[side]) else "" for side, i in who])
        return replace(self, incentives=table)

    def summary(self) -> pd.DataFrame:
        """Return a row per side: the share who can gain, and the means over those who can.

        Examples
        --------
        >>> audit(market).summary().set_index("side")["audited"].to_dict()
        {'student': 3, 'college': 2}
        """
        rows = []
        for side, best in self.incentives.query("best").groupby("side", sort=False):
            gaining = best[best["gain"] > 0]
            means = gaining[["gain", "places", "seats", "risk", "students_harmed"]].mean()
            rows.append(
                {"side": side, "audited": len(best), "can_gain": len(gaining) / len(best)}
                | {"proven_to_gain": gaining["proven"].sum() / len(best)}
                | means.to_dict()
                | {"colleges_harmed": gaining["colleges_harmed"].mean()}
            )
        return pd.DataFrame(rows)


@dataclass(frozen=True)
class AuditPlan:
    """Whom to audit, and with what. See `audit`."""

    menus: Mapping[Side, list[Strategy]]
    students: int
    newest: ArrayLike | None
    group_share: float
    draws: int
    cohort_spread: float
    colleges: int | None = None
    search: int | None = None

    def __post_init__(self) -> None:
        if min(self.students, self.draws, self.colleges or 0, self.search or 0) < 0:
            raise InputError(
                "the numbers of students, colleges, draws and trials must be 0 or more"
            )
        if not (0 <= self.group_share <= 1 and 0 <= self.cohort_spread <= 1):
            raise InputError("the group's share and the cohort's spread must be from 0 to 1")

    def searches(self, side: Side) -> bool:
        """Whether the side's agents look beyond their menu."""
        if self.search is not None:
            return self.search > 0
        return {*MENUS[side]} <= {strategy.name for strategy in self.menus[side]}


def audit(
    market: Market,
    policy: str | Policy = "leximin",
    *,
    student_strategies: Iterable[str | Strategy] = MENUS["student"],
    college_strategies: Iterable[str | Strategy] = MENUS["college"],
    students: int = 200,
    colleges: int | None = None,
    newest: ArrayLike | None = None,
    group_share: float = 0.1,
    draws: int = 6,
    cohort_spread: float = 0.05,
    defences: Defences | None = None,
    ties: Ties = "keep",
    seed: int = 0,
    work_budget: int | None = None,
    on_progress: Progress | None = None,
    min_fill: float = 0.5,
    floors: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
    floor_share: float = 1.0,
    max_loss: float | None = None,
    regions: Sequence[Any] | None = None,
    ceilings: Ceilings | None = None,
    settings: Mapping[str, Any] | None = None,
    search: int | None = None,
) -> Audit:
    """Seek the best lie of every college and of a sample of students, one liar at a time.

    Matchings are made on reports and judged on the market's own, true values. Returns an `Audit`.

    Parameters
    ----------
    market, policy
        The true market, and the rule that matches it: one of `ALL_POLICIES`, or your own function.
    student_strategies, college_strategies
        Built-in names, or your own. Of equally good ones the first is the best response.
    students, colleges
        How many to audit, evenly spread over the ranks. By default, all colleges with seats.
    newest
        Indices of the colleges that also lie as one group. By default, the last-ranked quarter.
    group_share
        The share of students, drawn at random, who also lie as one group.
    draws, cohort_spread
        How many other cohorts a profitable lie is tried on, and how much their size varies.
    defences
        What the clearing house does to reports. By default, nothing.
    ties, seed, min_fill, floors, floor_share, max_loss
        As in `solve`.
    work_budget
        As in `solve`. By default 10, or on up to 40 pairs enough to prove leximin's optimum.
    on_progress
        Called with the number of agents done and their total.
    sizes
        As in `solve`. By default they are planned on the true market, and no report moves them.
    regions, ceilings
        As in `solve`.
    settings
        A function of your own finds these, and the regions, in its `RuleContext`.
    search
        How many further reports to try for each agent. By default it depends on the market's size,
        and is 0 for a side whose strategies leave out any of the usual ones.

    Examples
    --------
    >>> audit(market, "leximin").summary().set_index("side")["can_gain"].round(2).to_dict()
    {'student': 0.67, 'college': 0.5}
    """
    menus: dict[Side, list[Strategy]] = {
        "student": menu("student", student_strategies),
        "college": menu("college", college_strategies),
    }
    truth = Truth(market, ties, seed)
    if work_budget is None:
        small = market.n_students * market.n_colleges <= _MOST_CELLS_TO_PROVE
        work_budget = _PASSES_TO_PROVE if small and not (truth.computed or truth.by_seat) else 10
    name = policy if isinstance(policy, str) else getattr(policy, "__name__", "your own")
    rules = [] if callable(policy) else [rule_named(policy)]
    options = floor_options(rules, min_fill=min_fill, floor_share=floor_share, max_loss=max_loss)
    if sizes is None and any("sizes" in rule.parameters for rule in rules):
        sizes = planned_sizes(truth.settled, seed=seed, work_budget=work_budget)
    floors, sizes = (
        None if given is None else arguments.whole_numbers(given, name, 0)
        for name, given in (("floors", floors), ("sizes", sizes))
    )
    solver = partial(
        solve, policy=name, ceilings=ceilings, seed=seed, work_budget=work_budget, **options
    )
    if callable(policy):
        if any(given is not None for given in (floors, sizes, ceilings)):
            raise InputError("give your own policy its floors, sizes or ceilings in `settings`")
        solver = partial(match_by_own, policy=policy, name=name, settings=settings or {})
    elif settings:
        raise InputError(f"settings are for a policy of your own, and {name} would ignore them")
    if regions is not None:
        arguments.same_length(np.asarray(regions), "regions", truth.count("college"), "college")
    house = ClearingHouse(
        *(name, solver, defences or Defences(), floors, sizes),
        regions=() if regions is None else tuple(regions),
        is_own=callable(policy),
    )
    plan = AuditPlan(menus, students, newest, group_share, draws, cohort_spread, colleges, search)
    return run_audit(truth, house, plan, np.random.default_rng(seed), on_progress)


def run_audit(
    truth: Truth,
    house: ClearingHouse,
    plan: AuditPlan,
    random: np.random.Generator,
    on_progress: Progress | None = None,
) -> Audit:
    baseline = Baseline(Round(house, Reports.truthful(truth)))
    if truth.computed or truth.by_seat:
        plan = replace(plan, menus={side: _with_placebo(side, x) for side, x in plan.menus.items()})
    groups = _groups(truth, plan, random)
    cohorts = Cohorts(baseline, plan.draws, plan.cohort_spread, random)
    rows: dict[str, list[Row]] = {name: [] for name in _COLUMNS}
    sample = zip(SIDES, (plan.students, plan.colleges), strict=True)
    audited = {side: _audited(truth, side, count).tolist() for side, count in sample}
    done, total = itertools.count(), sum(map(len, audited.values()))
    for side, agents in audited.items():
        harm, search = Harm(truth, side), 0
        if plan.searches(side):
            search = plan.search or default_budget(baseline, len(agents))
        for agent in agents:
            if on_progress:
                on_progress(next(done), total)
            who = {"side": side, "agent": agent, "rank": truth.ranks[side][agent]}
            for strategy, effect, row in _trials(baseline, side, np.array([agent]), plan, search):
                wanted = row["best"] or not (truth.computed or truth.by_seat)  # searches are dear
                if strategy and row["gain"] > 0 and wanted and not is_placebo(strategy):
                    row["risk"], row["committed_gain"] = cohorts.risk(strategy, agent)
                    if row["best"]:
                        harm.add(effect)
                rows["incentives"].append(who | {"found": ""} | row)
        rows["harms"] += harm.rows()
    for (side, name), members in groups.items():
        for _, effect, row in _trials(baseline, side, members, plan):
            gains = effect.gains * (row["strategy"] != "truthful")
            row |= {"members_gaining": (gains > 0).sum(), "members_losing": (gains < 0).sum()}
            rows["coalitions"].append({"side": side, "group": name, "members": len(members)} | row)
    tables = {
        name: pd.DataFrame(rows[name], columns=list(types)).astype(types)
        for name, types in _COLUMNS.items()
    }
    if not any(map(plan.searches, SIDES)):
        del tables["incentives"]["found"]
    return Audit(**tables)


def _with_placebo(side: Side, lies: list[Strategy]) -> list[Strategy]:
    needless = not lies or PLACEBO in [strategy.name for strategy in lies]
    return lies if needless else [*lies, named(side, PLACEBO)]


def _trials(
    baseline: Baseline, side: Side, agents: Ints, plan: AuditPlan, search: int = 0
) -> Iterator[tuple[Strategy | None, Effect, Row]]:
    """The truth, then each strategy, and then what a search finds, with its effect and its row."""
    truthful = baseline.truthful(side, agents)
    trials: list[tuple[Strategy | None, Effect, Row]] = [
        (None, truthful, truthful.columns() | {"strategy": "truthful", "gain": 0.0})
    ]
    for strategy in plan.menus[side]:
        effect = baseline.effect(strategy, agents)
        trials.append((strategy, effect, effect.columns() | {"strategy": strategy.name}))
    if search:
        found = best_response(baseline, side, int(agents[0]), search)
        row = found.effect.columns() | {"strategy": SEARCH, "found": found.said}
        trials.append((found.strategy, found.effect, row | ({} if found.strategy else {"gain": 0})))
    for played, effect, row in trials:
        row["proven"] = effect.matching.optimal or played is None
    # A gain that is proven is preferred to a larger one that is not.
    lies = (row for played, _, row in trials if not (played and is_placebo(played)))
    best = max(lies, key=lambda x: (x["proven"] and x["gain"] > 0, x["gain"]))
    return ((strategy, effect, row | {"best": row is best}) for strategy, effect, row in trials)


def _audited(truth: Truth, side: Side, most: int | None = None) -> Ints:
    order = truth.orders[side]
    if side == "college":
        order = order[truth.seats[order] > 0]
    count = len(order) if most is None else min(most, len(order))
    return order[(2 * np.arange(count) + 1) * len(order) // max(2 * count, 1)]


def _groups(
    truth: Truth, plan: AuditPlan, random: np.random.Generator
) -> dict[tuple[Side, str], Ints]:
    colleges, count = _audited(truth, "college"), truth.market.n_students
    if plan.newest is None:
        name, newest = "last-ranked colleges", colleges[len(colleges) * 3 // 4 :]
    else:
        given = arguments.whole_numbers(plan.newest, "newest", 0, len(truth.seats) - 1)
        name, newest = "newest colleges", np.unique(given)
    size, called = round(plan.group_share * count), f"{plan.group_share * 100:g}% of students"
    if truth.computed and size * len(truth.owner) > _MOST_GROUP_CELLS:
        size = _MOST_GROUP_CELLS // len(truth.owner)
        called = f"{size:,} students"
    share = np.sort(random.permutation(count)[:size])
    groups: dict[tuple[Side, str], Ints] = {
        ("college", name): newest,
        ("student", called): share,
    }
    return {key: members for key, members in groups.items() if len(members)}
