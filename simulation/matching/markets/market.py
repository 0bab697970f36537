"""A market: students, colleges, their values for each other, and seats."""

import copy
from collections.abc import Mapping
from typing import Any, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import arguments, grid
from simulation.matching.markets.arguments import factor_pair
from simulation.matching.markets.forms import Form
from simulation.matching.markets.forms.dense import Dense
from simulation.matching.markets.forms.factors import Factors, tiers
from simulation.matching.markets.forms.sparse import sparse_form
from simulation.matching.markets.lists import (
    Labels,
    Lists,
    pairs_of_lists,
    refuse_merging,
    seats_by_label,
)
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.markets.seats.programmes import Programmes, by_college
from simulation.matching.markets.seats.reserves import Pools, Reserves
from simulation.matching.markets.tastes.draws import Tastes
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.ties import TieBreak, Ties, positions


class Market:
    """Students' and colleges' values for each other, and each college's seats.

    Parameters
    ----------
    student_values, college_values
        Tables with a row per student and a column per college, in any order. A pair is
        unacceptable if either cell is NaN or the student's value is 0.
    capacities
        Seats per college, or one number for all. By default there is room for everyone.
    student_order, college_order
        Indices, best first, such as an exam's rank list. Such an order settles equal values.

    Examples
    --------
    >>> Market([[9, 8], [7, 6], [5, 4]], [[3, 3], [2, 2], [1, 1]], capacities=3)
    <Market of 3 students and 2 colleges>
    """

    _reserves: Reserves | None

    def __init__(
        self,
        student_values: ArrayLike,
        college_values: ArrayLike,
        capacities: ArrayLike | None = None,
        *,
        student_order: ArrayLike | None = None,
        college_order: ArrayLike | None = None,
    ) -> None:
        u = arguments.numbers(student_values, "student_values", 2)
        v = arguments.numbers(college_values, "college_values", 2)
        if u.shape != v.shape:
            raise InputError(
                f"student_values has shape {u.shape} and college_values {v.shape}, "
                "but both need a row per student and a column per college"
            )
        arguments.same_order(student_values, college_values, capacities)
        seats = arguments.seats(capacities, *u.shape)
        self._adopt(Dense.snapped(u, v, seats), seats, student_order, college_order)
        self._labels = Labels.of_table(student_values, u.shape)

    @classmethod
    def from_factors(
        cls,
        student_factors: tuple[ArrayLike, ArrayLike],
        college_factors: tuple[ArrayLike, ArrayLike],
        capacities: ArrayLike | None = None,
        *,
        student_order: ArrayLike | None = None,
        college_order: ArrayLike | None = None,
        tastes: Tastes | None = None,
        programmes: Programmes | None = None,
    ) -> "Market":
        """Return a market whose two tables are outer products, which are never built.

        Parameters
        ----------
        student_factors, college_factors
            The students' values and the colleges'. Each is a pair of a factor per student and a
            factor per college, such as `(merit, reputation)`.
        capacities, student_order, college_order
            As in `Market`.
        tastes
            They multiply the students' values. The students must then come in rank order.
        programmes
            With these, factors and capacities are per programme, and tastes are nested.

        Examples
        --------
        >>> Market.from_factors(([3, 2], [10, 5]), ([3, 2], [1, 1])).tables()[0].tolist()
        [[30.0, 15.0], [20.0, 10.0]]
        """
        u = factor_pair(student_factors, "student_factors")
        v = factor_pair(college_factors, "college_factors")
        arguments.same_length(v[0], "college_factors[0]", len(u[0]), "student")
        arguments.same_length(v[1], "college_factors[1]", len(u[1]), "college")
        seats = arguments.seats(capacities, len(u[0]), len(u[1]))
        nests = None if programmes is None else programmes._numbered(len(seats))
        # The grid must hold a college's sum over all its programmes.
        summed = seats if nests is None else np.bincount(nests[0], seats).astype(np.int64)[nests[0]]
        if tastes is not None:
            ranks = np.arange(len(u[0]))
            if student_order is not None and not np.array_equal(student_order, ranks):
                raise InputError("with tastes, give the students in rank order, best first")
            order = np.argsort(-u[1], kind="stable") if college_order is None else college_order
            form = TasteFactors.snapped(u, v, summed, tastes, order, nests)
            return cls._of(form, seats, ranks, order).with_programmes(programmes)
        market = cls._of(Factors.snapped(u, v, summed), seats, student_order, college_order)
        # Rounding a factor may merge close neighbours; their order must survive that.
        market._tiers = (
            tiers(v[0]) if student_order is None and v[1].all() else market._tiers[0],
            tiers(u[1]) if college_order is None else market._tiers[1],
        )
        return market.with_programmes(programmes)

    @classmethod
    def from_pairs(
        cls,
        students: ArrayLike,
        colleges: ArrayLike,
        student_values: ArrayLike,
        college_values: ArrayLike,
        capacities: ArrayLike | None = None,
        *,
        shape: tuple[int, int] | None = None,
        student_order: ArrayLike | None = None,
        college_order: ArrayLike | None = None,
    ) -> "Market":
        """Return a sparse market, with a row for each acceptable pair.

        Parameters
        ----------
        students, colleges, student_values, college_values
            The rows' two indices and two values.
        capacities, student_order, college_order
            As in `Market`.
        shape
            The numbers of students and colleges, where the last ones appear in no row.

        Examples
        --------
        >>> Market.from_pairs([0, 1], [0, 1], [5, 4], [1, 2]).tables()[0].tolist()
        [[5.0, nan], [nan, 4.0]]
        """
        given = (students, colleges, student_values, college_values)
        return cls._of(*sparse_form(*given, capacities, shape), student_order, college_order)

    @classmethod
    def from_lists(
        cls,
        student_lists: Lists,
        college_lists: Lists,
        capacities: Mapping[Any, int] | ArrayLike | None = None,
        *,
        conversion: str = "borda",
    ) -> "Market":
        """Return a market from ranked lists. A pair is acceptable only if each lists the other.

        Parameters
        ----------
        student_lists, college_lists
            By label, each one's list of the other side, best first: `{"Ann": ["X", "Y"]}`. An
            inner list is a tie. Students and colleges are indexed in the order of the keys.
        capacities
            Seats by label, in the colleges' order, or one number for all.
        conversion
            How ranks become the values that leximin needs: "borda", "share" or "reciprocal".

        Examples
        --------
        >>> one_seat = Market.from_lists({"Ann": ["X"], "Bo": ["X"]}, {"X": ["Bo", "Ann"]}, 1)
        >>> solve(one_seat, "gale-shapley").assignment.tolist()
        [-1, 0]
        """
        pairs, labels, lengths = pairs_of_lists(student_lists, college_lists, conversion)
        seats = seats_by_label(capacities, labels.colleges)
        market = cls.from_pairs(*pairs, seats, shape=(len(student_lists), len(college_lists)))
        refuse_merging(lengths, conversion, market)
        market._labels = labels
        return market

    @property
    def n_students(self) -> int:
        """The number of rows."""
        return self._form.shape[0]

    @property
    def n_colleges(self) -> int:
        """The number of columns, which are programmes if the market has any."""
        return self._form.shape[1]

    @property
    def capacities(self) -> Ints:
        """The seats of each column."""
        return self._capacities.copy()

    @property
    def reserves(self) -> Reserves | None:
        """What `with_reserves` was given, or None."""
        return self._reserves

    def values(self, assignment: ArrayLike) -> tuple[Floats, Floats]:
        """Return what each student gets, and what each college gets over all its programmes.

        Parameters
        ----------
        assignment
            The column of each student, or -1 if she is unplaced.

        Examples
        --------
        >>> market.values([0, 0, 1])
        (array([9., 7., 4.]), array([5., 1.]))
        """
        students, colleges = self._steps(self._checked(assignment))
        return grid.unsnap(students, self._form.digits), grid.unsnap(colleges, self._form.digits)

    def tables(self) -> tuple[Floats, Floats]:
        """Return the students' and the colleges' values as full tables, NaN where unacceptable.

        Examples
        --------
        >>> market.tables()[0].tolist()
        [[9.0, 8.0], [7.0, 6.0], [5.0, 4.0]]
        """
        pairs = self._form.pairs(0, self.n_students)
        u, v = np.full((2, *self._form.shape), np.nan)
        u[pairs.student, pairs.college] = grid.unsnap(pairs.student_value, self._form.digits)
        v[pairs.student, pairs.college] = grid.unsnap(pairs.college_value, self._form.digits)
        return u, v

    def to_frame(self, matching: Any) -> pd.DataFrame:
        """Return a matching as a table, by the labels of the market's lists or data frames.

        The columns are `student`, `college` (None if she is unplaced) and `student_value`; from
        lists also her `choice`, where 1 is her first; and with reserves her seat's `category`.

        Parameters
        ----------
        matching
            A `Matching` or an assignment.

        Examples
        --------
        >>> market.to_frame([0, 1, -1])["college"].tolist()
        [0, 1, None]
        """
        assignment = self._checked(getattr(matching, "assignment", matching))
        categories = getattr(matching, "categories", None)
        return self._labels.frame(assignment, self.values(assignment)[0], categories)

    def with_quotas(self, quotas: ArrayLike) -> "Market":
        """Return the same market with each college held to its quota.

        Parameters
        ----------
        quotas
            A limit on each column's seats. Reserved and open seats are held back in proportion.

        Examples
        --------
        >>> market.with_quotas([1, 9]).capacities.tolist()
        [1, 3]
        """
        market = copy.copy(self)
        market._capacities = np.minimum(
            self._capacities, arguments.seats(quotas, *self._form.shape)
        )
        market._pools = self._pools.within(market._capacities)
        market._views = {}
        return market

    def with_reserves(self, reserves: Reserves | None) -> "Market":
        """Return the same market with some of its seats reserved. Capacities stay the totals.

        Parameters
        ----------
        reserves
            The reserved seats, or None to open them all.

        Examples
        --------
        >>> market.with_reserves(Reserves({"rural": [1, 0]}, [None, None, "rural"])).reserves.seats
        {'rural': [1, 0]}
        """
        market = copy.copy(self)
        market._reserves = reserves
        market._pools = Pools.of(reserves, self._capacities, self.n_students)
        return market

    def with_programmes(self, programmes: Programmes | None) -> "Market":
        """Return the same market with its columns as programmes of fewer colleges.

        Parameters
        ----------
        programmes
            The college of each column. Capacities, quotas and assignments stay per column.

        Examples
        --------
        >>> market.with_programmes(Programmes([0, 0])).values([0, 0, 1])[1].tolist()
        [6.0]
        """
        market = copy.copy(self)
        market._owner = None if programmes is None else programmes._numbered(self.n_colleges)[0]
        return market

    def __repr__(self) -> str:
        return f"<Market of {self.n_students:,} students and {self.n_colleges:,} colleges>"

    # What follows is shared with the rest of this package, and with nothing outside it.

    @classmethod
    def _of(
        cls,
        form: Form,
        seats: Ints,
        student_order: ArrayLike | None,
        college_order: ArrayLike | None,
    ) -> "Market":
        market = cls.__new__(cls)
        market._adopt(form, seats, student_order, college_order)
        return market

    def _adopt(
        self,
        form: Form,
        seats: Ints,
        student_order: ArrayLike | None,
        college_order: ArrayLike | None,
    ) -> None:
        self._form = form
        self._capacities = seats
        self._labels = Labels.of_table(None, form.shape)
        self._reserves = None
        self._pools = Pools.of(None, seats, form.shape[0])
        self._owner: Ints | None = None  # the college of each column, where they differ
        # For each side, ranks that come before any tie-break. They may have ties themselves.
        self._tiers = (
            arguments.positions(student_order, "student_order", form.shape[0]),
            arguments.positions(college_order, "college_order", form.shape[1]),
        )
        self._views: dict[tuple[str, int], tuple[TieBreak, RankedMarket | str]] = {}

    def _view(self, ties: Ties, seed: int) -> tuple[TieBreak, RankedMarket | str]:
        """The tie-break, and under it the market in rank order or why it is not ranked."""
        if ties not in get_args(Ties):
            raise InputError(f"ties must be keep, order or lottery, not {ties!r}")
        if not isinstance(seed, int | np.integer) or seed < 0:
            raise InputError(f"seed must be a whole number of at least 0, not {seed!r}")
        if (ties, seed) not in self._views:
            draw = np.random.default_rng(seed).permutation if ties == "lottery" else np.arange
            (students, all_students), (colleges, all_colleges) = (
                positions(given, count, draw)
                for given, count in zip(self._tiers, self._form.shape, strict=True)
            )
            settled = [ties != "keep" or strict for strict in (all_students, all_colleges)]
            tie_break = TieBreak(students, colleges, *settled)
            self._views[ties, seed] = tie_break, self._form.ranked(self._capacities, tie_break)
        return self._views[ties, seed]

    @property
    def _colleges(self) -> Ints:
        """The college of each column."""
        return np.arange(self.n_colleges) if self._owner is None else self._owner

    def _checked(self, assignment: ArrayLike) -> Ints:
        checked = arguments.whole_numbers(assignment, "assignment", -1, self.n_colleges - 1)
        arguments.same_length(checked, "assignment", self.n_students, "student")
        return checked

    def _steps(self, assignment: Ints) -> tuple[Ints, Ints]:
        """`values`, exactly, in steps of the grid."""
        placed = np.flatnonzero(assignment >= 0)
        colleges = assignment[placed]
        student_steps = np.zeros(self.n_students, dtype=np.int64)
        student_steps += self._form.unplaced_values
        student_steps[placed], gained = self._form.lookup(placed, colleges)
        owners = self._colleges[colleges]
        if self._owner is not None and np.bincount(owners, gained).max(initial=0) >= 2.0**63:
            raise InputError(
                "a college's sum over its programmes is too large for this market's grid. "
                "Give the programmes to Market.from_factors, or lower the colleges' values"
            )
        return student_steps, by_college(owners, gained, self._colleges.max() + 1)
