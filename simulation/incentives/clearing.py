"""Match on reports, and ask what would have happened had someone reported otherwise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from simulation.errors import InputError
from simulation.incentives.defences import Defences, screen
from simulation.incentives.lists import nearly_ranked_leximin
from simulation.incentives.reports import Reports
from simulation.matching import Market, Matching, is_stable
from simulation.matching.toolkit import compare_tuples, leximin_steps


@dataclass(frozen=True)
class ClearingHouse:
    """One policy behind its defences. `solver` is that policy, for any market."""

    policy: str
    solver: Callable[[Market], Matching]
    defences: Defences

    def match(self, reports: Reports) -> Matching:
        screened = screen(self.defences, reports)
        try:
            return self.match_screened(screened)
        except InputError as error:
            if not len(screened.claims["student"].rewritten):
                raise
            raise InputError(
                f"{self.policy} cannot match the students' misreports: {error}. Leave out the "
                "policy, or the strategies that cut or reorder lists"
            ) from None

    def match_screened(self, screened: Reports) -> Matching:
        exact = nearly_ranked_leximin(screened) if self.policy == "leximin" else None
        return exact or self.solver(screened.market)


class Round:
    """One set of reports and its matching, against which other reports are tried."""

    def __init__(self, house: ClearingHouse, reports: Reports) -> None:
        self.house, self.reports, self.truth = house, reports, reports.truth
        self._screened = screen(house.defences, reports)
        self.matching = house.match_screened(self._screened)

    def instead(self, reports: Reports) -> Matching:
        """The matching under other reports. It is `optimal` if the comparison is exact.

        Reports that the policy refuses, as those for ranked markets refuse a cut list, change
        nothing, and are marked as not exact.
        """
        screened = screen(self.house.defences, reports)
        if screened.same_as(self._screened):
            return replace(self.matching, optimal=True)
        try:
            matching = self.house.match_screened(screened)
        except InputError:
            return replace(self.matching, optimal=False)
        if self.house.policy != "leximin":  # the other policies do not search, so have no noise
            return replace(matching, optimal=True)
        if matching.optimal and self.matching.optimal:
            return matching
        # A change is put down to the reports only if they are what makes the new matching better.
        noise = _as_good(screened.market, self.matching, matching) or _as_good(
            self._screened.market, matching, self.matching
        )
        return replace(self.matching if noise else matching, optimal=False)


def _as_good(market: Market, other: Matching, found: Matching) -> bool:
    """Whether `other` would have served this market as well as what the search found."""
    if not is_stable(market, other.assignment):
        return False
    tuples = (leximin_steps(market, matching.assignment) for matching in (other, found))
    return compare_tuples(*tuples) >= 0
