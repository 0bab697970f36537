"""The Mesa model: one world in one replicate."""

import os
from collections.abc import Sequence
from typing import Any

import mesa
import numpy as np
import pandas as pd

from simulation.errors import InputError
from simulation.model.adapters import AllColumns
from simulation.model.admission import Admission
from simulation.model.agents import College
from simulation.model.arguments import scenario_from
from simulation.model.cohort import Exam
from simulation.model.collector import Collector
from simulation.model.colleges import NewCollege, found_colleges
from simulation.model.ledger import Ledger
from simulation.model.levers.scheduler import Levers
from simulation.model.measures import measure
from simulation.model.mechanisms import Mechanisms
from simulation.model.modules.draws import with_draws
from simulation.model.modules.registry import built_in_modules
from simulation.model.offer import Offer
from simulation.model.outcomes import student_outcomes
from simulation.model.seat_matrix import found_programmes
from simulation.model.values import Appeal
from simulation.model.valuing import values_of
from simulation.model.worlds import World, world_names
from simulation.model.year import Standing, Year
from simulation.scenario import Scenario
from simulation.scenario.schema import compares_all


class AdmissionsModel(mesa.Model):
    """Colleges and yearly cohorts under one policy, or in one of the scenario's named worlds.

    Models with the same scenario and replicate see the same colleges, cohorts and luck, whatever
    their policy. Call `step` for one year or `run` for all that remain, and `tables` for results.

    Parameters
    ----------
    scenario
        A built-in name, a TOML file or a loaded scenario.
    policy
        A policy, or one of the scenario's worlds.
    replicate
        Which of the scenario's independent repeats this is, from 0.
    mechanisms
        Your own modules, policies, values or reputation rule.
    seed, rng
        Either replaces the scenario's seed. Without one, the same call gives the same run.
    **settings
        Dotted scenario keys to change, such as `years=10` or `**{"students.count": 900}`.

    Examples
    --------
    >>> model = AdmissionsModel("baseline", "gale-shapley", years=2)
    >>> model.run()["years"]["empty_colleges"].tolist()
    [5, 5]
    """

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        policy: str = "leximin",
        replicate: int = 0,
        mechanisms: Mechanisms | None = None,
        *,
        seed: int | None = None,
        rng: Any = None,
        **settings: Any,
    ) -> None:
        scenario = scenario_from(scenario, seed, rng, settings)
        super().__init__(rng=int(scenario.seed))
        scenario = with_draws(scenario, replicate)
        self.settings = scenario  # Mesa reserves the name `scenario`
        self.policy = policy
        self.replicate = replicate
        self.year = 0
        self._mechanisms = own = mechanisms or Mechanisms()
        self._world = World.named(policy, scenario, own)
        compared = world_names(scenario, own) if scenario.matching.compare else []
        if not compares_all(scenario):
            compared = compared[:1]
        self._others = {x: World.named(x, scenario, own).rule for x in compared if x != policy}
        starts, self._order = found_colleges(scenario, replicate, self._world.events)
        self.colleges = [College(self, start) for start in starts]
        self._founded: list[College] = []  # the year's columns, to which a college adds itself
        in_turn = sorted(starts, key=lambda start: start.opens_in)
        self._programmes = self._first_programmes(in_turn)
        self._modules = built_in_modules(self) + [kind(self, x) for kind, x in self._world.modules]
        if self._world.levers is not None:
            self._modules.append(Levers(self, self._world.levers))
        self._ledger = Ledger()
        self._further: list[dict[str, Any]] = []  # the modules' measures, year by year
        self.datacollector = Collector(
            () if self._world.levers is None else ("seats_cut", "support")
        )

    def step(self) -> None:
        """Simulate one admission year.

        Examples
        --------
        >>> model = AdmissionsModel(small, "gale-shapley")
        >>> model.step()
        >>> sorted(college.enrolled for college in model.colleges)
        [0, 20, 50, 50]
        """
        year = self._begin_year()
        self._offer_seats(year)
        self._sit_exam(year)
        self._form_beliefs(year)
        self._act("report", year)
        self._match(year)
        self._study(year)
        self._act("learn", year)
        self._record(year)

    def run(self) -> dict[str, pd.DataFrame]:
        """Simulate the years that remain, and return the tables.

        Examples
        --------
        >>> AdmissionsModel(small, years=3).run()["years"]["year"].tolist()
        [1, 2, 3]
        """
        while self.year < self.settings.years:
            self.step()
        return self.tables()

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the result tables of the years so far, by name.

        Examples
        --------
        >>> model = AdmissionsModel(small)
        >>> model.step()
        >>> len(model.tables()["colleges"])
        4
        """
        if self.year == 0:
            return {}
        colleges = self.datacollector.get_agenttype_vars_dataframe(College).reset_index(drop=True)
        colleges.insert(0, "year", np.repeat(np.arange(self.year) + 1, len(self.colleges)))
        if any(college.region for college in self.colleges):
            regions = {college.name: college.region for college in self.colleges}
            colleges.insert(2, "region", colleges["college"].map(regions))
        years = self.datacollector.get_model_vars_dataframe()
        if any(self._further):
            years = years.join(pd.DataFrame(self._further))
        tables = {
            "years": years,
            "colleges": colleges[colleges.pop("is_open")].reset_index(drop=True),
        } | self._ledger.tables()
        for table in tables.values():
            table.insert(0, "policy", self.policy)
            table.insert(0, "replicate", self.replicate)
        return tables

    def close(self) -> None:
        """Let a model that is dropped before its last year be freed. Mesa 3.3 would keep it.

        Examples
        --------
        >>> AdmissionsModel(small).close()
        """
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _first_programmes(self, colleges: list[NewCollege]) -> Offer:
        return found_programmes(self.settings, self.replicate, colleges)

    def _act(self, phase: str, year: Year) -> None:
        for module in self._modules:
            getattr(module, phase)(year)

    def _begin_year(self) -> Year:
        self.year += 1
        self.running = self.year < self.settings.years
        if self.year == 1:
            self._founded += [college for college in self.colleges if not college.opens_in]
        self._founded += [college for college in self.colleges if college.opens_in == self.year]
        for college in self._founded:
            college.begin_year()
        return Year(self.settings, self.replicate, self.year, self._ledger)

    def _offer_seats(self, year: Year) -> None:
        self._act("offer_seats", year)
        is_open, reputation = self._column("is_open"), self._column("reputation")
        order = np.append(self._order, np.arange(len(self._order), len(self._founded)))
        self._order = order[np.argsort(-(reputation * is_open)[order], kind="stable")]
        for rank, index in enumerate(self._order.tolist(), start=1):
            self._founded[index].rank = rank
        seats = self._column("seats")
        if (wrong := ~(seats >= 0) | (seats % 1 != 0)).any():
            college = self._founded[wrong.argmax()]
            raise InputError(
                f"in year {self.year} {college.name} has {college.seats!r} seats, "
                "but seats must be a whole number of at least 0"
            )
        year.colleges = Standing(
            seats=seats.astype(np.int64) * is_open,
            reputation=reputation,
            quality=self._column("quality"),
            region=tuple(college.region for college in self._founded),
            is_open=is_open,
            order=self._order,
            name=tuple(college.name for college in self._founded),
        )
        year.programmes = self._programmes.sized(year.colleges.seats)

    def _sit_exam(self, year: Year) -> None:
        year.exam = Exam.drawn(self.settings.students, year.students, year.random("exam"))
        self._act("sit_exam", year)
        year.cohort = year.exam.ranked(self.settings.students)

    def _form_beliefs(self, year: Year) -> None:
        year.appeal = Appeal.neutral(len(year.programmes))
        self._act("form_beliefs", year)
        year.values = values_of(
            year, AllColumns(year, self.colleges).values(self._mechanisms.values)
        )

    def _match(self, year: Year) -> None:
        """This world's admission, and what the other worlds' rules make of the same reports."""
        values, own = year.values, self._world.in_force(self.year)[1]
        adapted, colleges = AllColumns(year, self.colleges).rule, year.programmes.college
        solved = {
            rule: Admission.judged(values.matched_by(adapted(rule)), values.true, colleges)
            for rule in dict.fromkeys([own, *self._others.values()])
        }
        year.admission = solved[own]
        places = year.admission.matching.assignment
        year.filled = np.bincount(places + 1, minlength=len(colleges) + 1)[1:]
        year.alternatives = {name: solved[rule] for name, rule in self._others.items()}
        self._act("match", year)

    def _study(self, year: Year) -> None:
        year.outcomes = student_outcomes(year)
        self._act("study", year)
        admission, starved_below = year.admission, self.settings.colleges.starved_below
        columns = (
            admission.enrolled,
            admission.college_values,
            admission.college_means(year.cohort.achievement),
            admission.college_means(year.outcomes),
        )
        for college, *row in zip(self._founded, *(c.tolist() for c in columns), strict=True):
            if college.is_open:
                college.enrol(row[0], row[1], row[2], row[3], starved_below)

    def _record(self, year: Year) -> None:
        self._act("record", year)
        measures = measure(year, self._founded, self._world.in_force(self.year)[0])
        if taken := year.measures.keys() & {"replicate", "policy", "year", *vars(measures)}:
            raise InputError(f"year.measures: the years table has a column {taken.pop()!r} already")
        self._further.append(year.measures)
        self.datacollector.collect_year(self, measures)
        if not self.running:
            self.close()

    def _column(self, attribute: str) -> np.ndarray:
        return np.array([getattr(college, attribute) for college in self._founded])


def simulate(
    scenario: Scenario,
    replicate: int,
    mechanisms: Mechanisms | None = None,
    names: Sequence[str] = (),
) -> dict[str, pd.DataFrame]:
    """The tables of one replicate: the named worlds or else all, on common random numbers."""
    worlds = []
    for name in names or world_names(scenario, mechanisms or Mechanisms()):
        model = AdmissionsModel(scenario, name, replicate, mechanisms)
        worlds.append(model.run())
        model.__dict__.clear()  # or its cycles pile up until a full garbage collection
    return joined(worlds)


def joined(worlds: list[dict[str, pd.DataFrame]]) -> dict[str, pd.DataFrame]:
    """Several worlds' tables, stacked by name."""
    names = dict.fromkeys(name for tables in worlds for name in tables)
    return {
        name: pd.concat([tables[name] for tables in worlds if name in tables], ignore_index=True)
        for name in names
    }
