"""The clearing step: from the seats on offer to each college's intake."""

from collections.abc import Callable
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from simulation.matching.toolkit import Floats, Ints
from simulation.model.admission import Admission
from simulation.model.all_columns import AllColumns
from simulation.model.cohort import Exam
from simulation.model.markets import values_of
from simulation.model.values import Appeal
from simulation.model.year import Year

if TYPE_CHECKING:
    from simulation.model.model import AdmissionsModel


class Intake(NamedTuple):
    """What each college has from the year's admission. The means are NaN at an empty one."""

    enrolled: Ints
    value: Floats
    percentile: Floats  # its students' mean in the exam
    outcome: Floats


# It also sets `year.filled`, and lets the modules act in those phases that it has.
Clearing = Callable[["AdmissionsModel", Year], Intake]


def match_students(model: "AdmissionsModel", year: Year) -> Intake:
    """Every student sits the exam, values the programmes, is matched, and studies."""
    students = year.scenario.students
    year.exam = Exam.drawn(students, year.students, year.random("exam"))
    model.act("sit_exam", year)
    year.cohort = year.exam.ranked(students)

    year.appeal = Appeal.neutral(len(year.programmes))
    model.act("form_beliefs", year)
    year.values = values_of(year, model)
    model.act("report", year)

    _match(model, year)
    model.act("match", year)

    year.outcomes = _outcomes(year)
    model.act("study", year)
    admission = year.admission
    means = map(admission.college_means, (year.cohort.achievement, year.outcomes))
    return Intake(admission.enrolled, admission.college_values, *means)


def _match(model: "AdmissionsModel", year: Year) -> None:
    """This world's admission, and what the other worlds' rules make of the same reports."""
    values, own, others = year.values, model.world.in_force(year.number), model.world.rivals
    adapted, colleges = AllColumns(year, model.colleges).rule, year.programmes.college
    solved = {
        rule: Admission.judged(values.matched_by(adapted(rule)), values.true, colleges)
        for rule in dict.fromkeys([own, *others.values()])
    }
    if values.enrol:
        solved = {rule: values.enrol(offers) for rule, offers in solved.items()}
    year.admission, year.filled = solved[own], solved[own].filled
    year.alternatives = MappingProxyType({name: solved[rule] for name, rule in others.items()})


def _outcomes(year: Year) -> Floats:
    """Ability, the college's quality and brand, and luck. Unplaced students have outcomes too."""
    settings, colleges = year.scenario.outcomes, year.colleges
    effect = (
        settings.quality_weight * colleges.quality + settings.brand_weight * colleges.reputation
    )
    effect = np.append(effect, settings.quality_weight * settings.unplaced_quality)
    luck = year.random("outcomes").standard_normal(len(year.cohort))
    return (
        settings.ability_weight * year.cohort.ability
        + effect[year.admission.college]
        + settings.noise * luck
    )
