"""One year by exam rank: the rows of the `bands`, `comparisons` and `profiles` tables."""

import numpy as np

from simulation.matching.toolkit import Flags, Floats
from simulation.model.admission import Admission

Rows = dict[str, np.ndarray]

_BANDS = 10
_PROFILE_POINTS = 60


def band_means(per_student: np.ndarray) -> Floats:
    """The mean in each tenth of the rank list, best first; a cohort under ten has fewer bands."""
    bands = min(_BANDS, len(per_student))
    edges = np.arange(bands + 1) * len(per_student) // bands
    return np.add.reduceat(per_student, edges[:-1], dtype=np.float64) / np.diff(edges)


def band_rows(admission: Admission, outcomes: Floats) -> Rows:
    return _by_band(
        placed=admission.matching.assignment >= 0, value=admission.student_values, outcome=outcomes
    )


def comparison_rows(admission: Admission, other: Admission) -> Rows:
    lead = admission.student_values - other.student_values
    return _by_band(better=lead > 0, worse=lead < 0, value_change=lead)


def profile_rows(admission: Admission, seated: Flags) -> Rows:
    """The leximin tuple at positions that are dense among the worst-off, where it matters."""
    values = np.sort(np.concatenate((admission.student_values, admission.college_values[seated])))
    spaced = (space(1, len(values), _PROFILE_POINTS) for space in (np.geomspace, np.linspace))
    position = np.unique(np.rint(np.concatenate(list(spaced)))).astype(np.int64)
    return {"position": position, "value": values[position - 1]}


def _by_band(**columns: np.ndarray) -> Rows:
    means = {name: band_means(column) for name, column in columns.items()}
    return {"band": np.arange(len(next(iter(means.values())))) + 1} | means
