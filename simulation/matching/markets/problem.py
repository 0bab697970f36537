"""What every solver is given, and what it returns."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from simulation.errors import InputError
from simulation.matching.compiled import Ints
from simulation.matching.markets.grid import unsnap
from simulation.matching.markets.market import Market
from simulation.matching.markets.pairs import WITHOUT_TABLE, Preferences
from simulation.matching.markets.ranked import RankedMarket
from simulation.matching.markets.tastes.form import TasteFactors
from simulation.matching.markets.tastes.scan import Nest
from simulation.matching.markets.ties import TieBreak, Ties


@dataclass(frozen=True, eq=False)
class Matching:
    """A matching and what is known about it.

    Attributes
    ----------
    assignment
        The college index of each student, or -1 if she is unplaced.
    algorithm
        The algorithm that ran.
    optimal
        Whether no stable matching serves the policy's own aim better. True only where proven.
    proven
        For leximin, how many leading entries of the leximin tuple are proven optimal.
    bound
        For leximin, an upper bound on the optimum's first entry after those, if one is known.
    categories
        With reserves, the category of each student's seat, or "" if she is unplaced.

    Examples
    --------
    >>> found = solve(market)
    >>> found.assignment.tolist(), found.optimal
    ([0, 1, 1], True)
    """

    assignment: Ints
    algorithm: str
    optimal: bool
    proven: int = 0
    bound: float | None = None
    categories: NDArray[np.str_] | None = None

    def _repr_html_(self) -> str:
        columns = {"college": self.assignment, "category": self.categories}
        table = pd.DataFrame({name: x for name, x in columns.items() if x is not None})
        return (
            f"<p>{(self.assignment >= 0).sum():,} of {len(table):,} students are placed, by "
            f"{escape(self.algorithm)}. It is {'' if self.optimal else 'not '}proven optimal.</p>"
        ) + table.rename_axis("student").to_html(max_rows=20)


@dataclass(frozen=True, eq=False)
class Problem:
    """A market with the options of one call to `solve`."""

    market: Market
    ties: Ties = "keep"
    seed: int = 0
    time_limit: float | None = None
    work_budget: int | None = None
    min_fill: float = 0.5
    floors: Ints | None = None
    sizes: Ints | None = None
    floor_share: float = 1.0
    max_loss: float | None = None
    regions: Sequence[Any] | None = field(default=None, kw_only=True)
    ceilings: Mapping[Any, int] | float | None = field(default=None, kw_only=True)

    @property
    def tie_break(self) -> TieBreak:
        return self.market._view(self.ties, self.seed)[0]

    @property
    def ranked(self) -> RankedMarket | None:
        """The market in rank order, if it is ranked. This ignores programmes and reserves."""
        view = self.market._view(self.ties, self.seed)[1]
        return None if isinstance(view, str) else view

    @cached_property
    def nest(self) -> Nest | None:
        """The values as factors and tastes, if they are, under one strict order of students."""
        return self.market._form.nest(self.tie_break)

    @property
    def has_tastes(self) -> bool:
        return isinstance(self.market._form, TasteFactors)

    @property
    def has_flat_tastes(self) -> bool:
        """Whether students have just one taste for each column, which is a college."""
        form = self.market._form
        return isinstance(form, TasteFactors) and form.is_flat

    @property
    def by_seat(self) -> bool:
        """Whether the market has programmes or reserves."""
        return self.market.reserves is not None or self.market._owner is not None

    def require_ranked(self, algorithm: str, most_cells: float = math.inf) -> RankedMarket:
        """The market in rank order, after refusing one that is not ranked or is too large."""
        view = self.market._view(self.ties, self.seed)[1]
        if isinstance(view, str):
            tied = self.ties == "keep" and not self.has_tastes
            hint = "; if only ties are in the way, settle them by order" if tied else ""
            raise InputError(f"{algorithm} needs a ranked market, but here {view}{hint}")
        students, colleges = len(view.students), len(view.colleges)
        if students * colleges > most_cells:
            raise InputError(
                f"{algorithm} takes up to {most_cells:,} pairs of student and college, but "
                f"{students:,} by {colleges:,} is {students * colleges:,}; use a smaller market, "
                "or leximin, egalitarian or min-fill, which have no such limit"
            )
        return view

    @cached_property
    def preferences(self) -> Preferences:
        """Every acceptable pair, in both sides' orders."""
        if np.any(self.market._form.unplaced_values):
            raise InputError(f"this algorithm cannot value an outside option. {WITHOUT_TABLE}")
        return Preferences.of(self.market._form.pairs(0, self.market.n_students), self.tie_break)

    def proven_leximin(self, assignment: Ints, algorithm: str) -> Matching:
        return Matching(
            assignment, algorithm, True, self.market.n_students + self.market.n_colleges
        )

    def bounded_leximin(self, matching: Matching, values: Ints, ceiling: Ints) -> Matching:
        """A matching whose tuple is `values`, where no tuple beats one that starts as `ceiling`."""
        differs = ceiling != values[: len(ceiling)]
        if not differs.any():
            return replace(matching, optimal=len(ceiling) == len(values), proven=len(ceiling))
        proven = int(differs.argmax())
        bound = float(unsnap(ceiling, self.market._form.digits)[proven])
        return replace(matching, optimal=False, proven=proven, bound=bound)
