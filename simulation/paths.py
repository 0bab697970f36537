"""Paths as users type them."""

import os
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """`path` with `~` as the home folder. A name such as `~draft.csv`, of no user, stays."""
    return Path(os.path.expanduser(path))  # noqa: PTH111, since pathlib's raises for such a name
