"""One year by exam rank: the rows of the `bands`, `comparisons` and `profiles` tables."""

import numpy as np

from simulation.matching.toolkit import Flags, Floats
from simulation.model.admission import Admission
from simulation.model.module import Module
from simulation.model.year import Year

Rows = dict[str, np.ndarray]

_BANDS = 10
_PROFILE_POINTS = 60


class Bands(Module):
    def record(self, year: Year) -> None:
        admission, values = year.admission, year.admission.student_values
        placed = admission.college >= 0
        year.add_rows("bands", _by_band(placed=placed, value=values, outcome=year.outcomes))
        for name, other in year.alternatives.items():
            lead = values - other.student_values
            rows = _by_band(better=lead > 0, worse=lead < 0, value_change=lead)
            year.add_rows("comparisons", {"other": name} | rows)
        if year.number in (1, year.scenario.years):
            year.add_rows("profiles", _profile_rows(admission, year.colleges.seats > 0))


def band_means(per_student: np.ndarray) -> Floats:
    """The mean in each tenth of the rank list, best first; a cohort under ten has fewer bands."""
    bands = min(_BANDS, len(per_student))
    edges = np.arange(bands + 1) * len(per_student) // bands
    return np.add.reduceat(per_student, edges[:-1], dtype=np.float64) / np.diff(edges)


def _profile_rows(admission: Admission, seated: Flags) -> Rows:
    """The leximin tuple at positions that are dense among the worst-off, where it matters."""
    values = np.sort(np.concatenate((admission.student_values, admission.college_values[seated])))
    spaced = (space(1, len(values), _PROFILE_POINTS) for space in (np.geomspace, np.linspace))
    position = np.unique(np.rint(np.concatenate(list(spaced)))).astype(np.int64)
    return {"position": position, "value": values[position - 1]}


def _by_band(**columns: np.ndarray) -> Rows:
    means = {name: band_means(column) for name, column in columns.items()}
    return {"band": np.arange(len(next(iter(means.values())))) + 1} | means
