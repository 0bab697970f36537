"""Load the modules that a user's Python file defines."""

import runpy
import traceback
from collections.abc import Sequence
from pathlib import Path

from simulation.errors import InputError
from simulation.model import Mechanisms, Module

_NAME = "admitsim_modules"  # it cannot be imported, so its classes reach workers with their code


def mechanisms_in(files: Sequence[Path]) -> Mechanisms:
    """Runs each file, and takes every subclass of `Module` in it that has a name."""
    modules: list[type[Module]] = []
    for file in files:
        if not file.is_file():
            raise InputError(f"--module {file}: there is no such file")
        try:
            defined = runpy.run_path(str(file), run_name=_NAME).values()
        except Exception as error:  # the user's code may raise anything
            frames = traceback.extract_tb(error.__traceback__)
            lines = [f", line {frame.lineno}" for frame in frames if frame.filename == str(file)]
            raise InputError(
                f"{file}{''.join(lines[-1:])}: {type(error).__name__}: {error}"
            ) from error
        found = [x for x in defined if isinstance(x, type) and issubclass(x, Module) and x.name]
        if not found:
            raise InputError(f"{file}: it defines no subclass of simulation.Module with a `name`")
        modules += dict.fromkeys(found)
    return Mechanisms(modules=modules)
