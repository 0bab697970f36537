"""Turn what callers pass into clean arrays, or say what is wrong with it."""

import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from simulation.errors import InputError, argument
from simulation.matching.compiled import Floats, Ints


def amount(value: Any, name: str, wanted: str, most: float = sys.float_info.max) -> float:
    """One number from 0 to `most`. `wanted` says so in the argument's own unit."""
    with suppress(TypeError, ValueError, ArithmeticError):
        if np.ndim(value) == 0 and value >= 0 and float(value) <= most:
            return float(value)
    raise InputError(f"{argument(name)} must be {wanted}, not {value!r:.60}")


def numbers(values: ArrayLike, name: str, dimensions: int | None = None) -> Floats:
    """A contiguous float array with this many dimensions. Masked and missing cells are NaN."""
    try:
        array = np.asarray(_plain(values), dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be an array of numbers: {error}") from None
    if dimensions not in (None, array.ndim):
        wanted = "a row per student and a column per college" if dimensions == 2 else "one axis"
        raise InputError(f"{name} must have {wanted}, but its shape is {array.shape}")
    if not array.flags.writeable:  # kernels would be compiled a second time for read-only arrays
        array = array.copy()
    return array


def _plain(values: Any) -> Any:
    if hasattr(values, "iloc"):  # from pandas, whose own missing values NumPy refuses
        held = values.to_numpy()
        values = (
            values.astype("Float64").to_numpy(float, na_value=np.nan)
            if held.dtype == object
            else held
        )
    if np.ma.isMaskedArray(values):
        return np.where(np.ma.getmaskarray(values), np.nan, _plain(values.data))
    if getattr(values, "dtype", None) == np.float32:
        # The decimal that it stands for, where a short one does: 0.1, not 0.10000000149.
        wide = np.asarray(values, dtype=np.float64)
        with np.errstate(divide="ignore", invalid="ignore"):
            unit = 10.0 ** (np.floor(np.log10(wide)) - 6)
            short = np.rint(wide / unit) * unit
        return np.where(short.astype(np.float32) == values, short, wide)
    return values


def same_order(student_values: Any, college_values: Any, capacities: Any) -> None:
    """Refuse pandas objects whose labels show that pairing them by position would be wrong."""
    if not hasattr(student_values, "columns"):
        return
    rows, columns = student_values.index, student_values.columns
    pairs = [("capacities", columns, capacities.index)] if hasattr(capacities, "iloc") else []
    if hasattr(college_values, "columns"):
        pairs += [("college_values", rows, college_values.index)]
        pairs += [("college_values", columns, college_values.columns)]
    for name, ours, theirs in pairs:
        if list(ours) != list(theirs) and set(ours) == set(theirs):
            raise InputError(
                f"{name} has the labels of student_values in another order, but a market pairs "
                "them by position. Put them in one order first, with reindex"
            )


def largest(values: Floats, name: str, *, missing: bool = True) -> float:
    """The largest value, after refusing negative and infinite ones (and NaN unless `missing`)."""
    flat = values.ravel()
    low, high = np.fmin.reduce(flat, initial=0.0), np.fmax.reduce(flat, initial=0.0)
    if low >= 0 and high < np.inf and (missing or not np.isnan(flat).any()):
        return float(high)
    bad = (values < 0) | np.isinf(values) | (np.isnan(values) & (not missing))
    place = np.argwhere(bad)[0].tolist()
    remedy = "; use NaN for an unacceptable pair" if missing else ""
    raise InputError(
        f"{name}{place} is {values[tuple(place)]}, but values must be finite and at least 0{remedy}"
    )


def whole_numbers(values: ArrayLike, name: str, least: int, most: float = np.inf) -> Ints:
    """A vector of whole numbers from `least` to `most`."""
    array = numbers(values, name, 1)
    bad = ~((array >= least) & (array <= min(most, 2.0**62)) & (array == np.floor(array)))
    if bad.any():
        place = int(bad.argmax())
        span = f"of at least {least}" if most == np.inf else f"from {least} to {most}"
        raise InputError(f"{name}[{place}] is {array[place]:g}, but must be a whole number {span}")
    return array.astype(np.int64)


def same_length(array: np.ndarray, name: str, length: int, per: str) -> None:
    if len(array) != length:
        raise InputError(f"{name} has {len(array)} entries, but needs {length}: one per {per}")


def floors(given: ArrayLike, owner: Ints) -> Ints:
    """A floor for each college. `owner` has the college of each column."""
    result = whole_numbers(given, "floors", 0)
    same_length(result, "floors", int(owner.max()) + 1, "college")
    return result


def seats(capacities: ArrayLike | None, n_students: int, n_colleges: int) -> Ints:
    """Seats per college. None or infinity is room for everyone, and one number applies to all."""
    if n_students == 0 or n_colleges == 0:
        raise InputError("a market needs at least one student and one college")
    if capacities is None:
        capacities = n_students
    given = numbers(capacities, "capacities")
    if given.ndim == 0:
        given = np.full(n_colleges, given)
    result = whole_numbers(np.where(given > 2.0**62, n_students, given), "capacities", 0)
    same_length(result, "capacities", n_colleges, "college")
    return result


def positions(order: ArrayLike | None, name: str, count: int) -> Ints | None:
    """Each index's position in `order`, which must list every index once."""
    if order is None:
        return None
    indices = whole_numbers(order, name, 0, count - 1)
    result = np.full(count, -1, dtype=np.int64)
    result[indices] = np.arange(len(indices))
    if len(indices) != count or result.min() < 0:
        raise InputError(f"{name} must list each index from 0 to {count - 1} once, best first")
    return result


def factor_pair(factors: tuple[ArrayLike, ArrayLike], name: str) -> tuple[Floats, Floats]:
    if len(factors) != 2:
        raise InputError(f"{name} must be a pair: a factor per student and a factor per college")
    pair = (
        numbers(factors[0], f"{name}[0]", 1),
        numbers(factors[1], f"{name}[1]", 1),
    )
    for side, factor in enumerate(pair):
        largest(factor, f"{name}[{side}]", missing=False)
    return pair
