"""The one way in which kernels are compiled, and the array types that they take."""

import dis
import hashlib
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from enum import EnumMeta
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import register_jitable
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

_Function = TypeVar("_Function", bound=Callable[..., Any])

# For functions that only a kernel calls and that allocate nothing. Without an entry from Python
# and without reference counts they compile and run faster.
routine = register_jitable(_nrt=False)
# The same, compiled into each caller. A call copies every field of the named tuples that it passes.
inlined = register_jitable(_nrt=False, forceinline=True)

# This file holds the compiler's options, and Numba implements NumPy's functions by its version.
_TOOLS = (Path(__file__).read_bytes(), numba.__version__, np.__version__)
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}


def kernel(function: _Function) -> _Function:
    """Compile on first use, and keep the result on disk wherever a cache can be written."""
    dispatcher: Any = numba.njit(nogil=True)(function)
    with suppress(RuntimeError):  # neither the package nor the home folder is writable
        dispatcher._cache = _Cache(function)
    return cast(_Function, dispatcher)


class _Cache(FunctionCache):
    """Numba's cache, with files named after everything that goes into the machine code.

    Numba itself watches only the kernel's own file, though it compiles in the routines and
    constants of others. With a name for each version and signature, processes that compile at the
    same time cannot take one another's code either.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        self._select(sig)
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # a damaged pickle may raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        version = self._select(sig)
        any_line = re.sub(r"-\d+\.py", "-*.py", self._impl.filename_base)
        with suppress(OSError):  # a full disk costs only the time to compile again
            super().save_overload(sig, data)
            for file in Path(self.cache_path).glob(f"{any_line}.*nb[ic]"):
                if f".{version}." not in file.name:
                    file.unlink(missing_ok=True)

    def _select(self, sig: Any) -> str:
        """Point Numba at this signature's files, and return the version of the kernel."""
        version = _digest([_TOOLS, _content(self._py_func, (), [])])
        name = f"{self._impl.filename_base}.{version}.{_digest(_layout(sig))}"
        self._cache_file = IndexDataCacheFile(self.cache_path, name, version)
        return version


def _digest(content: Any) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:12]


def _content(value: Any, names: tuple[str, ...], seen: list[Any]) -> Any:
    """What the compiler reads of a value, when code that mentions these names refers to it.

    It is taken from memory, since the files may have changed since they were imported.
    """
    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType | ModuleType):
        name = getattr(value, "__module__", None) or value.__name__
        if name.partition(".")[0] in _LIBRARIES:
            return name, value.__name__
        visit = (value, names if isinstance(value, ModuleType) else ())
        if visit in seen:
            return seen.index(visit)
        seen.append(visit)
    if isinstance(value, FunctionType):
        steps = _named_steps(value.__code__)
        names = tuple(step.argval for step in steps)
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [value.__globals__.get(s.argval) for s in steps if s.opname == "LOAD_GLOBAL"]
        return _content([value.__code__, value.__defaults__, cells, used], names, seen)
    if isinstance(value, ModuleType):
        return _content([vars(value).get(name) for name in names], names, seen)
    if isinstance(value, CodeType):
        arguments = value.co_varnames[: value.co_argcount + value.co_kwonlyargcount]
        return value.co_code, value.co_names, arguments, _content(value.co_consts, names, seen)
    if isinstance(value, tuple | list):
        return getattr(value, "_fields", ()), [_content(item, names, seen) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, EnumMeta):
        return repr(value.__members__)
    if isinstance(value, type):
        return value, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ())
    return value


def _named_steps(code: CodeType) -> list[dis.Instruction]:
    """The instructions that mention a global or an attribute, in comprehensions too."""
    own = [step for step in dis.get_instructions(code) if step.opcode in dis.hasname]
    inner = (_named_steps(value) for value in code.co_consts if isinstance(value, CodeType))
    return sum(inner, own)


def _layout(kind: Any) -> Any:
    """Argument types with the fields of named tuples, which Numba's own key leaves out."""
    if isinstance(kind, tuple | list | numba.types.BaseTuple):
        named = getattr(kind, "instance_class", None)
        items: Any = getattr(kind, "types", kind)
        return _content(named, (), []), [_layout(item) for item in items]
    return str(kind)
