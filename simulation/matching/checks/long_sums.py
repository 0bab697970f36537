"""Exact sums of grid steps that would overflow 64 bits.

A *wide* number is a whole number held as the two halves of a complex one: its low 31 bits in the
imaginary part and the rest in the real part. Sums and differences of up to `MOST_TERMS` of them
are exact, in NumPy and in kernels alike. Adding the halves rounds once, which keeps the sign.
"""

import numpy as np
from numpy.typing import NDArray

from simulation.matching.compiled import Floats, Ints

Wides = NDArray[np.complex128]

MOST_TERMS = 2**22
_LOW_BITS = 2**31 - 1


def widen(steps: Ints) -> Wides:
    low = steps & _LOW_BITS
    return (steps - low) + 1j * low


def from_int(number: int) -> complex:
    return complex(number & ~_LOW_BITS, number & _LOW_BITS)


def to_int(number: complex) -> int:
    return int(number.real) + int(number.imag)


def rounded(numbers: Wides) -> Floats:
    """The nearest floats. Their signs are exact."""
    return numbers.real + numbers.imag


def column_maxima(numbers: Wides) -> Wides:
    columns = np.arange(numbers.shape[1])
    best = numbers[rounded(numbers).argmax(axis=0), columns]
    while (lead := rounded(numbers - best)).max() > 0:  # rounding hid a difference
        best = numbers[lead.argmax(axis=0), columns]
    return best
