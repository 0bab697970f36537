"""The one way in which kernels are compiled, and the array types that they take."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# For functions that only a kernel calls and that allocate nothing. Without an entry from Python
# and without reference counts they compile and run faster. Numba's cache watches only the kernel's
# own file, so touch that file after editing a routine in another.
routine = register_jitable(_nrt=False)


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk wherever a cache can be written."""
    try:
        return cast(_Function, numba.njit(cache=True, nogil=True)(function))
    except RuntimeError:  # neither the package nor the home folder is writable
        return cast(_Function, numba.njit(nogil=True)(function))
