"""Levers that pay students or colleges."""

import copy
from dataclasses import replace

import numpy as np

from simulation.matching import Tastes, solve
from simulation.matching.toolkit import Flags
from simulation.model.levers.lever import Lever
from simulation.model.markets import values_of
from simulation.model.values import Appeal, Favour
from simulation.model.year import Year
from simulation.scenario import levers as keys
from simulation.scenario.targets import named

_USUAL_SPREAD = 0.2  # turns odds into worth where students have no tastes
_RESPONSES = (0.0, 0.5, 1.0, 2.0)  # as multiples of the assumed one


class Scholarship(Lever):
    """Choices go as worth to the power 1 / spread, so worth rises as the odds to the spread."""

    name = "scholarship"
    settings: keys.Scholarship
    _unaided: Appeal | None = None
    _tried = False

    def describe(self) -> str:
        settings = self.settings
        whose = f" from {named(settings.groups, 'groups')}" if settings.groups else ""
        amount = self._money(settings.amount)
        return f"a scholarship of {amount} for each entrant{whose} at {settings.whom}"

    def assumption(self) -> str:
        scenario = self.model.settings
        amount = self._money(scenario.response.scholarship)
        if scenario.tastes.spread:
            effect = "double the odds that a student picks a place"
        else:
            effect = f"make a place worth {2**_USUAL_SPREAD - 1:.0%} more to a student"
        return f"A scholarship of {amount} is assumed to {effect}."

    def form_beliefs(self, year: Year) -> None:
        if self.colleges and not self._tried:
            self._unaided = _copied(year.appeal)
        self._add_to(year.appeal, year, 1.0)

    def match(self, year: Year) -> None:
        paid = self._paid(year, year.admission.programme)
        self._students = int(paid.sum())
        counts = np.bincount(year.admission.college[paid], minlength=len(year.colleges.name))
        for college, count in zip(self.model.founded, counts.tolist(), strict=True):
            self.spend(count * self.settings.amount, college)
        if self._unaided is not None:
            self._try_responses(year, self._unaided)
            self._unaided, self._tried = None, True

    def _add_to(self, appeal: Appeal, year: Year, response: float) -> None:
        odds = 1 + response * self.settings.amount / year.scenario.response.scholarship
        gain = odds ** (year.scenario.tastes.spread or _USUAL_SPREAD)
        if gain == 1 or not self.colleges:
            return
        students, tastes = self._eligible(year), appeal.tastes or Tastes()
        if students.all():
            appeal.true *= np.where(self.programmes, gain, 1)
        elif tastes.home_bonus or self.settings.by_programme:
            appeal.tastes = tastes
            appeal.favours.append(Favour(students, np.where(self.programmes, gain, 1)))
        else:  # the unused home region can carry it, and needs no row for each student
            offer, reached = year.programmes, self.programmes
            if tastes.nested:
                reached = offer.by_college(reached) > 0
            homes, regions = np.where(students, 0, -1), np.where(reached, 0, -1)
            appeal.tastes = replace(
                tastes, home_bonus=gain - 1, student_regions=homes, college_regions=regions
            )

    def _eligible(self, year: Year) -> Flags:
        cohort = year.cohort
        return np.isin(cohort.groups, self.settings.groups or cohort.groups)[cohort.group]

    def _paid(self, year: Year, assignment: np.ndarray) -> Flags:
        return self._eligible(year) & np.append(self.programmes, False)[assignment]

    def _try_responses(self, year: Year, unaided: Appeal) -> None:
        """Whom it would pay in its first year under Gale-Shapley, if money moved more or less."""
        trial, paid = copy.copy(year), []
        for response in _RESPONSES:
            trial.appeal = _copied(unaided)
            self._add_to(trial.appeal, year, response)
            matching = solve(values_of(trial, self.model).believed, "gale-shapley")
            paid.append(self._paid(year, matching.assignment).sum())
        year.add_rows(
            "responses", {"description": self.describe(), "response": _RESPONSES, "students": paid}
        )


class Grant(Lever):
    name = "grant"
    settings: keys.Grant

    def describe(self) -> str:
        amount = self._money(self.settings.amount)
        return f"a yearly grant of {amount} a college for {self.settings.whom}"

    def assumption(self) -> str:
        return (
            f"A grant of {self._money(self.model.settings.response.grant)} for each seat is "
            "assumed to close half of a college's gap to the best possible quality."
        )

    def learn(self, year: Year) -> None:
        for college in self.colleges:
            per_seat = self.settings.amount / max(college.seats + college.seats_cut, 1)
            gap_left = 0.5 ** (per_seat / year.scenario.response.grant)
            college.next_quality = 1 - (1 - college.next_quality) * gap_left
            self.spend(self.settings.amount, college)


def _copied(appeal: Appeal) -> Appeal:
    return replace(appeal, true=appeal.true.copy(), favours=[*appeal.favours])
