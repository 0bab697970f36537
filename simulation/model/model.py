"""The Mesa model: one policy's world in one replicate."""

from dataclasses import fields
from functools import partial
from typing import Any

import mesa
import numpy as np
import pandas as pd

from simulation.errors import InputError, suggestion
from simulation.incentives.clearing import ClearingHouse
from simulation.incentives.defences import Defences
from simulation.incentives.reports import Reports
from simulation.matching import POLICIES, Market
from simulation.matching.toolkit import Floats
from simulation.model import bands
from simulation.model.admission import Admission, student_outcomes
from simulation.model.agents import College
from simulation.model.conduct.conduct import Conduct
from simulation.model.events import apply_events, policy_in_force
from simulation.model.founding import found_colleges
from simulation.model.ledger import Ledger
from simulation.model.measures import Measures, measure
from simulation.model.mechanisms import Mechanisms, match, world_policies
from simulation.model.reputation import RULES, Record
from simulation.model.values import true_market
from simulation.model.year import Standing, Year, sit_exam
from simulation.scenario import Scenario

_COLLEGE_COLUMNS = (
    *("seats", "enrolled", "reputation", "fill", "rank", "quality", "value"),
    *("intake", "outcome", "next_reputation", "newest", "is_open"),
)


class AdmissionsModel(mesa.Model):
    """Colleges and yearly cohorts under one policy.

    Models with the same scenario and replicate see the same colleges, cohorts and luck, whatever
    their policy. Call `step` for one year or `run` for all that remain, and `tables` for results.
    """

    def __init__(
        self,
        scenario: Scenario,
        policy: str = "leximin",
        replicate: int = 0,
        mechanisms: Mechanisms | None = None,
    ) -> None:
        super().__init__(rng=int(scenario.seed))
        self.settings = scenario  # Mesa reserves the name `scenario`
        self.policy = policy
        self.replicate = replicate
        self.year = 0
        self._mechanisms = mechanisms or Mechanisms()
        if policy not in (known := [*POLICIES, *self._mechanisms.policies]):
            raise InputError(f"there is no policy {policy!r}. {suggestion(policy, known)}")
        charters, self._order = found_colleges(scenario, replicate)
        self.colleges = [College(self, charter, scenario) for charter in charters]
        self._ledger = Ledger()
        self._defences = Defences(**scenario.defences.model_dump())
        self._conduct = Conduct(
            self, scenario, replicate, self.colleges, self._mechanisms.strategies, self._ledger
        )
        self._measures: Measures | None = None
        self.datacollector = mesa.DataCollector(
            model_reporters={"year": "year"}
            | {field.name: partial(_measured, field.name) for field in fields(Measures)},
            agenttype_reporters={
                College: {"college": "name"} | {name: name for name in _COLLEGE_COLUMNS}
            },
        )

    def step(self) -> None:
        """One admission year."""
        year = self._begin_year()
        truth = (self._mechanisms.values or true_market)(year)
        reports = self._conduct.report(year, truth)
        admission, alternatives = self._match(reports, truth)
        outcomes = student_outcomes(year, admission)
        self._enrol(year, admission, outcomes)
        self._update_reputations()
        self._conduct.review(year, self._house(self._in_force), reports, admission)
        self._record(year, truth, admission, alternatives, outcomes)

    def run(self) -> dict[str, pd.DataFrame]:
        """Simulate the years that remain, and return the tables."""
        while self.year < self.settings.years:
            self.step()
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # or Mesa 3.3 keeps the model alive
        return self.tables()

    def tables(self) -> dict[str, pd.DataFrame]:
        """The result tables of the years so far, by name."""
        if self.year == 0:
            return {}
        colleges = self.datacollector.get_agenttype_vars_dataframe(College).reset_index(drop=True)
        colleges.insert(0, "year", np.repeat(np.arange(self.year) + 1, len(self.colleges)))
        tables = {
            "years": self.datacollector.get_model_vars_dataframe(),
            "colleges": colleges[colleges.pop("is_open")].reset_index(drop=True),
        } | self._ledger.tables()
        for table in tables.values():
            table.insert(0, "policy", self.policy)
            table.insert(0, "replicate", self.replicate)
        return tables

    def _begin_year(self) -> Year:
        """Events happen, the colleges are ranked, and a cohort sits the exam."""
        self.year += 1
        self.running = self.year < self.settings.years
        for college in self.colleges:
            college.begin_year()
        apply_events(self.settings, self.year, self.colleges)
        is_open, reputation = self._column("is_open"), self._column("reputation")
        self._order = self._order[np.argsort(-(reputation * is_open)[self._order], kind="stable")]
        for rank, index in enumerate(self._order.tolist(), start=1):
            self.colleges[index].rank = rank
        standing = Standing(
            seats=self._column("seats") * is_open,
            reputation=reputation,
            quality=self._column("quality"),
            region=tuple(college.region for college in self.colleges),
            is_open=is_open,
            order=self._order,
        )
        cohort = sit_exam(self.settings, self.replicate, self.year)
        return Year(self.settings, self.replicate, self.year, cohort, standing)

    @property
    def _in_force(self) -> str:
        return policy_in_force(self.settings, self.year, self.policy)

    def _house(self, policy: str) -> ClearingHouse:
        solver = partial(match, self._mechanisms, policy, scenario=self.settings)
        return ClearingHouse(policy, solver, self._defences)

    def _match(self, reports: Reports, truth: Market) -> tuple[Admission, dict[str, Admission]]:
        """This world's admission, and what the other policies would make of the same reports."""
        in_force = self._in_force
        compared = self.settings.matching.compare
        worlds = world_policies(self._mechanisms, self.settings) if compared else []
        others = [policy for policy in worlds if policy != self.policy]
        solved = {
            policy: Admission.judged(self._house(policy).match(reports), truth)
            for policy in dict.fromkeys([in_force, *others])
        }
        return solved[in_force], {policy: solved[policy] for policy in others}

    def _enrol(self, year: Year, admission: Admission, outcomes: Floats) -> None:
        columns = (
            admission.enrolled,
            admission.college_values,
            admission.college_means(year.cohort.achievement),
            admission.college_means(outcomes),
        )
        for college, *row in zip(self.colleges, *(c.tolist() for c in columns), strict=True):
            if college.is_open:
                college.enrol(*row)

    def _update_reputations(self) -> None:
        colleges = [college for college in self.colleges if college.is_open]
        if not colleges:
            return
        rows = [(c.reputation, *c.publish(), c.enrolled / max(c.seats, 1)) for c in colleges]
        rule = self._mechanisms.reputation or RULES[self.settings.reputation.rule]
        updated = np.asarray(rule(Record(*np.array(rows).T), self.settings), dtype=np.float64)
        if updated.shape != (len(colleges),) or not np.isfinite(updated).all():
            raise InputError("a reputation rule must return one finite number per open college")
        for college, reputation in zip(colleges, updated.tolist(), strict=True):
            college.next_reputation = max(reputation, self.settings.reputation.floor)

    def _record(
        self,
        year: Year,
        truth: Market,
        admission: Admission,
        alternatives: dict[str, Admission],
        outcomes: Floats,
    ) -> None:
        in_force = self._in_force
        rival = next(iter(alternatives.values()), None)
        self._measures = measure(year, self.colleges, truth, in_force, admission, outcomes, rival)
        self.datacollector.collect(self)
        when: dict[str, Any] = {"year": self.year}
        self._ledger.add("bands", when | bands.band_rows(admission, outcomes))
        for policy, other in alternatives.items():
            rows = bands.comparison_rows(admission, other)
            self._ledger.add("comparisons", when | {"other": policy} | rows)
        if self.year in (1, self.settings.years):
            seated = year.colleges.seats > 0
            self._ledger.add("profiles", when | bands.profile_rows(admission, seated))

    def _column(self, attribute: str) -> np.ndarray:
        return np.array([getattr(college, attribute) for college in self.colleges])


def simulate(
    scenario: Scenario, replicate: int, mechanisms: Mechanisms | None = None
) -> dict[str, pd.DataFrame]:
    """The tables of one replicate: a world per policy, on common random numbers."""
    worlds = []
    for policy in world_policies(mechanisms or Mechanisms(), scenario):
        model = AdmissionsModel(scenario, policy, replicate, mechanisms)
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


def _measured(name: str, model: AdmissionsModel) -> Any:
    return getattr(model._measures, name)
