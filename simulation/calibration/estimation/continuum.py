"""A market of colleges under Gale-Shapley with chance averaged out, to fit reputation's pace."""

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.modules.evidence import credence
from simulation.model.modules.reputation import Record, follow_outcomes
from simulation.model.odds import admit
from simulation.scenario import Scenario


def admit_by_rank(reputation: Floats, seats: Floats, students: float) -> tuple[Floats, Floats]:
    """Fill and mean exam percentile without tastes, where colleges fill from the top."""
    order = np.argsort(-reputation, kind="stable")
    ahead = np.empty(len(seats))
    ahead[order] = np.cumsum(seats[order]) - seats[order]
    enrolled = (students - ahead).clip(0, seats)
    return enrolled / seats, 1 - (ahead + enrolled / 2).clip(max=students) / students


def log_weights(scenario: Scenario, reputation: Floats, seats: Floats) -> Floats:
    tastes = scenario.tastes
    return np.log(reputation) / tastes.spread + tastes.size_weight * np.log(seats)


def one_year(
    scenario: Scenario,
    reputation: Floats,
    quality: Floats,
    seats: Floats,
    pull: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """This year's expected fill, and next year's reputations."""
    students, settings = scenario.students, scenario.reputation
    if scenario.tastes.spread:
        _, fill, intake = admit(
            log_weights(scenario, reputation, seats) + pull, seats, students.count
        )
    else:
        fill, intake = admit_by_rank(reputation, seats, students.count)
    has_students = -np.expm1(-fill * seats)
    outcome = mean_outcome(scenario, intake, quality) * (1 if settings.evidence else has_students)
    after = follow_outcomes(Record(reputation, outcome, intake, fill), scenario)
    step = after.clip(min=settings.floor) - reputation
    return fill, reputation + step * (credence(fill * seats, settings) if settings.evidence else 1)


def mean_outcome(scenario: Scenario, intake: Floats, quality: Floats) -> Floats:
    """Of a college's students, from their mean exam percentile."""
    # Spearman's correlation of ability and exam score, which are jointly normal.
    agreement = 6 / np.pi * np.arcsin(0.5 / np.hypot(1, scenario.students.exam_noise))
    ability = 0.5 + agreement * (intake - 0.5)
    return scenario.outcomes.ability_weight * ability + scenario.outcomes.quality_weight * quality
