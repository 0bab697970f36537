"""The clearing house between the reports and a world's rule, and what it keeps on record."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from simulation.incentives.clearing import ClearingHouse
from simulation.incentives.defences import Defences
from simulation.incentives.outlook import Report, Strategy
from simulation.incentives.reports import Reports
from simulation.incentives.truth import Truth
from simulation.matching import Market, Matching
from simulation.matching.toolkit import Ints
from simulation.model.rules import Records, Rule


@dataclass(frozen=True)
class Claimed:
    """What each college claimed, as a multiple of the truth."""

    seats: tuple[float, ...]
    values: tuple[float, ...]
    blur: int

    @classmethod
    def of(cls, reports: Reports, learns: str) -> "Claimed":
        truth = reports.truth
        seats = np.where(truth.seats > 0, truth.totals(reports.seats) / truth.seats.clip(min=1), 1)
        values = reports.weights if learns == "reports" else np.ones(len(seats))
        return cls(tuple(seats), tuple(values), reports.blur)

    def entered_in(self, records: Records, per_seat: bool) -> Records:
        """The records of a house that believes these claims. Newer colleges have made none."""

        def expected() -> Market:
            truth = Truth(records.expected(), per_seat=per_seat)
            seats, values = np.ones((2, len(truth.seats)))
            seats[: len(self.seats)], values[: len(self.values)] = self.seats, self.values
            report = Report(scale=values, seats=np.rint(seats * truth.seats))
            claims = Strategy("on record", "college", lambda _: report)
            reports = Reports.truthful(truth).playing(claims, np.arange(len(seats)))
            return replace(reports, blur=self.blur).market

        return Records(expected, records.floors)


@dataclass(frozen=True)
class Screened:
    """Reports that pass through the clearing house's defences on their way to a rule."""

    reports: Reports
    defences: Defences
    records: Records | None  # before any college's claims are entered
    learns: str

    @property
    def market(self) -> Market:
        return self.reports.market

    def matched_by(self, rule: Rule) -> Matching:
        return self._house(rule).match(self.reports)

    def house_over_the_years(self, rule: Rule) -> ClearingHouse:
        """The house as it treats a lie that is told year after year, and so is on record too."""
        records, per_seat = self.records, self.reports.truth.per_seat
        if records is None or self.learns == "nothing" or not rule.takes("sizes"):
            return self._house(records.given_to(rule) if records else rule)

        @cache
        def sizes(claimed: Claimed) -> Ints:
            return claimed.entered_in(records, per_seat).sizes(rule.work_budget)

        return replace(self._house(rule), replan=lambda read: sizes(Claimed.of(read, self.learns)))

    def _house(self, rule: Rule) -> ClearingHouse:
        def solver(market: Market, **given: Any) -> Matching:
            return replace(rule, **given).match(market)

        return ClearingHouse(
            *(rule.policy, solver, self.defences, rule.floors, rule.sizes),
            regions=rule.regions,
            is_own=rule.own is not None,
        )
