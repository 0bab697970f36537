"""A backtest's folder: one writer at a time, and a stopped command may be repeated."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from simulation.errors import InputError, argument
from simulation.files.atomic import PARTIAL_SUFFIX, atomic_write, check_destination, check_writable
from simulation.runs.lock import locked

TABLES = ("programmes", "colleges", "categories", "errors", "fates", "parameters")
_UNFINISHED = ".admitsim-backtest"  # the request of a backtest that has yet to finish


@contextmanager
def backtest_folder(
    out: Path, request: str, inputs: Sequence[Path | None], force: bool
) -> Iterator[None]:
    """Hold `out` for a backtest. What the same `request` left unfinished needs no `force`."""
    marker, is_new = out / _UNFINISHED, not out.exists()
    check_writable(marker)
    out.mkdir(parents=True, exist_ok=True)
    with locked(out):
        if (out / "manifest.json").exists():
            remedy = f"Give another {argument('out')}."
            raise InputError(f"{out}: this folder holds the results of a run. {remedy}")
        repeated = marker.is_file() and marker.read_bytes() == request.encode()
        tables = [out / f"{name}.csv" for name in TABLES]
        for table in tables:
            check_destination(table, inputs, force or repeated)
        _clear_leftovers(out)
        with atomic_write(marker) as partial:
            partial.write_bytes(request.encode())
        try:
            yield
        except BaseException:
            if is_new and not any(table.exists() for table in tables):
                with suppress(OSError):  # leave no folder, unless something else is in it
                    for own in out.glob(".admitsim-*"):
                        own.unlink()
                    out.rmdir()
            raise
        marker.unlink()


def _clear_leftovers(out: Path) -> None:
    """Only a killed process leaves these."""
    for name in TABLES:
        for partial in out.glob(f".{name}.csv.*{PARTIAL_SUFFIX}"):
            partial.unlink()
    for draft in out.glob(".admitsim-draft-*"):
        shutil.rmtree(draft, ignore_errors=True)
