"""Paths as users type them. `simulation` has its own, since neither package imports the other."""

import os
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """Expand `~`, but leave a name like `~old`, for which `Path.expanduser` would raise."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
