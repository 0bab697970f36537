"""Everything that is handed in for one admission, held as changes to the truth."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simulation.errors import InputError
from simulation.incentives.strategies import Outlook, Report, Strategy
from simulation.incentives.truth import SIDES, Side, Truth
from simulation.matching import Market
from simulation.matching.toolkit import Floats, Ints


def _nobody() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Claims:
    """One side's values: `scaled` agents multiply their true ones, `rewritten` ones give `rows`.

    No agent is in both lists. Scalings are kept apart because they need no table.
    """

    scaled: Ints = field(default_factory=_nobody)
    scales: Floats = field(default_factory=lambda: np.empty(0))
    rewritten: Ints = field(default_factory=_nobody)
    rows: Floats = field(default_factory=lambda: np.empty((0, 0)))

    def without(self, agents: Ints) -> "Claims":
        if not (len(self.scaled) or len(self.rewritten)):
            return self
        scaled, rewritten = (~np.isin(some, agents) for some in (self.scaled, self.rewritten))
        return Claims(
            self.scaled[scaled],
            self.scales[scaled],
            self.rewritten[rewritten],
            self.rows[rewritten],
        )

    def adding(self, agents: Ints, scales: Floats, rows: Floats | None) -> "Claims":
        if rows is None:
            changed = scales != 1
            return replace(
                self,
                scaled=np.append(self.scaled, agents[changed]),
                scales=np.append(self.scales, scales[changed]),
            )
        earlier = self.rows.reshape(len(self.rewritten), rows.shape[1])
        rows = np.concatenate((earlier, rows * scales[:, None]))
        return replace(self, rewritten=np.append(self.rewritten, agents), rows=rows)

    def scale_of(self, count: int) -> Floats:
        scale = np.ones(count)
        scale[self.scaled] = self.scales
        return scale


@dataclass(frozen=True, eq=False)
class Reports:
    truth: Truth
    seats: Ints
    claims: dict[Side, Claims]

    @classmethod
    def truthful(cls, truth: Truth) -> "Reports":
        return cls(truth, truth.market.capacities, {side: Claims() for side in SIDES})

    def honest(self, side: Side, agents: Ints) -> "Reports":
        """These agents tell the truth, and the others report as before."""
        seats = self.seats
        if side == "college":
            seats = seats.copy()
            seats[agents] = self.truth.market.capacities[agents]
        return Reports(self.truth, seats, self.claims | {side: self.claims[side].without(agents)})

    def playing(self, strategy: Strategy, agents: Ints) -> "Reports":
        """These agents play the strategy, and the others report as before."""
        side = strategy.side
        if not self.truth.factors:
            self.truth.check_tables()
        report = strategy.report(Outlook(self.truth, side, agents, self.seats))
        try:
            scales, rows, seats = _checked(report, self.truth, side, agents)
        except (TypeError, ValueError) as error:
            raise InputError(f"the {side} strategy {strategy.name!r}: {error}") from None
        if rows is not None:  # now, or a trial would take this for the policy's refusal
            self.truth.check_tables()
        others = self.honest(side, agents)
        if seats is not None:
            others.seats[agents] = seats
        claims = others.claims[side].adding(agents, scales, rows)
        return replace(others, claims=others.claims | {side: claims})

    def table(self, side: Side) -> Floats:
        """One side's reported values, with a row for each of its agents."""
        claims = self.claims[side]
        table = self.truth.table(side) * claims.scale_of(self.truth.count(side))[:, None]
        if len(claims.rewritten):
            table[claims.rewritten] = claims.rows
        return table

    @cached_property
    def market(self) -> Market:
        """The market as reported. If nobody lies it is the true one itself."""
        truth, claims = self.truth, self.claims
        if any(len(claims[side].rewritten) for side in SIDES):
            return self.market_with(self.table("student"))
        if not any(len(claims[side].scaled) for side in SIDES):
            all_seats = (self.seats == truth.market.capacities).all()
            return truth.settled if all_seats else truth.settled.with_quotas(self.seats)
        if not truth.factors:
            return self.market_with(self.table("student"))
        (u_student, u_college), (v_student, v_college) = truth.factors
        students, colleges = (claims[side].scale_of(truth.count(side)) for side in SIDES)
        return Market.from_factors(
            (u_student * students, u_college),
            (v_student, v_college * colleges),
            self.seats,
            **truth.tie_orders,
        )

    def market_with(self, student_values: Floats) -> Market:
        return Market(student_values, self.table("college").T, self.seats, **self.truth.tie_orders)

    def same_as(self, other: "Reports") -> bool:
        return np.array_equal(self.seats, other.seats) and all(
            _same(mine, theirs)
            for side in SIDES
            for mine, theirs in zip(
                vars(self.claims[side]).values(), vars(other.claims[side]).values(), strict=True
            )
        )


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    return first.size == second.size == 0 or np.array_equal(first, second, equal_nan=True)


def _checked(
    report: Report, truth: Truth, side: Side, agents: Ints
) -> tuple[Floats, Floats | None, Ints | None]:
    """The report's scales, rows and seats, one per agent. A ValueError says what is wrong."""
    if not isinstance(report, Report):
        raise ValueError(f"it must return a Report, not {type(report).__name__}")
    scales = np.broadcast_to(np.asarray(report.scale, dtype=np.float64), agents.shape)
    if not ((scales > 0) & (scales < np.inf)).all():
        raise ValueError("a scale must be finite and above 0")
    rows = seats = None
    if report.values is not None:
        rows = _checked_rows(
            np.asarray(report.values, np.float64), truth.values(side, agents), side
        )
    if report.seats is not None:
        if side == "student":
            raise ValueError("only colleges report seats")
        seats = np.broadcast_to(report.seats, agents.shape)
        if not ((seats >= 0) & (seats <= truth.market.capacities[agents]) & (seats % 1 == 0)).all():
            raise ValueError("seats must be whole numbers from 0 to the college's true seats")
    return scales, rows, seats


def _checked_rows(rows: Floats, true: Floats, side: Side) -> Floats | None:
    if rows.shape != true.shape:
        raise ValueError(f"values has shape {rows.shape}, but needs {true.shape}")
    if ((rows < 0) | np.isinf(rows)).any():
        raise ValueError("values must be finite and at least 0, or NaN")
    if side == "student":
        rows = np.where((rows > 0) & (true > 0), rows, np.nan)
    else:
        rows = np.where(np.isnan(true), np.nan, rows)
        dropped = (np.isnan(rows) & ~np.isnan(true)).any()
        order = np.argsort(-true, axis=1, kind="stable")
        steps, true_steps = (np.diff(np.take_along_axis(x, order, 1)) for x in (rows, true))
        if dropped or (steps > 0).any() or (steps[true_steps == 0] != 0).any():
            raise ValueError("a college cannot drop or reorder students, as exam rank is public")
    return None if np.array_equal(rows, true, equal_nan=True) else rows
