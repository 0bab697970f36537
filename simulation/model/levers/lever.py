"""What a lever is."""

import math
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from simulation.errors import InputError
from simulation.matching.toolkit import Flags
from simulation.model.agents import College
from simulation.model.levers.targets import Aim
from simulation.model.module import Module
from simulation.model.offer import Offer
from simulation.model.year import Year
from simulation.scenario.targets import Targets

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class Lever(Module):
    """A module that a world names among its `levers`. Its phases run only from `start` to `end`.

    Parameters
    ----------
    model, settings
        As in `Module`.

    Attributes
    ----------
    Settings
        It has `start`, `end` and the keys that aim a lever. Subclass it to add your own.
    colleges
        The agents that it reaches this year.
    programmes
        For each of the year's programmes, whether it reaches it.

    Examples
    --------
    >>> class Halve(Lever):
    ...     name = "halve"
    ...     def offer_seats(self, year):
    ...         for college in self.colleges:
    ...             college.seats //= 2
    >>> worlds = {"cut": {"levers": [{"kind": "halve", "bottom": 1, "start": 2}]}}
    >>> mine = Mechanisms(modules=[Halve])
    >>> model = AdmissionsModel(small, "cut", mechanisms=mine, years=2, worlds=worlds)
    >>> model.run()["colleges"].groupby("year")["seats"].sum().tolist()
    [200, 175]
    """

    Settings: ClassVar[type[Targets]] = Targets

    def __init__(self, model: "AdmissionsModel", settings: Any) -> None:
        super().__init__(model, settings)
        self.programmes: Flags = np.zeros(0, dtype=bool)
        self.colleges: list[College] = []
        self._aim = Aim(settings)
        self._cost, self._students = 0.0, 0

    def describe(self) -> str:
        """Return a clause for reports, to which they add the years.

        Examples
        --------
        >>> class Visit(Lever):
        ...     name = "visit"
        >>> Visit(AdmissionsModel(small), Visit.Settings(bottom=2)).describe()
        'the lever “visit” at the bottom 2 colleges'
        """
        return f"the lever “{self.name}” at {self.settings.whom}"

    def assumption(self) -> str:
        """Return a sentence for reports, on what its effect rests on.

        Examples
        --------
        >>> class Visit(Lever):
        ...     def assumption(self):
        ...         return "A visit is assumed to raise quality by a tenth."
        >>> Visit(AdmissionsModel(small), Visit.Settings()).assumption()
        'A visit is assumed to raise quality by a tenth.'
        """
        return ""

    def spend(self, amount: float, college: College | None = None) -> None:
        """Add to this year's cost.

        Parameters
        ----------
        amount
            The money, in the scenario's currency.
        college
            The college, if the money goes to it or to its students.

        Examples
        --------
        >>> model = AdmissionsModel(small)
        >>> Lever(model, Lever.Settings()).spend(500, model.colleges[0])
        >>> model.colleges[0].support
        500.0
        """
        if not math.isfinite(amount):
            raise InputError(f"the lever {self.name!r} spends {amount}, which is no sum of money")
        self._cost += amount
        if college is not None:
            college.support += amount

    def watch(self, year: Year) -> None:
        """Called after `study` in every year, also before the lever starts.

        Parameters
        ----------
        year
            The year so far, with `outcomes`.

        Examples
        --------
        >>> class Late(Lever):
        ...     name = "late"
        ...     def watch(self, year):
        ...         print("watching year", year.number)
        >>> worlds = {"mine": {"levers": [{"kind": "late", "start": 3}]}}
        >>> AdmissionsModel(small, "mine", 0, Mechanisms(modules=[Late]), worlds=worlds).step()
        watching year 1
        """

    def lift(self, year: Year) -> None:
        """Called in place of `offer_seats` in the year after its end.

        Parameters
        ----------
        year
            The year so far, before its seats are counted.

        Examples
        --------
        >>> class Brief(Lever):
        ...     name = "brief"
        ...     def lift(self, year):
        ...         print("lifted in year", year.number)
        >>> worlds = {"mine": {"levers": [{"kind": "brief", "end": 2}]}}
        >>> _ = AdmissionsModel(small, "mine", 0, Mechanisms(modules=[Brief]), worlds=worlds).run()
        lifted in year 3
        """

    def _reach(self, offer: Offer, programmes: Flags) -> None:
        self.programmes = programmes
        reached = np.unique(offer.college[programmes]).tolist()
        self.colleges = [self.model.founded[index] for index in reached]

    def _money(self, amount: float) -> str:
        figure = f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
        return f"{figure} {self.model.settings.currency}"
