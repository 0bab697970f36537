"""What places are truly worth, what students believe, and what is reported."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from simulation.errors import InputError
from simulation.matching import Market, Matching, Tastes
from simulation.matching.toolkit import Flags, Floats
from simulation.model.admission import Admission
from simulation.model.lists import Applicants, Lists
from simulation.model.rules import Records, Rule


@dataclass(frozen=True, eq=False)
class Favour:
    """What multiplies some students' true value for each programme."""

    students: Flags
    weights: Floats


@dataclass(eq=False)
class Appeal:
    """What multiplies every student's value for each programme. The arrays start at 1."""

    true: Floats  # changes what a place is worth to her, and she knows it
    believed: Floats  # changes only what she thinks that it is worth
    breadth: Floats  # what its size adds, by suiting more tastes
    tastes: Tastes | None = None
    favours: list[Favour] = field(default_factory=list)
    applicants: Applicants | None = None  # if students hand in short lists

    @classmethod
    def neutral(cls, programmes: int) -> "Appeal":
        return cls(np.ones(programmes), np.ones(programmes), np.ones(programmes))


class HandedIn(Protocol):
    """What the rule is given to match on."""

    @property
    def market(self) -> Market: ...

    def matched_by(self, rule: Rule) -> Matching: ...


@dataclass(frozen=True)
class _AsGiven:
    market: Market

    def matched_by(self, rule: Rule) -> Matching:
        return rule.match(self.market)


@dataclass(eq=False)
class Values:
    """Rules match on `reported`, and are judged on `true`. By default all three are one market."""

    true: Market
    believed: Market
    handed_in: HandedIn | None = None
    records: Records | None = None  # for the rules that are fixed before any report
    short_lists: Lists | None = None  # those behind `believed`
    widened: "Values | None" = None  # the same, with the longer lists of a later round
    enrol: Callable[[Admission], Admission] | None = None  # from offers to entrants, if they differ

    @property
    def lists(self) -> Lists:
        if self.short_lists is None:
            raise InputError("students here list every programme. For lists, set lists.length")
        return self.short_lists

    @property
    def reported(self) -> Market:
        return self.handed_in.market if self.handed_in else self.believed

    @reported.setter
    def reported(self, market: Market) -> None:
        self.handed_in = _AsGiven(market)

    def matched_by(self, rule: Rule) -> Matching:
        rule = self.records.given_to(rule) if self.records else rule
        return (self.handed_in or _AsGiven(self.believed)).matched_by(rule)
