"""Match on reports, and ask what would have happened had someone reported otherwise."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from simulation.errors import InputError
from simulation.incentives.defences import Defences, screen
from simulation.incentives.lists import nearly_ranked_leximin
from simulation.incentives.reports import Reports
from simulation.incentives.shortcuts import changes_nothing, only_orders
from simulation.incentives.truth import Truth
from simulation.matching import Market, Matching, is_stable, seat_categories, solve
from simulation.matching.toolkit import (
    RULES,
    Ints,
    Rule,
    compare_tuples,
    faults,
    leximin_steps,
    reported_market,
)

# A user's own policy has the default traits, which allow no shortcut.
_UNKNOWN = Rule(title="", aim="", proof="", algorithms={})


@dataclass(frozen=True, eq=False)
class ClearingHouse:
    """One policy behind its defences. `solver` is that policy, for any market.

    It is given the `floors` and the planned `sizes`, if there are any. A house that learns from
    colleges' reports has a `replan`, which gives its sizes had they reported so last year too.
    """

    policy: str
    solver: Callable[..., Matching]
    defences: Defences
    floors: Ints | None = None
    sizes: Ints | None = None
    replan: Callable[[Reports], Ints] | None = None
    regions: tuple[Any, ...] = ()  # for each college
    is_own: bool = False  # a user's policy may have the name of one that was built in later

    @property
    def rule(self) -> Rule:
        return _UNKNOWN if self.is_own else RULES.get(self.policy, _UNKNOWN)

    def match(self, reports: Reports) -> Matching:
        read = self.read(reports)
        try:
            return _really_held(read, self.match_read(read))
        except InputError as error:
            if not len(read.claims["student"].rewritten):
                raise
            raise InputError(
                f"{self.policy} cannot match the students' misreports: {error}. Leave out the "
                "policy, or the strategies that cut or reorder lists"
            ) from None

    def read(self, reports: Reports) -> Reports:
        """What is left of the reports after the defences, and matters to the policy."""
        screened = screen(self.defences, reports)
        if reports.truth.computed and not self.rule.reads_amounts:
            return only_orders(screened, keep_colleges=self.replan is not None)
        return screened

    def match_read(self, read: Reports) -> Matching:
        """The matching in the columns and seats that were reported."""
        exact = nearly_ranked_leximin(read) if self.rule.is_leximin else None
        given: dict[str, Any] = {}
        sizes = self.replan(read) if self.replan else self.sizes
        if sizes is not None:
            given["sizes"] = read.halved(sizes)
        if self.floors is not None:
            given["floors"] = self.floors if read.truth.has_programmes else read.halved(self.floors)
        if self.regions:
            halves = () if read.truth.has_programmes else read.copied
            given["regions"] = (*self.regions, *(self.regions[x] for x in halves))
        matching = exact or self.solver(read.market, **given)
        searched = self.replan is not None and not read.truth.ranked
        return replace(matching, optimal=False) if searched else matching

    @property
    def searches(self) -> bool:
        """Whether a result that is not `optimal` owes something to chance."""
        return self.rule.searches or self.replan is not None

    def for_cohort(self, ratio: float) -> "ClearingHouse":
        """The house in a year with this many times as many students, which it would know."""

        def scaled(sizes: Ints) -> Ints:
            return np.ceil(sizes * ratio).astype(np.int64)

        replan = self.replan
        return replace(
            self,
            sizes=None if self.sizes is None else scaled(self.sizes),
            replan=None if replan is None else lambda reports: scaled(replan(reports)),
        )


class Round:
    """One set of reports and its matching, against which other reports are tried."""

    def __init__(self, house: ClearingHouse, reports: Reports) -> None:
        self.house, self.reports, self.truth = house, reports, reports.truth
        self._read = house.read(reports)
        self._admitted = house.match_read(self._read)
        self.matching = _really_held(self._read, self._admitted)

    def instead(self, reports: Reports) -> Matching:
        """The matching under other reports. It is `optimal` if the comparison is exact.

        Reports that the policy refuses, as those for ranked markets refuse a cut list, change
        nothing, and are marked as not exact.
        """
        house, read = self.house, self.house.read(reports)
        if read.same_as(self._read):
            return replace(self.matching, optimal=True)
        if not house.replan and changes_nothing(house.rule, self._read, self._admitted, read):
            return replace(self.matching, optimal=self.matching.optimal or not house.searches)
        try:
            admitted = house.match_read(read)
        except InputError:
            return replace(self.matching, optimal=False)
        same_plan = house.replan and np.array_equal(house.replan(read), house.replan(self._read))
        exact = bool(
            same_plan or not house.searches or (admitted.optimal and self.matching.optimal)
        )
        if not exact and self._by_chance(read, admitted):
            return replace(self.matching, optimal=False)
        return replace(_really_held(read, admitted), optimal=exact)

    def _by_chance(self, read: Reports, admitted: Matching) -> bool:
        """A change is put down to the reports only if they are what makes the new matching better.

        With tastes the lowest values differ by chance in their last digits, so that would hide
        real gains. There only the reruns of `Noise` tell a gain from chance.
        """
        split = len(read.copied) or len(self._read.copied)
        if not self.house.rule.is_leximin or self.truth.computed or split:
            return False
        return _as_good(read.market, self._admitted, admitted) or _as_good(
            self._read.market, admitted, self._admitted
        )


def _as_good(market: Market, other: Matching, found: Matching) -> bool:
    """Whether `other` would have served this market as well as what the search found."""
    if not is_stable(market, other.assignment):
        return False
    tuples = (leximin_steps(market, matching.assignment) for matching in (other, found))
    return compare_tuples(*tuples) >= 0


def _really_held(reports: Reports, matching: Matching) -> Matching:
    """The matching in the true columns and seats.

    A college that has admitted students who do not fit seats all of its own afresh, by deferred
    acceptance among its true programmes. Those who are left over go unplaced.
    """
    truth, assignment = reports.truth, matching.assignment
    overstated = reports.seats > truth.market.capacities
    overstated[reports.copied] |= bool(truth.market.reserves)  # halves round their shares apart
    if len(reports.copied):
        assignment = np.concatenate((np.arange(len(overstated)), reports.copied, [-1]))[assignment]
    if not overstated.any():
        return replace(matching, assignment=assignment)
    assignment, college = assignment.copy(), np.append(truth.owner, -1)[assignment]
    if truth.market.reserves:
        overfull = faults(truth.settled, assignment)[1]
    else:
        overfull = np.flatnonzero(truth.enrolled(assignment) > truth.market.capacities)
    for own in np.unique(truth.owner[overfull]):
        students = np.flatnonzero(college == own)
        assignment[students] = _reseated(truth, students, np.flatnonzero(truth.owner == own))
    categories = matching.categories
    if categories is not None:
        afresh = np.isin(college, truth.owner[overstated])
        categories = np.where(afresh, seat_categories(truth.settled, assignment), categories)
    return replace(matching, assignment=assignment, categories=categories)


def _reseated(truth: Truth, students: Ints, columns: Ints) -> Ints:
    like, order = truth.settled, truth.tie_orders["student_order"]
    seats = like.capacities[columns]
    if order is not None:
        order = np.argsort(np.argsort(order)[students])
    market = Market(*reported_market.cells(like, students, columns), seats, student_order=order)
    if like.reserves:
        groups = reported_market.groups_of(like)[students]
        market = reported_market.laid_out(
            market, like.with_programmes(None), seats, groups, columns
        )
    return np.append(columns, -1)[solve(market, "gale-shapley").assignment]
