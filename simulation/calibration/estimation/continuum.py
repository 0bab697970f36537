"""A market of colleges under Gale-Shapley with chance averaged out, to fit reputation's pace."""

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.modules.reputation import Record, next_reputations
from simulation.model.odds import admit
from simulation.scenario import Scenario


def admit_by_rank(reputation: Floats, seats: Floats, students: float) -> tuple[Floats, Floats]:
    """Fill and mean exam percentile without tastes, where colleges fill from the top."""
    order = np.argsort(-reputation, kind="stable")
    ahead = np.empty(len(seats))
    ahead[order] = np.cumsum(seats[order]) - seats[order]
    enrolled = (students - ahead).clip(0, seats)
    return enrolled / seats, 1 - (ahead + enrolled / 2).clip(max=students) / students


def expected_reputations(
    scenario: Scenario,
    reputation: Floats,
    quality: Floats,
    seats: Floats,
    pull: Floats | float = 0.0,
) -> tuple[Floats, Floats]:
    """This year's expected fill, and what the model's own rule makes of it for next year."""
    students, tastes = scenario.students.count, scenario.tastes
    if tastes.spread:
        odds = np.log(reputation) / tastes.spread + tastes.size_weight * np.log(seats) + pull
        _, fill, intake = admit(odds, seats, students)
    else:
        fill, intake = admit_by_rank(reputation, seats, students)
    outcome = mean_outcome(scenario, intake, quality)
    if not scenario.reputation.evidence:  # an empty college's record is then 0
        outcome *= -np.expm1(-fill * seats)
    return fill, next_reputations(Record(reputation, outcome, intake, fill), fill * seats, scenario)


def mean_outcome(scenario: Scenario, intake: Floats, quality: Floats) -> Floats:
    """Of a college's students, from their mean exam percentile."""
    # Spearman's correlation of ability and exam score, which are jointly normal.
    agreement = 6 / np.pi * np.arcsin(0.5 / np.hypot(1, scenario.students.exam_noise))
    ability = 0.5 + agreement * (intake - 0.5)
    return scenario.outcomes.ability_weight * ability + scenario.outcomes.quality_weight * quality
