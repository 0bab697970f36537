"""The model under Gale-Shapley with chance averaged out: smooth, and quick enough to fit.

Students choose among the open colleges in proportion to the colleges' weights. So on one common
clock each college gains students at the rate of its weight, until it is full or none are left.
"""

import numpy as np

from simulation.matching.toolkit import Floats
from simulation.model.modules.reputation import Record, follow_outcomes
from simulation.scenario import Scenario

_WIDEST = 300.0  # log weights further apart than this would overflow, and change nothing


def admit(log_weight: Floats, seats: Floats, students: float) -> tuple[Floats, Floats, Floats]:
    """Each college's demand per seat, fill, and mean exam percentile of its intake."""
    weight = np.exp((log_weight - log_weight.max()).clip(min=-_WIDEST))
    full_at = seats / weight
    order = np.argsort(full_at, kind="stable")
    times = np.append(0, full_at[order])
    rate_after = np.append(np.cumsum(weight[order][::-1])[::-1][1:], 0)
    seated = np.append(0, np.cumsum(seats[order]) + rate_after * times[1:])
    end = np.interp(students, seated, times)
    times, seated = times.clip(max=end), seated.clip(max=students)
    mean_rank = np.empty(len(seats))
    mean_rank[order] = np.cumsum(np.diff(times) * (seated[1:] + seated[:-1]) / 2) / times[1:]
    demand = end / full_at
    return demand, demand.clip(max=1), 1 - mean_rank / students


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
    scenario: Scenario, reputation: Floats, quality: Floats, seats: Floats
) -> tuple[Floats, Floats]:
    """This year's expected fill, and next year's reputations."""
    students, outcomes = scenario.students, scenario.outcomes
    if scenario.tastes.spread:
        _, fill, intake = admit(log_weights(scenario, reputation, seats), seats, students.count)
    else:
        fill, intake = admit_by_rank(reputation, seats, students.count)
    # Spearman's correlation of ability and exam score, which are jointly normal.
    agreement = 6 / np.pi * np.arcsin(0.5 / np.hypot(1, students.exam_noise))
    ability = 0.5 + agreement * (intake - 0.5)
    outcome = outcomes.ability_weight * ability + outcomes.quality_weight * quality
    has_students = -np.expm1(-fill * seats)
    record = Record(reputation, outcome * has_students, intake, fill)
    return fill, follow_outcomes(record, scenario).clip(min=scenario.reputation.floor)
