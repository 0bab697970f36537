"""Match on reports, and ask what would have happened had someone reported otherwise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from simulation.errors import InputError
from simulation.incentives.defences import Defences, screen
from simulation.incentives.holding import really_held
from simulation.incentives.lists import nearly_ranked_leximin
from simulation.incentives.reports import Reports
from simulation.incentives.shortcuts import changes_nothing, only_orders
from simulation.matching import Market, Matching, is_stable
from simulation.matching.toolkit import RULES, Ints, Rule, compare_tuples, leximin_steps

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

    @property
    def rule(self) -> Rule:
        return RULES.get(self.policy, _UNKNOWN)

    def match(self, reports: Reports) -> Matching:
        read = self.read(reports)
        try:
            return really_held(read, self.match_read(read))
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
        given, sizes = {}, self.replan(read) if self.replan else self.sizes
        if sizes is not None:
            given["sizes"] = read.halved(sizes)
        if self.floors is not None:
            given["floors"] = self.floors if read.truth.has_programmes else read.halved(self.floors)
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
        self.matching = really_held(self._read, self._admitted)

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
        return replace(really_held(read, admitted), optimal=exact)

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
