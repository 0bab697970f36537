"""The clearing house's public records: the market that it expects, and each college's floor."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from types import MappingProxyType

import numpy as np

from simulation.matching import Market
from simulation.matching.toolkit import RULES, Floats, Ints
from simulation.model.markets import values_of
from simulation.model.module import Module
from simulation.model.rules import Records
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.misreporting import QuotaSettings
from simulation.scenario.schema import all_rules


class PublicRecords(Module):
    settings: QuotaSettings
    _seen: Mapping[tuple[int, str], float] = MappingProxyType({})

    def report(self, year: Year) -> None:
        """What draws students beyond reputation is known as it was last year, or else as it is."""
        programmes = list(zip(year.programmes.college.tolist(), year.programmes.name, strict=True))
        now = dict(zip(programmes, year.appeal.true * year.appeal.believed, strict=True))
        known, self._seen = np.array([self._seen.get(x, now[x]) for x in programmes]), now
        expected = cache(partial(self._expected, year, known))
        year.values.records = Records(expected, self._floors(year))

    def _expected(self, year: Year, known: Floats) -> Market:
        """The house knows the rank list, homes, groups, seats and reputations. It knows how widely
        tastes differ but not whose they are, so it draws its own."""
        appeal, random = year.appeal, year.random("the house's guesses")
        as_it_is = (known == appeal.true * appeal.believed).all()
        if as_it_is and appeal.tastes is None and not self.settings.error:
            return year.values.believed
        seed, guess = int(random.integers(2**63)), copy.copy(year)
        errors = random.lognormal(0, self.settings.error, len(year.colleges.seats))
        guess.appeal = replace(
            appeal,
            true=known * errors[year.programmes.college],
            believed=np.ones(len(known)),
            tastes=appeal.tastes and replace(appeal.tastes, seed=seed),
        )
        return values_of(guess, self.model).believed

    def _floors(self, year: Year) -> Ints | None:
        floors = _listed_floors(year.scenario)
        return np.array([floors.get(name, 0) for name in year.colleges.name]) if floors else None


def needs_records(scenario: Scenario) -> bool:
    plans = any("sizes" in RULES[name].parameters for name in all_rules(scenario))
    return plans or bool(_listed_floors(scenario))


def _listed_floors(scenario: Scenario) -> dict[str, int]:
    return {x.name: x.min_seats for x in scenario.colleges.listed if x.min_seats is not None}
