"""Do jobs on this machine."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any

import loky

from simulation.errors import InputError, argument
from simulation.runs.parts import perform
from simulation.runs.plan import Job
from simulation.runs.tether import tether
from simulation.waiting import first_finished

Workers = Callable[[Iterator[Job]], Generator[tuple[str, bytes]]]
Meanwhile = Callable[[], object] | None  # what this process does while its workers start


@contextmanager
def local_workers(workers: int, meanwhile: Meanwhile = None) -> Iterator[Workers]:
    """Processes that last for several lots of jobs. One worker means this process.

    Loky starts fresh interpreters, which inherit no lock, need no `__main__` guard in the user's
    script and take lambdas. Only a few jobs are queued at a time, so memory stays flat.
    """
    if workers <= 1:
        yield lambda jobs: (perform(job) for job in jobs)
        return
    pool = loky.ProcessPoolExecutor(workers, initializer=tether, initargs=(os.getpid(),))
    try:
        yield partial(_in_pool, pool, 2 * workers, meanwhile)
    finally:
        pool.shutdown(kill_workers=True)


def _quietly(job: Job) -> tuple[str, bytes]:
    """All workers compile the same kernels at once, so only the first job lists them."""
    from simulation.matching.toolkit import QUIET

    os.environ[QUIET] = "1"
    return perform(job)


def _in_pool(
    pool: Any, queued: int, meanwhile: Meanwhile, jobs: Iterator[Job]
) -> Generator[tuple[str, bytes]]:
    try:
        pending = {pool.submit(perform, job) for job in islice(jobs, 1)}
        pending |= {pool.submit(_quietly, job) for job in islice(jobs, queued - 1)}
        if meanwhile:
            meanwhile()
        while pending:
            finished = first_finished(pending)
            pending -= finished
            for future in sorted(finished, key=lambda future: future.exception() is not None):
                yield future.result()
            pending |= {pool.submit(_quietly, job) for job in islice(jobs, len(finished))}
    except loky.process_executor.TerminatedWorkerError:
        raise InputError(
            "a worker process was killed, perhaps for lack of memory. If so, use fewer "
            + argument("jobs")
        ) from None
