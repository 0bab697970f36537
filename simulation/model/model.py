"""The Mesa model: one world in one replicate."""

import os
from collections.abc import Sequence
from typing import Any

import mesa
import numpy as np
import pandas as pd

from simulation.errors import InputError
from simulation.model.agents import College
from simulation.model.arguments import SeedlessSignature, scenario_from
from simulation.model.clearing import Clearing, Intake, match_students
from simulation.model.collector import Collector
from simulation.model.colleges import found_colleges
from simulation.model.ledger import Ledger
from simulation.model.levers.scheduler import Levers
from simulation.model.measures import measure
from simulation.model.mechanisms import Mechanisms
from simulation.model.modules.registry import built_in_modules
from simulation.model.modules.uncertain import with_draws
from simulation.model.offer import Offer
from simulation.model.seat_matrix import found_programmes
from simulation.model.seats import Seats
from simulation.model.worlds import World, world_names
from simulation.model.year import Standing, Year
from simulation.scenario import Scenario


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
    programmes
        The `seats.programmes` of a new model with the same colleges, to save making them again.
    **settings
        Dotted scenario keys to change, such as `years=10` or `**{"students.count": 900}`.

    Attributes
    ----------
    colleges
        The agents, with those that have closed or have yet to open.
    modules
        Those that act in each phase, in order. More may be appended.
    seats
        Its `own()` gives the programmes with their own seats, and `set()` replaces them.
    clearing
        A function from the model and a `Year` to each college's students, value, mean exam
        percentile and mean outcome. If you replace it, call `advance` in place of `step`.

    Examples
    --------
    >>> model = AdmissionsModel("baseline", "gale-shapley", years=2)
    >>> model.run()["years"]["empty_colleges"].tolist()
    [5, 5]
    """

    __signature__ = SeedlessSignature()

    def __init__(
        self,
        scenario: str | os.PathLike[str] | Scenario,
        policy: str = "leximin",
        replicate: int = 0,
        mechanisms: Mechanisms | None = None,
        *,
        seed: int | None = None,
        rng: Any = None,
        programmes: Offer | None = None,
        **settings: Any,
    ) -> None:
        scenario = scenario_from(scenario, seed, rng, settings)
        super().__init__(rng=int(scenario.seed))
        scenario = with_draws(scenario, replicate)
        self.settings = scenario  # Mesa reserves the name `scenario`
        self.policy = policy
        self.replicate = replicate
        self.year = 0
        self.mechanisms = mechanisms or Mechanisms()
        self.world = world = World.named(policy, scenario, self.mechanisms)
        starts, self.order = found_colleges(scenario, replicate, world.events)
        self.colleges = [College(self, start) for start in starts]
        self.founded: list[College] = []  # the year's columns, to which a college adds itself
        in_turn = sorted(starts, key=lambda start: start.opens_in)
        self.seats = Seats(
            programmes or found_programmes(scenario, replicate, in_turn), self.founded
        )
        self.clearing: Clearing = match_students
        self.modules = built_in_modules(self) + [kind(self, x) for kind, x in world.modules]
        if world.levers is not None:
            self.modules.append(Levers(self, world.levers))
        self._ledger = Ledger()
        self._further: list[dict[str, Any]] = []  # the modules' measures, year by year
        self.datacollector = Collector(() if world.levers is None else ("seats_cut", "support"))

    def step(self) -> None:
        """Simulate one admission year.

        Examples
        --------
        >>> model = AdmissionsModel(small, "gale-shapley")
        >>> model.step()
        >>> sorted(college.enrolled for college in model.colleges)
        [0, 20, 50, 50]
        """
        self._record(self.advance())

    def advance(self) -> Year:
        """Simulate one admission year without recording it, and return it.

        Examples
        --------
        >>> AdmissionsModel(small, "gale-shapley").advance().filled.tolist()
        [50, 50, 20, 0]
        """
        year = self._begin_year()
        self._offer_seats(year)
        self._enrol(self.clearing(self, year))
        self.act("learn", year)
        return year

    def act(self, phase: str, year: Year) -> None:
        """Let each module act in a phase. A clearing step calls this for the phases that it has.

        Parameters
        ----------
        phase
            The name of a method of `Module`.
        year
            The year so far.

        Examples
        --------
        >>> model = AdmissionsModel(small)
        >>> model.act("record", model.advance())
        """
        for module in self.modules:
            getattr(module, phase)(year)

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

    def _begin_year(self) -> Year:
        self.year += 1
        self.running = self.year < self.settings.years
        if self.year == 1:
            self.founded += [college for college in self.colleges if not college.opens_in]
        self.founded += [college for college in self.colleges if college.opens_in == self.year]
        for college in self.founded:
            college.begin_year()
        return Year(self.settings, self.replicate, self.year, self._ledger)

    def _offer_seats(self, year: Year) -> None:
        self.seats.begin_year()
        self.act("offer_seats", year)
        year.programmes = offer = self.seats.offer()
        is_open, reputation = self._column("is_open"), self._column("reputation")
        order = np.append(self.order, np.arange(len(self.order), len(self.founded)))
        self.order = order[np.argsort(-(reputation * is_open)[order], kind="stable")]
        for rank, index in enumerate(self.order.tolist(), start=1):
            self.founded[index].rank = rank
        year.colleges = Standing(
            seats=offer.by_college(offer.seats),
            reputation=reputation,
            quality=self._column("quality"),
            region=tuple(college.region for college in self.founded),
            is_open=is_open,
            order=self.order,
            name=tuple(college.name for college in self.founded),
        )

    def _enrol(self, intake: Intake) -> None:
        rows = zip(*(column.tolist() for column in intake), strict=True)
        for college, row in zip(self.founded, rows, strict=True):
            if college.is_open:
                college.enrol(*row)

    def _record(self, year: Year) -> None:
        self.act("record", year)
        measures = measure(year, self.founded, self.world.in_force(self.year).policy)
        if taken := year.measures.keys() & {"replicate", "policy", "year", *vars(measures)}:
            raise InputError(f"year.measures: the years table has a column {taken.pop()!r} already")
        self._further.append(year.measures)
        self.datacollector.collect_year(self, measures)
        if not self.running:
            self.close()

    def _column(self, attribute: str) -> np.ndarray:
        return np.array([getattr(college, attribute) for college in self.founded])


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
