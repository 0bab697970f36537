"""What a choice is scored on."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from simulation.errors import InputError, suggestion
from simulation.matching.toolkit import Flags, Floats
from simulation.scenario import Scenario
from simulation.scenario.schema import all_groups

Tables = Mapping[str, pd.DataFrame]

_POINTS = 100  # outcomes run from 0 to 1, and are told in points
_DECIMALS = 9  # finer differences are float noise
_DIRECTIONS = {"least": 1, "most": -1}


# Each has a label, 1 if less is better or else -1, and the columns of `years` that add up to it.
_AIMS = {
    "help": ("students brought to weak colleges, less those unseated", -1, ["weak_intake"]),
    "failing": ("colleges starved or closed", 1, ["starved_colleges", "closed_colleges"]),
    "closed": ("colleges closed", 1, ["closed_colleges"]),
    "outcome": ("students' mean outcome, in points", -1, ["mean_outcome"]),
    "gap": ("gap between groups' outcomes, in points", 1, []),
    "unplaced": ("students without a seat", 1, ["unplaced"]),
    "cost": ("yearly cost in {currency}", 1, ["cost"]),
}


@dataclass(frozen=True)
class Aim:
    """One figure by which choices are compared."""

    name: str
    label: str
    sign: int  # 1 if less is better, and -1 if more is
    traded: bool  # false if it only has a limit
    limit: float | None


class Aims:
    """The traded aims in the order given, and then those that only have limits."""

    def __init__(self, scenario: Scenario) -> None:
        settings, place = scenario.design, f"{scenario.name}: design"
        self._first_year = scenario.years - settings.last_years + 1
        self._columns, self.all = {}, []
        if len(set(settings.aims)) < len(settings.aims):
            raise InputError(f"{place}.aims: an aim is listed twice")
        if settings.aims[0] == "cost":
            raise InputError(f"{place}.aims: doing nothing costs least, so put another aim first")
        for name in dict.fromkeys([*settings.aims, *settings.limits]):
            traded, (word, _, column) = name in settings.aims, name.partition(" ")
            if name in _AIMS:
                label, sign, self._columns[name] = _AIMS[name]
                label = label.format(currency=scenario.currency)
            elif word in _DIRECTIONS and column:
                label, sign = column.replace("_", " "), _DIRECTIONS[word]
                self._columns[name] = [column]
            else:
                raise InputError(
                    f"{place}.{'aims' if traded else 'limits'}: there is no aim {name!r}. "
                    f'{suggestion(name, _AIMS)} For a column of the years table, write "least '
                    'COLUMN" or "most COLUMN"'
                )
            if name == "gap" and len(all_groups(scenario)) < 2:
                raise InputError(f"{place}: the aim 'gap' needs groups of students, in [groups]")
            self.all.append(Aim(name, label, sign, traded, settings.limits.get(name)))
        self.signs = np.array([aim.sign for aim in self.all])
        self._traded = len(settings.aims)

    def score(self, tables: Tables) -> Floats:
        """One world's figure for each aim: the mean of its last years, but of all for cost."""
        return np.array([self._figure(aim.name, tables) for aim in self.all], dtype=np.float64)

    def _figure(self, name: str, tables: Tables) -> float:
        first = 1 if name == "cost" else self._first_year
        if name == "gap":
            groups = tables["groups"].query(f"year >= {first}").groupby("group")["outcome"].mean()
            return _POINTS * (groups.max() - groups.min())
        years = tables["years"].assign(cost=tables["years"].get("cost", 0.0))
        numbers = years[years["year"] >= first].select_dtypes("number")
        for column in set(self._columns[name]) - {*numbers}:
            hint = suggestion(column, numbers)
            raise InputError(f"design: the years table has no numbers called {column!r}. {hint}")
        totals = numbers[self._columns[name]].sum(axis=1, skipna=False)
        if name == "help":
            totals -= numbers["unplaced"]
        return (_POINTS * totals if name == "outcome" else totals).mean()

    def losses(self, changes: Floats) -> Floats:
        """Changes from doing nothing in the traded aims, turned so that less is better."""
        return (changes * self.signs)[..., : self._traded].round(_DECIMALS)

    def excess(self, changes: Floats) -> Floats:
        """How far past each limit the changes are, as a share of it; 0 or less if within it."""
        limited = [index for index, aim in enumerate(self.all) if aim.limit is not None]
        limits = np.array([self.all[index].limit for index in limited], dtype=np.float64)
        past = ((changes[..., limited] - limits) * self.signs[limited]).round(_DECIMALS)
        return past / np.where(limits, abs(limits), 1)

    def allowed(self, changes: Floats) -> Flags:
        """Whether every aim is defined and within its limit."""
        defined = ~np.isnan(changes).any(axis=-1)
        return np.asarray(defined & (self.excess(changes) <= 0).all(axis=-1))

    def frontier(self, changes: Floats) -> Flags:
        """The allowed rows that are dominated neither by another such nor by doing nothing."""
        rows = np.vstack([changes, np.zeros(len(self.all))])
        losses, allowed = self.losses(rows), self.allowed(rows)
        rivals = losses[allowed]
        beaten = [
            ((rivals <= own).all(axis=1) & (rivals < own).any(axis=1)).any() for own in losses
        ]
        return (allowed & ~np.array(beaten) & losses.any(axis=1))[:-1]
