"""Paths as users type them."""

import os
from pathlib import Path


def user_path(path: str | os.PathLike[str]) -> Path:
    """`path` with `~` as the home folder. A name such as `~draft.csv`, of no user, stays."""
    return Path(os.path.expanduser(path))  # noqa: PTH111, since pathlib's raises for such a name


def file_and_sheet(path: Path) -> tuple[Path, str | None]:
    """`book.xlsx::Sheet` as the file and its sheet, unless a file has that very name."""
    name, _, sheet = path.name.rpartition("::")
    return (path.with_name(name), sheet) if name and not os.path.lexists(path) else (path, None)
