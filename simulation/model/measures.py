"""Market-level measures of one year: the columns of the `years` table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from simulation.matching import waste
from simulation.matching.toolkit import Floats
from simulation.model.agents import College
from simulation.model.colleges import mid_ranks
from simulation.model.modules.bands import band_means
from simulation.model.year import Year

_NAN = float("nan")


@dataclass(frozen=True)
class YearMeasures:
    """Measures of colleges cover those with seats. docs/results.md defines each column."""

    policy_in_force: str
    algorithm: str
    optimal: bool
    students: int
    seats: int
    enrolled: int
    fill: float
    unplaced: int
    waste: int
    open_colleges: int
    closed_colleges: int
    empty_colleges: int
    starved_colleges: int
    top_college_fill: float
    student_welfare: float
    student_minimum: float
    college_welfare: float
    college_minimum: float
    mean_outcome: float
    outcome_top_band: float
    outcome_bottom_band: float
    mean_quality: float
    reputation_gini: float
    reputation_start_correlation: float
    reputation_quality_correlation: float
    newest_best_rank: float
    newest_mean_rank: float
    students_better: float
    students_worse: float
    colleges_better: float
    colleges_worse: float


def measure(year: Year, agents: Sequence[College], policy: str) -> YearMeasures:
    colleges, admission, outcomes = year.colleges, year.admission, year.outcomes
    rival = next(iter(year.alternatives.values()), None)
    seated = colleges.order[colleges.seats[colleges.order] > 0]
    reputation, quality = colleges.reputation[seated], colleges.quality[seated]
    fill = admission.enrolled[seated] / colleges.seats[seated]
    college_values = admission.college_values[seated]
    start = np.array([agents[index].start_reputation for index in seated])
    newest = np.array([agent.rank for agent in agents if agent.newest and agent.is_open])
    enrolled, seats = int(admission.enrolled.sum()), int(colleges.seats.sum())
    by_band = band_means(outcomes)
    student_lead = college_lead = np.empty(0)
    if rival:
        student_lead = admission.student_values - rival.student_values
        college_lead = college_values - rival.college_values[seated]
    return YearMeasures(
        policy_in_force=policy,
        algorithm=admission.matching.algorithm,
        optimal=admission.matching.optimal,
        students=len(year.cohort),
        seats=seats,
        enrolled=enrolled,
        fill=enrolled / seats if seats else _NAN,
        unplaced=len(year.cohort) - enrolled,
        waste=waste(year.values.true, admission.matching.assignment),
        open_colleges=int(colleges.is_open.sum()),
        closed_colleges=sum(agent.has_closed for agent in agents),
        empty_colleges=int((fill == 0).sum()),
        starved_colleges=sum(agents[index].starved_years > 0 for index in seated),
        top_college_fill=_mean(fill[:1]),
        student_welfare=_mean(admission.student_values),
        student_minimum=_least(admission.student_values),
        college_welfare=_mean(college_values),
        college_minimum=_least(college_values),
        mean_outcome=_mean(outcomes),
        outcome_top_band=float(by_band[0]),
        outcome_bottom_band=float(by_band[-1]),
        mean_quality=_mean(quality),
        reputation_gini=gini(reputation),
        reputation_start_correlation=rank_correlation(reputation, start),
        reputation_quality_correlation=rank_correlation(reputation, quality),
        newest_best_rank=_least(newest),
        newest_mean_rank=_mean(newest),
        students_better=_mean(student_lead > 0),
        students_worse=_mean(student_lead < 0),
        colleges_better=_mean(college_lead > 0),
        colleges_worse=_mean(college_lead < 0),
    )


def gini(values: Floats) -> float:
    count = len(values)
    if not count:
        return _NAN
    weights = 2 * np.arange(1, count + 1) - count - 1
    return max(0.0, float((weights * np.sort(values)).sum() / (count * values.sum())))


def rank_correlation(first: Floats, second: Floats) -> float:
    """Spearman's correlation; NaN if either side is constant."""
    a, b = (mid_ranks(values) - (len(values) - 1) / 2 for values in (first, second))
    spread = np.sqrt((a * a).sum() * (b * b).sum())
    return float((a * b).sum() / spread) if spread else _NAN


def _mean(values: np.ndarray) -> float:
    return float(values.mean()) if len(values) else _NAN


def _least(values: np.ndarray) -> float:
    return float(values.min()) if len(values) else _NAN
