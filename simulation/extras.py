"""Late imports of optional dependencies."""

import importlib
from types import ModuleType

from simulation.errors import InputError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install the extra that brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise InputError(
            f"this needs the '{extra}' extra ({error.name} is not installed). "
            f'In a clone of admitsim, run: pip install ".[{extra}]"'
        ) from error
