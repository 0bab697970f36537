"""The true market, seen from either side. A college is one agent, whatever its programmes."""

from functools import cached_property
from typing import Any, Literal

import numpy as np

from simulation.errors import InputError
from simulation.matching import Market, solve
from simulation.matching.toolkit import (
    FactorPair,
    Floats,
    Ints,
    Problem,
    RankedMarket,
    Ties,
    by_college,
    enrolment,
    factors_of,
    reported_market,
)

Side = Literal["student", "college"]
SIDES: tuple[Side, Side] = ("student", "college")

_MOST_CELLS = 20_000_000  # 160 MB, and a trial holds several such tables
_SAMPLED_CELLS = 200_000  # enough to order the colleges by appeal, without a whole table


class Truth:
    """A market, and facts about it that are worked out only when a lie needs them.

    `per_seat` says that a college's values are divided by its seats, so that they fall if it claims
    more. `computed` is the market in a form that needs no table, if its solvers rely on that.
    """

    def __init__(
        self, market: Market, ties: Ties = "keep", seed: int = 0, *, per_seat: bool = False
    ) -> None:
        self._problem = Problem(market, ties, seed)
        self.market, self.per_seat, self.by_seat = market, per_seat, self._problem.by_seat
        self.computed = reported_market.computed(self._problem)
        self.owner = reported_market.owners(market)
        self.seats = self.totals(market.capacities)
        self._longest = reported_market.longest_list(market)
        self.row_length = self._longest or len(self.owner)  # of a student's `rows`
        self._usual: tuple[bytes, Ints] | None = None

    def count(self, side: Side) -> int:
        return self.market.n_students if side == "student" else len(self.seats)

    def totals(self, per_column: Ints) -> Ints:
        """The sum over each college's programmes."""
        return by_college(self.owner, per_column)

    def enrolled(self, assignment: Ints) -> Ints:
        """Students per column."""
        return enrolment(assignment, len(self.owner))

    @property
    def has_programmes(self) -> bool:
        return not np.array_equal(self.owner, np.arange(len(self.owner)))

    @property
    def ranked(self) -> RankedMarket | None:
        return None if self.by_seat else self._problem.ranked

    @cached_property
    def factors(self) -> tuple[FactorPair, FactorPair] | None:
        return None if self.by_seat else factors_of(self.market)

    @cached_property
    def tables(self) -> tuple[Floats, Floats]:
        """Both sides' values, with a row per student and NaN where unacceptable."""
        self.check_tables()
        return self.market.tables()

    @property
    def can_rewrite(self) -> bool:
        """Whether the market is small enough, or of a form, to take a student's own list."""
        return bool(self.computed) or self.count("student") * len(self.owner) <= _MOST_CELLS

    def check_tables(self) -> None:
        if not self.can_rewrite:
            _check_size(self.market.n_students, self.market.n_colleges)

    def table(self, side: Side) -> Floats:
        """One side's values, with a row for each of its agents.

        A college's value for a student is that of the programme which values her most.
        """
        if side == "student":
            return self.tables[0]
        return self._best_programmes(self.tables[1].T)

    def values(self, side: Side, agents: Ints) -> Floats:
        """Those agents' rows of `table`."""
        if not (self.factors or self.computed):
            return self.table(side)[agents]
        _check_size(len(agents), len(self.owner) if side == "student" else self.count("student"))
        if not self.factors:
            if side == "student":
                return reported_market.cells(self.market, agents, np.arange(len(self.owner)))[0]
            return np.outer(self._college_factors[1][agents], self._college_factors[0])
        (u_student, u_college), (v_student, v_college) = self.factors
        if side == "student":
            rows = np.outer(u_student[agents], u_college)
            return np.where(rows > 0, rows, np.nan)
        acceptable = np.outer(u_college[agents], u_student) > 0
        return np.where(acceptable, np.outer(v_college[agents], v_student), np.nan)

    def rows(self, side: Side, agents: Ints) -> Floats:
        """`values`, as reports hold them: on short lists, a student's for her `options` alone."""
        if side == "student" and self._longest:
            return reported_market.short_lists(self.market, agents, self._longest)[1]
        return self.values(side, agents)

    def options(self, students: Ints) -> Ints:
        """The column of each entry of those students' `rows`, or -1 after the end of a list."""
        if self._longest:
            return reported_market.short_lists(self.market, students, self._longest)[0]
        return np.broadcast_to(np.arange(self.row_length), (len(students), self.row_length))

    def entries(self, students: Ints, columns: Ints) -> Ints:
        """Where each one's column is in her row, or -1 if it is none or is not on her list."""
        found = (self.options(students) == columns[:, None]) & (columns[:, None] >= 0)
        return np.where(found.any(axis=1), found.argmax(axis=1), -1)

    @cached_property
    def smallest(self) -> float:
        """The smallest positive value that anyone has for anyone; with tastes, in a sample."""
        sides: Any = [(self._sample,), self._college_factors] if self.computed else self.factors
        return min(
            float(np.prod([part[part > 0].min(initial=np.inf) for part in side]))
            for side in sides or [(table,) for table in self.tables]
        )

    def ideal(self, side: Side, seats: Ints) -> Floats:
        """The most that each agent could get: her first choice, or its best students."""
        if self.computed:
            if side == "student":
                return self._first_choices.copy()
            merit, weights = self._college_factors
        elif self.factors:
            (u_student, u_college), (v_student, weights) = self.factors
            if side == "student":
                return u_student * u_college.max()
            merit = v_student * (u_student > 0)
        else:
            return ideal_of(side, self.table(side), seats)
        return np.append(0, np.sort(merit)[::-1].cumsum())[seats.clip(max=len(merit))] * weights

    def usual(self, announced: Ints) -> Ints:
        """Gale-Shapley's assignment, in those of the announced seats that there really are."""
        seats = np.minimum(announced, self.market.capacities)
        if self._usual is None or self._usual[0] != seats.tobytes():
            fewer = (seats < self.market.capacities).any()
            market = self.settled.with_quotas(seats) if fewer else self.settled
            self._usual = seats.tobytes(), solve(market, "gale-shapley").assignment
        return self._usual[1]

    @cached_property
    def appeal(self) -> Floats:
        """Each column's mean value to students."""
        return np.nan_to_num(self._sample if self.computed else self.table("student")).mean(axis=0)

    @cached_property
    def orders(self) -> dict[Side, Ints]:
        """Each side, best first: the common ranking, or else by mean value to the other side."""
        if ranked := self.ranked:
            return self._rankings(ranked)
        if self.computed:
            students = self._college_factors[0]
        else:
            u, v = map(np.nan_to_num, self.tables)
            students = v.sum(axis=1) / (u > 0).sum(axis=1).clip(min=1)
        return {
            side: np.argsort(-score, kind="stable")
            for side, score in zip(
                SIDES, (students, self._best_programmes(self.appeal)), strict=True
            )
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
        if ranked := self._problem.ranked:
            return {f"{side}_order": order for side, order in self._rankings(ranked).items()}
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
        return self.computed or self.with_cohort(np.arange(self.market.n_students)).market

    def with_cohort(self, students: Ints) -> "Truth":
        """The same colleges with these students, who may repeat."""
        if self.computed:
            return Truth(
                reported_market.with_students(self.computed, students), per_seat=self.per_seat
            )
        orders, seats = dict(self.tie_orders), self.market.capacities
        if orders["student_order"] is not None:
            position = np.argsort(orders["student_order"])[students]
            orders["student_order"] = np.argsort(position, kind="stable")
        if self.factors:
            u, v = ((per_student[students], rest) for per_student, rest in self.factors)
            market = Market.from_factors(u, v, seats, **orders)
        else:
            market = Market(self.tables[0][students], self.tables[1][students], seats, **orders)
        if self.by_seat:
            groups = reported_market.groups_of(self.market)[students]
            market = reported_market.laid_out(market, self.market, seats, groups)
        return Truth(market, per_seat=self.per_seat)

    def _rankings(self, ranked: RankedMarket) -> dict[Side, Ints]:
        counts = self.market.n_students, self.market.n_colleges
        return {
            side: np.append(top, np.setdiff1d(np.arange(count), top))
            for side, top, count in zip(
                SIDES, (ranked.students, ranked.colleges), counts, strict=True
            )
        }

    def _best_programmes(self, per_column: Floats) -> Floats:
        if not self.has_programmes:
            return per_column
        best = np.full((len(self.seats), *per_column.shape[1:]), np.nan)
        np.fmax.at(best, self.owner, per_column)
        return best

    @cached_property
    def _college_factors(self) -> tuple[Floats, Floats]:
        assert self.computed
        merit, weights = reported_market.merit_and_weights(self.computed)
        return merit, self._best_programmes(weights)

    @cached_property
    def _sample(self) -> Floats:
        """The values of students spread evenly over the cohort."""
        count = self.count("student")
        some = np.linspace(0, count - 1, np.clip(_SAMPLED_CELLS // len(self.owner), 1, count))
        return self.values("student", some.astype(np.int64))

    @cached_property
    def _first_choices(self) -> Floats:
        market, nobody = self.settled, np.zeros(self.count("student"), dtype=np.int64)
        room = np.full(market.n_colleges, market.n_students)
        roomy = reported_market.laid_out(market, market.with_reserves(None), room, nobody)
        return market.values(solve(roomy, "gale-shapley").assignment)[0]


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
            f"{_MOST_CELLS:,} cells. Study a smaller market, or fewer liars at once; in a "
            "scenario, deflating, inflating and lies about seats need no such table"
        )
