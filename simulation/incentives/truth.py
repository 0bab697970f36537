"""The true market, seen from either side."""

from functools import cached_property
from typing import Any, Literal

import numpy as np

from simulation.errors import InputError
from simulation.matching import Market
from simulation.matching.toolkit import (
    FactorPair,
    Floats,
    Ints,
    Problem,
    RankedMarket,
    Ties,
    factors_of,
)

Side = Literal["student", "college"]
SIDES: tuple[Side, Side] = ("student", "college")

_MOST_CELLS = 20_000_000


class Truth:
    """A market, and facts about it that are worked out only when a lie needs them."""

    def __init__(self, market: Market, ties: Ties = "keep", seed: int = 0) -> None:
        self._problem = Problem(market, ties, seed)
        self.market = market
        if self._problem.by_seat:
            raise InputError(
                "misreporting cannot be studied in a market with programmes or reserved seats"
            )

    def count(self, side: Side) -> int:
        return self.market.n_students if side == "student" else self.market.n_colleges

    @property
    def ranked(self) -> RankedMarket | None:
        return self._problem.ranked

    @cached_property
    def factors(self) -> tuple[FactorPair, FactorPair] | None:
        return factors_of(self.market)

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """Both sides' values, with a row per student and NaN where unacceptable."""
        self.check_tables()
        return self.market.tables()

    def check_tables(self) -> None:
        if self._problem.has_tastes:
            raise InputError("misreporting cannot be studied in a market with tastes")
        _check_size(self.market.n_students, self.market.n_colleges)

    def table(self, side: Side) -> Floats:
        """One side's values, with a row for each of its agents."""
        return self.tables[0] if side == "student" else self.tables[1].T

    def values(self, side: Side, agents: Ints) -> Floats:
        """Those agents' rows of `table`."""
        if not self.factors:
            return self.table(side)[agents]
        (u_student, u_college), (v_student, v_college) = self.factors
        _check_size(len(agents), len(u_college if side == "student" else u_student))
        if side == "student":
            rows = np.outer(u_student[agents], u_college)
            return np.where(rows > 0, rows, np.nan)
        acceptable = np.outer(u_college[agents], u_student) > 0
        return np.where(acceptable, np.outer(v_college[agents], v_student), np.nan)

    @cached_property
    def smallest(self) -> float:
        """The smallest positive value that anyone has for anyone."""
        sides = self.factors or [(table,) for table in self.tables]
        return min(
            float(np.prod([part[part > 0].min(initial=np.inf) for part in side])) for side in sides
        )

    def ideal(self, side: Side, seats: Ints) -> Floats:
        """The most that each agent could get: her first choice, or its best students."""
        if not self.factors:
            return ideal_of(side, self.table(side), seats)
        (u_student, u_college), (v_student, v_college) = self.factors
        if side == "student":
            return u_student * u_college.max()
        best_first = np.sort(v_student * (u_student > 0))[::-1]
        return np.append(0, best_first.cumsum())[seats.clip(max=len(best_first))] * v_college

    @cached_property
    def orders(self) -> dict[Side, Ints]:
        """Each side, best first: the common ranking, or else by mean value to the other side."""
        if ranked := self.ranked:
            tops = ranked.students, ranked.colleges
            return {
                side: np.append(top, np.setdiff1d(np.arange(self.count(side)), top))
                for side, top in zip(SIDES, tops, strict=True)
            }
        u, v = map(np.nan_to_num, self.tables)
        standing = v.sum(axis=1) / (u > 0).sum(axis=1).clip(min=1), u.mean(axis=0)
        return {
            side: np.argsort(-score, kind="stable")
            for side, score in zip(SIDES, standing, strict=True)
        }

    @cached_property
    def ranks(self) -> dict[Side, Ints]:
        """Each agent's place in `orders`, from 1."""
        return {side: np.argsort(order) + 1 for side, order in self.orders.items()}

    @cached_property
    def tie_orders(self) -> dict[str, Any]:
        """The orders that settle equal values in every reported market, as `Market` takes them.

        In a ranked market these are the rankings, so no report can disturb the exam's order.
        """
        if self.ranked:
            return {f"{side}_order": order for side, order in self.orders.items()}
        ties = self._problem.tie_break
        return {
            "student_order": np.argsort(ties.student_position) if ties.students_settled else None,
            "college_order": np.argsort(ties.college_position) if ties.colleges_settled else None,
        }

    @cached_property
    def settled(self) -> Market:
        """The market with the tie rule built in, so that it is solved with ties kept."""
        if self._problem.ties == "keep":
            return self.market
        return self.with_cohort(np.arange(self.market.n_students)).market

    def with_cohort(self, students: Ints) -> "Truth":
        """The same colleges with these students, who may repeat."""
        orders, seats = dict(self.tie_orders), self.market.capacities
        if orders["student_order"] is not None:
            position = np.argsort(orders["student_order"])[students]
            orders["student_order"] = np.argsort(position, kind="stable")
        if self.factors:
            u, v = ((per_student[students], rest) for per_student, rest in self.factors)
            return Truth(Market.from_factors(u, v, seats, **orders))
        return Truth(Market(self.tables[0][students], self.tables[1][students], seats, **orders))


def ideal_of(side: Side, rows: Floats, seats: Ints) -> Floats:
    """Per row of values, the best one or, for colleges with these seats, the best sum."""
    rows = np.nan_to_num(rows)
    if side == "student":
        return rows.max(axis=1, initial=0)
    return (-np.sort(-rows, axis=1) * (np.arange(rows.shape[1]) < seats[:, None])).sum(axis=1)


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > _MOST_CELLS:
        raise InputError(
            f"these misreports need a table of {rows:,} by {columns:,} values, past the limit of "
            f"{_MOST_CELLS:,} cells. Study a smaller market; in a scenario, deflating, inflating "
            "and hiding seats need no such table"
        )
