"""Reputation rules: from one year's public record to next year's reputations."""

from collections import defaultdict, deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from simulation.errors import InputError
from simulation.matching.toolkit import Floats
from simulation.model.agents import College
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario import Scenario
from simulation.scenario.mechanisms import Reputation


@dataclass(frozen=True, eq=False)
class Record:
    """What the public knows of each open college at the end of a year.

    Attributes
    ----------
    reputation
        Its reputation in the year that ends.
    outcome
        The mean outcome of the cohort that graduates.
    intake
        The mean exam percentile of the cohort that enrolled.
    fill
        The share of its seats that were taken.

    Examples
    --------
    >>> def by_fill(record, scenario):
    ...     return 0.9 * record.reputation + 0.1 * record.fill
    >>> AdmissionsModel(small, mechanisms=Mechanisms(reputation=by_fill)).step()
    """

    reputation: Floats
    outcome: Floats  # of the cohort that graduates
    intake: Floats  # mean exam percentile of the cohort that enrolled
    fill: Floats


ReputationRule = Callable[[Record, Scenario], Floats]


class Reputations(Module):
    settings: Reputation

    @cached_property
    def _histories(self) -> dict[str, "_History"]:
        return defaultdict(_History)

    def learn(self, year: Year) -> None:
        colleges = [college for college in self.model.colleges if college.is_open]
        if not colleges:
            return
        rows = [
            self._histories[college.name].publish(college, self.settings) for college in colleges
        ]
        *columns, graduates = np.array(rows).T
        rule = self.model.mechanisms.reputation
        updated = next_reputations(Record(*columns), graduates, year.scenario, rule)
        for college, reputation in zip(colleges, updated.tolist(), strict=True):
            college.next_reputation = reputation


def next_reputations(
    record: Record, graduates: Floats, scenario: Scenario, own_rule: ReputationRule | None = None
) -> Floats:
    """What the rule makes of the record, as far as so many graduates give it credence."""
    settings = scenario.reputation
    updated = np.asarray((own_rule or RULES[settings.rule])(record, scenario), dtype=np.float64)
    if updated.shape != graduates.shape or not np.isfinite(updated).all():
        raise InputError("a reputation rule must return one finite number per open college")
    updated = updated.clip(min=settings.floor)
    if not settings.evidence:
        return updated
    return record.reputation + credence(graduates, settings) * (updated - record.reputation)


def credence(graduates: Floats, settings: Reputation) -> Floats:
    """The share of the rule's step that a reputation takes. A belief needs evidence."""
    return graduates / (graduates + settings.evidence)


@dataclass
class _History:
    """One college's cohorts that have yet to graduate, and its last published figures."""

    studying: deque[tuple[float | None, int]] = field(default_factory=deque)
    last_known: dict[str, float] = field(default_factory=dict)

    def publish(self, college: College, settings: Reputation) -> tuple[float, ...]:
        """This year's row of the `Record`, and the number of students that it rests on.

        Until its first cohort graduates, a college's reputation stands in for its outcome.
        """

        def shown(measure: str, value: float | None) -> float:
            if value is not None:
                self.last_known[measure] = value
            elif settings.empty_record == "zero":
                return 0.0
            return self.last_known.setdefault(measure, college.reputation)

        enrolled = college.enrolled
        self.studying.append((college.outcome if enrolled else None, enrolled))
        outcome, graduates = college.reputation, 0
        if len(self.studying) > settings.lag:
            result, graduates = self.studying.popleft()
            outcome = shown("outcome", result)
        intake = shown("intake", college.intake if enrolled else None)
        seen = enrolled if settings.rule == "intake" else graduates
        return college.reputation, outcome, intake, enrolled / max(college.seats, 1), seen


def follow_outcomes(record: Record, scenario: Scenario) -> Floats:
    settings = scenario.reputation
    news = settings.outcome_weight * record.outcome + settings.fill_weight * record.fill
    return _blend(record.reputation, news, settings.memory)


def follow_intake(record: Record, scenario: Scenario) -> Floats:
    """After Reardon and others (2018), with achievement as an exam percentile."""
    return _blend(record.reputation, record.intake, scenario.reputation.intake_memory)


def follow_league_table(record: Record, scenario: Scenario) -> Floats:
    """A weighted mean of indicators, each as a share of the year's best."""
    table = scenario.reputation.league_table
    indicators = np.array([record.outcome, record.intake, record.fill, record.reputation]).clip(0)
    best = indicators.max(axis=1, keepdims=True)
    weights = [table.outcomes, table.intake, table.fill, table.perception]
    score = np.average(indicators / np.where(best > 0, best, 1), axis=0, weights=weights)
    return _blend(record.reputation, score, scenario.reputation.memory)


def stay_frozen(record: Record, scenario: Scenario) -> Floats:
    return record.reputation


RULES: dict[str, ReputationRule] = {
    "outcomes": follow_outcomes,
    "intake": follow_intake,
    "league-table": follow_league_table,
    "frozen": stay_frozen,
}


def _blend(old: Floats, news: Floats, memory: float) -> Floats:
    return memory * old + (1 - memory) * news
