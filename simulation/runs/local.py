"""Do jobs on this machine."""

import os
from collections.abc import Generator, Iterator
from itertools import islice

import loky

from simulation.errors import InputError
from simulation.runs.parts import perform
from simulation.runs.plan import Job
from simulation.runs.tether import tether
from simulation.waiting import first_finished


def on_this_machine(jobs: Iterator[Job], workers: int) -> Generator[tuple[str, bytes]]:
    """Each job's name and part, as it finishes. One worker means this process.

    Loky starts fresh interpreters, which inherit no lock, need no `__main__` guard in the user's
    script and take lambdas. Only a few jobs are queued at a time, so memory stays flat.
    """
    if workers <= 1:
        yield from map(perform, jobs)
        return
    pool = loky.ProcessPoolExecutor(workers, initializer=tether, initargs=(os.getpid(),))
    pending = set()
    try:
        pending = {pool.submit(perform, job) for job in islice(jobs, 2 * workers)}
        while pending:
            finished = first_finished(pending)
            pending -= finished
            for future in sorted(finished, key=lambda future: future.exception() is not None):
                yield future.result()
            pending |= {pool.submit(perform, job) for job in islice(jobs, len(finished))}
    except loky.process_executor.TerminatedWorkerError:
        raise InputError(
            "a worker process was killed, perhaps for lack of memory. If so, use fewer --jobs"
        ) from None
    finally:
        pool.shutdown(kill_workers=True)
