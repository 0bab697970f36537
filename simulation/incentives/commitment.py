"""The risk of a lie that is fixed before the cohort is known."""

from dataclasses import replace

import numpy as np

from simulation.incentives.clearing import Round
from simulation.incentives.effects import Baseline
from simulation.incentives.outlook import Outlook, Strategy
from simulation.incentives.reports import Reports
from simulation.matching.toolkit import Ints


class Cohorts:
    """Other cohorts that might have come: the students resampled, in numbers that vary.

    `spread` is the standard deviation of a cohort's size as a share, on top of Poisson noise.
    """

    def __init__(
        self, known: Baseline, draws: int, spread: float, random: np.random.Generator
    ) -> None:
        self._known = known
        self._draws: list[tuple[Ints, Baseline]] = []
        count = known.truth.market.n_students
        for rate in random.lognormal(-(spread**2) / 2, spread, draws):
            students = np.repeat(np.arange(count), random.poisson(rate, count))
            if len(students):
                reports = Reports.truthful(known.truth.with_cohort(students))
                house = known.round.house.for_cohort(len(students) / count)
                self._draws.append((students, Baseline(Round(house, reports))))

    def risk(self, strategy: Strategy, agent: int) -> tuple[float, float]:
        """The chance of a loss and the mean gain, over the cohorts that the agent is in.

        A college keeps its strategy. A student keeps the very list that she wrote for the known
        cohort, although her rank and her reach change.
        """
        known = self._known
        if strategy.side == "student":
            outlook = Outlook(known.truth, "student", np.array([agent]), known.round.reports.seats)
            report = strategy.report(outlook)
            strategy = replace(strategy, report=lambda _: report)
        gains, risks = [], []
        defences = known.round.house.defences
        for students, baseline in self._draws:
            agents = (
                np.flatnonzero(students == agent)[:1] if strategy.side == "student" else [agent]
            )
            if not len(agents):
                continue
            effect = baseline.effect(strategy, np.asarray(agents))
            lying, truthful = (x.values[strategy.side][agents[0]] for x in (effect, baseline))
            fined = defences.penalty * truthful > 0
            risks.append(
                (1 - defences.audit_rate) * (lying < truthful) + defences.audit_rate * fined
            )
            gains.append(effect.gains[0])
        return (float(np.mean(risks)), float(np.mean(gains))) if gains else (np.nan, np.nan)
