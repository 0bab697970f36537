"""Everything that is handed in for one admission, held as changes to the truth."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from simulation.errors import InputError
from simulation.incentives.outlook import Outlook, Report, Strategy
from simulation.incentives.truth import SIDES, Side, Truth
from simulation.matching import Market
from simulation.matching.toolkit import Floats, Ints, reported_market

_BLUR = 1e-3  # enough to send a search down another path, and too little to be a lie

_MOST_OVERSTATED = 100  # times the true seats; the grid must still hold the sums over them


def _nobody() -> Ints:
    return np.empty(0, dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Claims:
    """One side's values: `scaled` agents multiply their true ones, `rewritten` ones give `rows`.

    No agent is in both lists. Scalings are kept apart because they need no table. Rows are laid
    out as in `Truth.rows`.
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
    """`seats` are per column. `hidden` students claim no group, and `split` colleges offer each
    programme as two. A `blur` above 0 seeds a change to all colleges' values that is too small to
    mean anything, and so shows what a search does by chance."""

    truth: Truth
    seats: Ints
    claims: dict[Side, Claims]
    hidden: Ints = field(default_factory=_nobody)
    split: Ints = field(default_factory=_nobody)
    blur: int = 0

    @classmethod
    def truthful(cls, truth: Truth) -> "Reports":
        return cls(truth, truth.market.capacities, {side: Claims() for side in SIDES})

    def honest(self, side: Side, agents: Ints) -> "Reports":
        """These agents tell the truth, and the others report as before."""
        claims = self.claims | {side: self.claims[side].without(agents)}
        if side == "student":
            return replace(self, claims=claims, hidden=_without(self.hidden, agents))
        own = np.isin(self.truth.owner, agents)
        seats = np.where(own, self.truth.market.capacities, self.seats)
        return replace(self, seats=seats, claims=claims, split=_without(self.split, agents))

    def playing(self, strategy: Strategy, agents: Ints) -> "Reports":
        """These agents play the strategy, and the others report as before."""
        side, truth = strategy.side, self.truth
        if not truth.factors:
            truth.check_tables()
        report = strategy.report(Outlook(truth, side, agents, self.seats))
        try:
            scales, rows, seats = _checked(report, truth, side, agents)
        except (TypeError, ValueError) as error:
            raise InputError(f"the {side} strategy {strategy.name!r}: {error}") from None
        if rows is not None:  # now, or a trial would take this for the policy's refusal
            truth.check_tables()
        others = self.honest(side, agents)
        if seats is not None or report.programmes == "merge":
            others._offer(
                agents, truth.seats[agents] if seats is None else seats, report.programmes
            )
        if report.programmes == "split":
            others = replace(others, split=np.union1d(others.split, agents))
        if report.hide_group and truth.market.reserves:
            members = agents[reported_market.groups_of(truth.market)[agents] > 0]
            others = replace(others, hidden=np.union1d(others.hidden, members))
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
    def weights(self) -> Floats:
        """What multiplies each college's values, where a college can report no more than that.

        One that rewrote its values counts as having scaled them, by as much as it changed the
        worth of its intake under Gale-Shapley, or of the last student if it has none.
        """
        truth, claims = self.truth, self.claims["college"]
        weights = claims.scale_of(truth.count("college"))
        if len(claims.rewritten):
            college = np.append(truth.owner, -1)[truth.usual(self.seats)]
            intake = college == claims.rewritten[:, None]
            intake[:, truth.orders["student"][-1]] |= ~intake.any(axis=1)
            rows = claims.rows, truth.values("college", claims.rewritten)
            said, true = (np.nansum(x * intake, axis=1) for x in rows)
            weights[claims.rewritten] = np.divide(said, true, np.ones_like(true), where=true > 0)
        return weights

    @cached_property
    def copied(self) -> Ints:
        """The columns that are split. Their second halves are added after all others."""
        if not len(self.split):
            return self.split
        return np.flatnonzero(np.isin(self.truth.owner, self.split) & (self.seats > 1))

    def halved(self, per_column: Ints) -> Ints:
        """Counts for the columns of `market`."""
        halves = per_column[self.copied] // 2
        counts = np.append(per_column, halves)
        counts[self.copied] -= halves
        return counts

    @cached_property
    def market(self) -> Market:
        """The market as reported. If nobody lies it is the true one itself."""
        truth, market = self.truth, self._valued()
        if market is truth.settled and (self.seats <= market.capacities).all():
            if not len(self.hidden):
                fewer = (self.seats < market.capacities).any()
                return market.with_quotas(self.seats) if fewer else market
        elif not (truth.by_seat or truth.computed or len(self.copied)):
            return market
        groups = reported_market.groups_of(truth.market).copy()
        groups[self.hidden] = 0
        if len(self.copied):
            market = reported_market.with_copies(market, self.copied)
        columns = np.append(np.arange(len(self.seats)), self.copied)
        return reported_market.laid_out(
            market, truth.market, self.halved(self.seats), groups, columns
        )

    def market_with(self, student_values: Floats) -> Market:
        """The reported values and seats as tables, without programmes or reserves."""
        truth = self.truth
        if truth.has_programmes:
            colleges = truth.tables[1] * self.weights[truth.owner]
        else:
            colleges = self.table("college").T
        return Market(student_values, colleges * self._by_column, self.seats, **truth.tie_orders)

    def same_as(self, other: "Reports") -> bool:
        return self.blur == other.blur and all(map(_same, self._parts(), other._parts()))

    def _parts(self) -> list[np.ndarray]:
        claims = [part for side in SIDES for part in vars(self.claims[side]).values()]
        return [self.seats, self.hidden, self.copied, *claims]

    def _offer(self, colleges: Ints, totals: Ints, programmes: str | None) -> None:
        """Share each total among the college's programmes, or give it to the most wanted one."""
        truth, true = self.truth, self.truth.market.capacities
        if not truth.has_programmes:
            self.seats[colleges] = totals
            return
        for college, total in zip(colleges, totals, strict=True):
            own = np.flatnonzero((truth.owner == college) & (true > 0))
            if programmes == "merge" and len(own):
                self.seats[own] = total * (own == own[truth.appeal[own].argmax()])
            else:
                self.seats[own] = reported_market.shared_out(true[None, own], np.array([total]))[0]

    @cached_property
    def _by_column(self) -> Floats:
        """What multiplies each column's values, beyond what its college says of them."""
        truth = self.truth
        scale = np.ones(truth.count("college"))
        if truth.per_seat:
            claimed = truth.totals(self.seats)
            np.divide(truth.seats, claimed, scale, where=claimed > truth.seats)
            if not truth.has_programmes:  # each half counts as a college, with half the seats
                scale[self.copied] *= 2
        if self.blur:
            scale *= 1 + _BLUR * np.random.default_rng(self.blur).uniform(-1, 1, len(scale))
        return scale[truth.owner]

    def _valued(self) -> Market:
        truth, claims, students = self.truth, self.claims, self.claims["student"]
        rewritten = any(len(claims[side].rewritten) for side in SIDES)
        scaled = any(len(claims[side].scaled) for side in SIDES) or (self._by_column != 1).any()
        reshaped = len(self.copied) or (self.seats > truth.market.capacities).any()
        if not (rewritten or scaled or reshaped):
            return truth.settled
        if not (truth.computed or (truth.factors and not rewritten)):
            return self.market_with(self.table("student"))
        by_student = students.scale_of(truth.count("student"))
        by_column = self.weights[truth.owner] * self._by_column
        if truth.computed:
            said = students.rewritten, students.rows, truth.options(students.rewritten)
            return reported_market.revalued(
                truth.computed, by_student, by_column, *said, self.seats
            )
        assert truth.factors
        (u_student, u_college), (v_student, v_college) = truth.factors
        return Market.from_factors(
            (u_student * by_student, u_college),
            (v_student, v_college * by_column),
            self.seats,
            **truth.tie_orders,
        )


def _without(agents: Ints, others: Ints) -> Ints:
    return np.setdiff1d(agents, others) if len(agents) else agents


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
        rows, true = np.asarray(report.values, np.float64), truth.rows(side, agents)
        if side == "student" and true.shape != rows.shape == (len(agents), len(truth.owner)):
            rows = np.take_along_axis(rows, truth.options(agents), axis=1)  # from a whole table
        rows = _checked_rows(rows, true, side)
    if side == "student" and not (report.seats is None and report.programmes is None):
        raise ValueError("only colleges report seats and programmes")
    if side == "college" and report.hide_group:
        raise ValueError("only students have a group to hide")
    if report.programmes not in (None, "split", "merge"):
        raise ValueError(f"programmes must be 'split', 'merge' or None, not {report.programmes!r}")
    if report.seats is not None:
        seats = np.broadcast_to(report.seats, agents.shape)
        most = truth.seats[agents] * float(_MOST_OVERSTATED)
        if not ((seats >= 0) & (seats <= most) & (seats % 1 == 0)).all():
            raise ValueError(
                f"seats must be whole numbers from 0 to {_MOST_OVERSTATED} times the true seats"
            )
        seats = np.minimum(seats, np.maximum(truth.seats[agents], 2**40)).astype(np.int64)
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
