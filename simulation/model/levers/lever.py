"""What a lever is."""

import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from simulation.errors import InputError
from simulation.matching.toolkit import Flags
from simulation.model.agents import College
from simulation.model.levers.aim import Aim
from simulation.model.module import Module
from simulation.model.offer import Offer
from simulation.model.year import Year
from simulation.scenario.targets import Targets

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class Lever(Module):
    """A module that a world names among its `levers`. Its phases run only from `start` to `end`.

    Attributes
    ----------
    Settings
        It has `start`, `end` and the keys that aim a lever. Subclass it to add your own.
    colleges
        The agents that it reaches this year.
    programmes
        For each of the year's programmes, whether it reaches it.
    """

    Settings: ClassVar[type[Targets]] = Targets

    def __init__(self, model: "AdmissionsModel", settings: Any) -> None:
        super().__init__(model, settings)
        self.programmes: Flags = np.zeros(0, dtype=bool)
        self.colleges: list[College] = []
        self._aim = Aim(settings)
        self._cost, self._students = 0.0, 0

    def describe(self) -> str:
        """A clause for reports, to which they add the years."""
        return f"the lever “{self.name}” at {self.settings.whom}"

    def assumption(self) -> str:
        """A sentence for reports, on what its effect rests on."""
        return ""

    def spend(self, amount: float, college: College | None = None) -> None:
        """Add to this year's cost. Name the college if the money goes to it or to its students."""
        if not math.isfinite(amount):
            raise InputError(f"the lever {self.name!r} spends {amount}, which is no sum of money")
        self._cost += amount
        if college is not None:
            college.support += amount

    def watch(self, year: Year) -> None:
        """Called after `study` in every year, also before the lever starts."""

    def lift(self, year: Year) -> None:
        """Called in place of `offer_seats` in the year after its end."""

    def _reach(self, offer: Offer, programmes: Flags) -> None:
        self.programmes = programmes
        reached = np.unique(offer.college[programmes]).tolist()
        self.colleges = [self.model._founded[index] for index in reached]

    def _money(self, amount: float) -> str:
        figure = f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
        return f"{figure} {self.model.settings.currency}"
