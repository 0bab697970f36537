"""Seats that are kept for groups."""

from functools import cached_property

import pandas as pd

from simulation.matching import Reserves
from simulation.matching.toolkit import OPEN
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.groups import Group, ReserveSettings
from simulation.scenario.schema import all_groups


class ReservedSeats(Module):
    settings: ReserveSettings

    @cached_property
    def _groups(self) -> dict[str, Group]:
        return all_groups(self.model.settings)

    def form_beliefs(self, year: Year) -> None:
        settings, offer, cohort = self.settings, year.programmes, year.cohort
        assert settings.rule != "none"
        categories = [self._groups[name].category or OPEN for name in cohort.groups]
        reserved = list(offer.categories[1:])
        year.reserves = Reserves(
            dict(zip(reserved, offer.by_category.T[1:], strict=True)),
            pd.Categorical(categories).take(cohort.group),
            settings.rule,
            settings.releases(reserved),
            settings.also,
        )
