"""The arguments of `Market`'s constructors, checked and put into a form."""

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints
from simulation.matching.markets import arguments
from simulation.matching.markets.forms.sparse import Sparse


def factor_pair(factors: tuple[ArrayLike, ArrayLike], name: str) -> tuple[Floats, Floats]:
    if len(factors) != 2:
        raise InputError(f"{name} must be a pair: a factor per student and a factor per college")
    pair = (
        arguments.numbers(factors[0], f"{name}[0]", 1),
        arguments.numbers(factors[1], f"{name}[1]", 1),
    )
    for side, factor in enumerate(pair):
        arguments.largest(factor, f"{name}[{side}]", missing=False)
    return pair


def sparse_form(
    students: ArrayLike,
    colleges: ArrayLike,
    student_values: ArrayLike,
    college_values: ArrayLike,
    capacities: ArrayLike | None,
    shape: tuple[int, int] | None,
) -> tuple[Sparse, Ints]:
    """The form and the seats for `Market.from_pairs`."""
    given = arguments.numbers(0 if capacities is None else capacities, "capacities").shape
    limits = (np.inf, given[0] if given else np.inf) if shape is None else shape
    rows = _indices(students, "students", limits[0])
    columns = _indices(colleges, "colleges", limits[1])
    u = arguments.numbers(student_values, "student_values", 1)
    v = arguments.numbers(college_values, "college_values", 1)
    for name, column in {"colleges": columns, "student_values": u, "college_values": v}.items():
        arguments.same_length(column, name, len(rows), "entry of students")
    n_students, n_colleges = (
        int(indices.max(initial=-1) + 1 if limit == np.inf else limit)
        for indices, limit in zip((rows, columns), limits, strict=True)
    )
    seats = arguments.seats(capacities, n_students, n_colleges)
    return Sparse.snapped((n_students, n_colleges), rows, columns, u, v, seats), seats


def _indices(values: ArrayLike, name: str, count: float) -> Ints:
    """Whole numbers below `count`. Millions of them that are fine as they are need no copy."""
    if type(values) is np.ndarray and values.dtype.kind == "i" and values.ndim == 1:
        array = np.asarray(values, np.int64)
        if array.min(initial=0) >= 0 and array.max(initial=0) < min(count, 2**53):
            return array
    return arguments.whole_numbers(values, name, 0, count - 1)
