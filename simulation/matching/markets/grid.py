"""One decimal integer grid for all of a market's values, so that equality is exact.

A value x is stored as round(x * 10**digits). The largest value keeps about 14 significant
digits, which is coarse enough to drop float noise; fewer if a college's sum would overflow.
"""

import math

import numpy as np

from simulation.errors import InputError
from simulation.matching.compiled import Floats, Ints, kernel

LARGEST_VALUE = 2e14  # steps; well under 2**53, so that float noise is less than a step
LARGEST_SUM = 4e18  # steps; two such sums still fit in 64 bits
_MOST_DIGITS = 300  # a larger power of ten would soon overflow a float
_COARSE = 10**4  # below this many steps, rounding can merge values that really differ
_TOO_WIDE = "Values span too wide a range to be compared exactly; rescale or round them"


def digits_within(value: float, limit: float) -> int:
    """The most decimal digits at which `value` stays within `limit`."""
    if value == 0:
        return _MOST_DIGITS
    return min(_MOST_DIGITS, math.floor(math.log10(limit) - math.log10(value)))


def choose_digits(arrays: list[Floats], largest: float, addend: float, most_summed: int) -> int:
    """Digits for values up to `largest`, and for sums of `most_summed` values up to `addend`."""
    summable = digits_within(addend, LARGEST_SUM / max(most_summed, 1))
    digits = min(digits_within(largest, LARGEST_VALUE), summable)
    whole_fit = digits < 0 <= summable and largest <= 2**53
    if whole_fit and not any(np.any(values % 1 > 0) for values in arrays):
        return 0
    return digits


def snap(values: Floats, digits: int, name: str, *, keep_apart: bool = True) -> Ints:
    """`values` on the grid, with -1 for NaN. Refuses values that the grid cannot tell apart."""
    steps = np.empty(values.shape, dtype=np.int64)
    scale = 10.0**digits
    if _snap(values.ravel(), scale, steps.ravel()):
        small = np.unique(values[(steps < _COARSE) & (values > 0)])
        rounded = np.rint(small * scale)
        if rounded[0] == 0:
            raise InputError(
                f"{name}: {small[0]:g} would count as 0 on a grid of step {1 / scale:g}. "
                + _TOO_WIDE
            )
        merged = (np.diff(rounded) == 0) & (np.diff(small) > small[1:] / _COARSE)
        if keep_apart and merged.any():
            first, second = small[merged.argmax() :][:2].tolist()
            raise InputError(
                f"{name}: {first} and {second} would count as equal on a grid of step "
                f"{1 / scale:g}. " + _TOO_WIDE
            )
    return steps


def snap_factor(factor: Floats, digits: int, name: str) -> Ints:
    """As `snap`. Neighbours may merge, since their order is kept apart from the grid."""
    steps = snap(factor, digits, name, keep_apart=False)
    if (
        steps.max() < _COARSE
        and np.abs(unsnap(steps, digits) - factor).max() > factor.max() / _COARSE
    ):
        raise InputError(f"{name} would keep fewer than four digits. {_TOO_WIDE}")
    return steps


def unsnap(steps: Ints, digits: int) -> Floats:
    """Grid steps as ordinary values."""
    values = steps.astype(np.float64)
    return values / 10.0**digits if digits >= 0 else values * 10.0**-digits


@kernel
def _snap(values: Floats, scale: float, steps: Ints) -> int:
    """Fill `steps`, and count the positive values that keep few digits."""
    coarse = 0
    for index in range(len(values)):
        scaled = values[index] * scale
        steps[index] = np.rint(scaled) if scaled == scaled else -1.0
        coarse += (values[index] > 0) & (scaled < _COARSE - 0.5)
    return coarse
