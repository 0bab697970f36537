"""Reputation rules: from one year's public record to next year's reputations."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Record:
    """What the public knows of each open college at the end of a year."""

    reputation: Floats
    outcome: Floats  # of the cohort that graduates
    intake: Floats  # mean exam percentile of the cohort that enrolled
    fill: Floats


ReputationRule = Callable[[Record, Scenario], Floats]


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
