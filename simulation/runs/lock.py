"""Keep other runs out of a result folder."""

import errno
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, SoftFileLock, Timeout

from simulation.errors import InputError, argument

_LOCK = ".admitsim-lock"
_MARKER = ".admitsim-writing"  # the file's presence is the lock, so it needs a name of its own
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL)


def may_be_locked(folder: Path) -> bool:
    """False if no run holds the folder. This leaves no file behind, as taking the lock would."""
    return (folder / _LOCK).exists() or (folder / _MARKER).exists()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Hold the folder, or refuse at once if another run does.

    The system releases its own lock however the process ends. Where it has none, a marker names
    the holder, and the next run on the same machine removes the marker of one that has ended.
    """
    native = _system_locks(folder)
    lock = FileLock(folder / _LOCK) if native else SoftFileLock(folder / _MARKER)
    for _ in range(1 if native else 2):  # the first try may only clear a dead holder's marker
        try:
            lock.acquire(timeout=0)
        except Timeout:
            continue
        try:
            yield
        finally:
            lock.release()
        return
    stale = "" if native else f". If that run was killed, delete {folder / _MARKER}"
    raise InputError(
        f"{folder}: another run is writing this folder. Wait for it, or choose another "
        f"{argument('out')}{stale}"
    )


def _system_locks(folder: Path) -> bool:
    """Some shared disks have no locks, which filelock may report as a lock that is taken."""
    if sys.platform != "win32":
        import fcntl

        with tempfile.TemporaryFile(dir=folder) as probe:
            try:
                fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                return error.errno not in _NO_LOCKS
    return True
