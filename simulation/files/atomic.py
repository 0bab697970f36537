"""Writes that either finish or leave the old file as it was."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from simulation.errors import InputError, argument
from simulation.paths import file_and_sheet

PARTIAL_SUFFIX = ".partial"


def check_writable(target: Path) -> None:
    """Refuse a target that cannot be written, so that long work need not be done to find out."""
    if target.exists() and not target.is_file():
        raise InputError(f"{target}: this is a folder or a device. Give the name of a file.")
    folder = next(parent for parent in target.resolve().parents if parent.exists())
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{target}: {folder} is not a writable folder. Choose another place.")


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """Yield a temporary path to write to; on success it becomes `target`, in one step.

    Missing folders are made. The temporary file is hidden, lies beside the target and ends in
    `PARTIAL_SUFFIX`, so writers that go by the extension must be told their format. Only a killed
    process leaves it behind.
    """
    check_writable(target)
    final = target.resolve()  # write through a link, not over it
    final.parent.mkdir(parents=True, exist_ok=True)
    partial = final.with_name(f".{final.name[:40]}.{secrets.token_hex(4)}{PARTIAL_SUFFIX}")
    try:
        yield partial
        with partial.open("r+b") as written:
            os.fsync(written.fileno())
        if final.exists():
            shutil.copymode(final, partial)
        partial.replace(final)
    except OSError as error:
        # A full disk names no file, and the temporary name would mean nothing to the user.
        if error.errno and error.filename in (None, partial, str(partial)):
            raise OSError(error.errno, os.strerror(error.errno), str(target)) from error
        raise
    finally:
        if partial.exists():
            partial.unlink()


def is_empty(path: Path) -> bool:
    """Whether `path` is a file with nothing in it, such as one that a script made for `--out`."""
    return path.is_file() and not path.stat().st_size


def check_destination(
    out: Path, inputs: Iterable[Path | None], force: bool, name: str = "out"
) -> None:
    """Refuse a target that would lose something, before the work. `name` is its argument."""
    check_writable(out)
    if file_and_sheet(out)[1] is not None:
        raise InputError(f"{out}: {argument(name)} writes a whole file. Leave out the sheet.")
    if not out.exists():
        return
    files = (file_and_sheet(path)[0] for path in inputs if path)
    if any(file.exists() and out.samefile(file) for file in files):
        raise InputError(f"{out}: {argument(name)} would overwrite an input. Give it another name.")
    if not force:
        raise InputError(
            f"{out}: this file exists. Give another {argument(name)}, or add "
            f"{argument('force', True)} to replace it."
        )
