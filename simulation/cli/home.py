"""`~` in a command's paths. Shells leave it in `--out=~/x`, in quotes, and on Windows."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from simulation.paths import user_path


def expanding_home(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, with `~` expanded in every argument that it declares as a path."""

    @wraps(command)
    def expanded(**arguments: Any) -> None:
        command(**{name: _expanded(value) for name, value in arguments.items()})

    return expanded


def _expanded(value: Any) -> Any:
    if isinstance(value, list):
        return [_expanded(item) for item in value]
    return user_path(value) if isinstance(value, Path) else value
