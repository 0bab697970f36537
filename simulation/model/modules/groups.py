"""Groups of students: their gaps in the exam, the seats kept for them, and how each fares."""

from functools import cached_property

import numpy as np
import pandas as pd

from simulation.matching import Reserves
from simulation.matching.toolkit import OPEN, Floats, Ints
from simulation.model.module import Module
from simulation.model.year import Year
from simulation.scenario.groups import Group, ReserveSettings
from simulation.scenario.schema import all_groups

_TOP_SHARE = 0.25  # of the colleges with seats, by reputation


class Groups(Module):
    settings: dict[str, Group]

    def sit_exam(self, year: Year) -> None:
        """The candidates are in no order, so each group is a stretch of them."""
        exam, groups = year.exam, self.settings.values()
        shares = np.cumsum([group.share or 0 for group in groups])
        sizes = np.diff(np.rint(shares / shares[-1] * len(exam.score)).astype(np.int64), prepend=0)
        exam.group, exam.groups = np.repeat(np.arange(len(sizes)), sizes), tuple(self.settings)
        exam.ability += np.repeat([group.ability_gap for group in groups], sizes)
        exam.score += np.repeat([group.ability_gap + group.score_gap for group in groups], sizes)

    def record(self, year: Year) -> None:
        cohort, admission, colleges = year.cohort, year.admission, year.colleges
        names, placed = np.array(cohort.groups, dtype=object), admission.college >= 0
        sizes = np.bincount(cohort.group, minlength=len(names))

        def mean(per_student: np.ndarray, counts: Ints = sizes) -> Floats:
            sums = np.bincount(cohort.group, per_student, len(names))
            return sums / np.where(counts > 0, counts, np.nan)

        seated = colleges.order[colleges.seats[colleges.order] > 0]
        top = np.isin(admission.college, seated[: int(np.ceil(_TOP_SHARE * len(seated)))])
        enrolled = np.bincount(cohort.group[placed], minlength=len(names))
        seats = admission.entrants.categories
        year.add_rows(
            "groups",
            {
                "group": names,
                "students": sizes,
                "ability": mean(cohort.ability),
                "achievement": mean(cohort.achievement),
                "placed": mean(placed),
                "in_reserved_seat": mean(placed & (False if seats is None else seats != OPEN)),
                "in_top_quarter": mean(top),
                "reputation": mean(colleges.reputation[admission.college] * placed, enrolled),
                "quality": mean(colleges.quality[admission.college] * placed, enrolled),
                "value": mean(admission.student_values),
                "outcome": mean(year.outcomes),
            },
        )
        for name, other in year.alternatives.items():
            lead = admission.student_values - other.student_values
            year.add_rows(
                "group_comparisons",
                {"other": name, "group": names, "better": mean(lead > 0), "worse": mean(lead < 0)}
                | {
                    "value_change": mean(lead),
                    "placed_change": mean(placed) - mean(other.college >= 0),
                },
            )


class ReservedSeats(Module):
    settings: ReserveSettings

    @cached_property
    def _groups(self) -> dict[str, Group]:
        return all_groups(self.model.settings)

    def form_beliefs(self, year: Year) -> None:
        settings, offer, cohort = self.settings, year.programmes, year.cohort
        assert settings.rule != "none"
        categories = [self._groups[name].category or OPEN for name in cohort.groups]
        reserved = list(offer.categories[1:])
        year.reserves = Reserves(
            dict(zip(reserved, offer.by_category.T[1:], strict=True)),
            pd.Categorical(categories).take(cohort.group),
            settings.rule,
            settings.releases(reserved),
            settings.also,
        )
