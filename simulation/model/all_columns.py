"""Users' value models and policies see a column for every college, founded yet or not.

The year's own columns leave out the colleges of later years, so that those can change nothing.
"""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from simulation.matching import Market, Matching, RuleContext
from simulation.matching.toolkit import Ints, with_columns
from simulation.model.agents import College
from simulation.model.rules import Rule
from simulation.model.year import Standing, Year


class AllColumns:
    """Translates between the year's columns and all of a model's colleges, in their order."""

    def __init__(self, year: Year, colleges: Sequence[College]) -> None:
        place = {college.name: index for index, college in enumerate(colleges)}
        self._colleges, self._year = colleges, year
        self._place = np.array([place[name] for name in year.colleges.name])
        self._column = np.full(len(colleges), -1)
        self._column[self._place] = np.arange(len(self._place))
        offer, same = year.programmes, np.array_equal(self._column, np.arange(len(colleges)))
        self._needless = same or offer.nests is not None or len(offer.categories) > 1

    def values(self, model: Callable[[Year], Market] | None) -> Callable[[Year], Market] | None:
        if model is None or self._needless:
            return model

        def of_the_founded(year: Year) -> Market:
            wide = copy.copy(year)
            wide.colleges = self._standing(year.colleges)
            market = model(wide)
            if not isinstance(market, Market) or market.n_colleges != len(self._colleges):
                return market
            return with_columns(market, self._place, market.capacities[self._place])

        return of_the_founded

    def rule(self, rule: Rule) -> Rule:
        """The rule with the year's number and regions."""
        rule = replace(rule, year=self._year.number, regions=self._year.colleges.region)
        if rule.own is None or self._needless:
            return rule

        def on_all(market: Market, context: RuleContext) -> Matching:
            if market.n_colleges > len(self._place):  # a college has split itself in its report
                return replace(rule, regions=context.regions).match(market)
            wide = with_columns(market, self._column, self._seats(market.capacities))
            found = replace(rule, regions=tuple(x.region for x in self._colleges)).match(wide)
            return replace(found, assignment=np.append(self._column, -1)[found.assignment])

        return replace(rule, own=on_all)

    def _seats(self, seats: Ints) -> Ints:
        return np.append(seats, 0)[self._column]

    def _standing(self, founded: Standing) -> Standing:
        return Standing(
            seats=self._seats(founded.seats),
            reputation=np.array([college.reputation for college in self._colleges]),
            quality=np.array([college.quality for college in self._colleges]),
            region=tuple(college.region for college in self._colleges),
            is_open=np.array([college.is_open for college in self._colleges]),
            order=np.append(self._place[founded.order], np.flatnonzero(self._column < 0)),
            name=tuple(college.name for college in self._colleges),
        )
