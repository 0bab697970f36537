"""What every command gets: `~` in its paths is the home folder, and its messages name flags."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

from simulation.errors import naming_flags
from simulation.paths import user_path


def as_command(command: Callable[..., None]) -> Callable[..., None]:
    """`command`, ready for Typer. Shells leave `~` in `--out=~/x`, in quotes, and on Windows."""

    @wraps(command)
    def expanded(**arguments: Any) -> None:
        with naming_flags():
            command(**{name: _expanded(value) for name, value in arguments.items()})

    return expanded


def _expanded(value: Any) -> Any:
    if isinstance(value, list):
        return [_expanded(item) for item in value]
    return user_path(value) if isinstance(value, Path) else value
