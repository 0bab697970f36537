"""The tables of a market with a seat matrix: by programme and category, and by field."""

from dataclasses import replace

import numpy as np

from simulation.matching.toolkit import Ints, SeatCounts, count_seats
from simulation.model.admission import Admission
from simulation.model.module import Module
from simulation.model.year import Year

_REASONS = ("unwanted", "barred", "held_back")


class SeatRecords(Module):
    def record(self, year: Year) -> None:
        offer, counts = year.programmes, _seat_counts(year)
        programme, category = cells = np.nonzero(counts.seats)
        fields = np.array(offer.fields, dtype=object)
        year.add_rows(
            "programmes",
            {
                "college": np.array(year.colleges.name, dtype=object)[offer.college[programme]],
                "programme": offer.name[programme],
                "category": np.array(offer.categories, dtype=object)[category],
                **{name: column[cells] for name, column in vars(counts).items()},
                "field": fields[offer.field[programme]],
            },
        )
        year.measures |= {f"{why}_seats": int(getattr(counts, why).sum()) for why in _REASONS}
        year.measures["released_seats"] = int(counts.released.sum())
        self._record_fields(year, fields[: offer.field.max() + 1])

    def _record_fields(self, year: Year, fields: np.ndarray) -> None:
        admission, groups = year.admission, np.array(year.cohort.groups, dtype=object)

        def by_field(field: Ints, weights: np.ndarray | None = None) -> np.ndarray:
            return np.bincount(field + 1, weights, len(fields) + 1)[1:]

        own = _field_of(year, admission)
        cell = np.where(own < 0, -1, own * len(groups) + year.cohort.group)
        year.add_rows(
            "placements",
            {"field": fields.repeat(len(groups)), "group": np.tile(groups, len(fields))}
            | {"students": np.bincount(cell + 1, minlength=len(fields) * len(groups) + 1)[1:]},
        )
        for name, other in year.alternatives.items():
            theirs = _field_of(year, other)
            lead, there = admission.student_values - other.student_values, by_field(theirs)
            there_or_nan = np.where(there > 0, there, np.nan)
            year.add_rows(
                "field_comparisons",
                {"other": name, "field": fields, "enrolled_change": by_field(own) - there}
                | {"better": by_field(theirs, lead > 0) / there_or_nan}
                | {"worse": by_field(theirs, lead < 0) / there_or_nan},
            )


def _seat_counts(year: Year) -> SeatCounts:
    """Seats are held back or barred in the main round. One that is refused counts as unwanted."""
    market, admission = year.values.true, year.admission
    offered = count_seats(market, admission.matching)
    if admission is admission.offers:
        return offered
    taken = count_seats(market, admission.entrants)
    empty = taken.seats - taken.enrolled
    held_back = np.minimum(offered.held_back, empty)
    barred = np.minimum(offered.barred, empty - held_back)
    return replace(taken, held_back=held_back, barred=barred, unwanted=empty - held_back - barred)


def _field_of(year: Year, admission: Admission) -> Ints:
    return np.append(year.programmes.field, -1)[admission.programme]
