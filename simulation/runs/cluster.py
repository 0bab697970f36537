"""Do jobs on a Dask cluster. A job goes out whole and its part comes back: no disk is shared."""

import logging
import pickle
import time
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from dataclasses import replace
from itertools import islice
from typing import Any

from simulation.errors import InputError, argument
from simulation.extras import require
from simulation.runs.parts import perform
from simulation.runs.plan import Job
from simulation.runs.users_code import packed
from simulation.runs.versions import differences, versions

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_LOOKS = 0.02
_JOBS_PER_THREAD = 2
_LEAST_QUEUED = 8  # so that a cluster which grows with its queue has a reason to
_TLS_SETTINGS = "ca-file, client.cert and client.key under distributed.comm.tls in Dask's settings"


def connect(address: str) -> Any:
    """A Dask client, to be used in a `with` block."""
    dask = require("distributed", "cluster")

    class Client(dask.Client):  # type: ignore[name-defined]
        def start(self, **options: Any) -> None:
            try:
                super().start(**options)
            except BaseException:
                self.close()  # Dask does so only after some errors, and else hangs at exit
                raise

    try:
        return Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        encrypted = address.startswith(("tls://", "wss://"))
        cause = (encrypted and _certificate_fault(dask)) or (
            f"no Dask scheduler answers ({error}). Give the address that `dask scheduler` prints, "
            f"such as {'tls' if encrypted else 'tcp'}://HOST:8786"
        )
        raise InputError(f"{argument('scheduler', address)}: {cause}") from None


def _certificate_fault(dask: Any) -> str:
    """What keeps this machine from speaking TLS; empty if nothing does."""
    security = dask.Security()
    try:
        if security.get_connection_args("client")["ssl_context"] is not None:
            return ""
    except OSError as error:  # it names no file
        files = (security.tls_ca_file, security.tls_client_cert, security.tls_client_key)
        names = [file for file in files if file and "\n" not in str(file)]  # never a key's text
        listed = ", ".join(map(str, dict.fromkeys(names))) or "the certificates"
        return f"TLS cannot use {listed} ({error.strerror}). Check {_TLS_SETTINGS}"
    return f"this address needs TLS certificates. Set {_TLS_SETTINGS}"


def on_cluster(jobs: Iterator[Job], client: Any) -> Generator[tuple[str, bytes]]:
    """Each job's name and part, as it finishes. Dask repeats the jobs of a worker that dies."""
    dask, place = require("distributed", "cluster"), argument("scheduler", client.scheduler.address)
    try:
        failure = yield from _exchange(client, dask.as_completed(loop=client.loop), jobs)
    except (CancelledError, OSError) as error:
        raise InputError(f"{place}: the scheduler was lost ({error})") from None
    if isinstance(failure, dask.KilledWorker):
        raise InputError(
            f"{place}: one job killed several workers in turn, perhaps for lack of "
            "memory. Give each worker more"
        )
    if isinstance(failure, ModuleNotFoundError):
        raise InputError(
            f"{place}: the cluster lacks {failure.name}. Install admitsim, and "
            "whatever your mechanisms import, for its scheduler and its workers"
        )
    if isinstance(failure, OSError):
        failure.add_note("A job met this on a worker of the cluster, which has its own disk.")
    if failure is not None:
        raise failure


def _exchange(
    client: Any, queued: Any, jobs: Iterator[Job]
) -> Generator[tuple[str, bytes], None, BaseException | None]:
    """Returns the error of a job that fails, so that only the connection's are raised."""
    if not client.nthreads():
        logging.getLogger(__name__).warning("The cluster has no workers yet. Waiting for one.")
    mechanisms = None
    while True:
        room = max(_LEAST_QUEUED, _JOBS_PER_THREAD * sum(client.nthreads().values()))
        for job in islice(jobs, max(0, room - queued.count())):
            mechanisms = mechanisms or packed(job.mechanisms)  # the same in every job
            message = pickle.dumps((replace(job, mechanisms=None), mechanisms))
            queued.add(client.submit(_perform_remotely, message, versions(), pure=False))
        if queued.is_empty():
            return None
        while not queued.has_ready():
            if client.status != "running":  # jobs sent since the loss would be awaited for ever
                raise ConnectionError("the connection closed")
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        for future in sorted(queued.next_batch(), key=lambda future: future.status == "error"):
            if future.status == "error":
                return future.exception().with_traceback(future.traceback())
            yield future.result()
            future.release()


def _perform_remotely(message: bytes, callers: dict[str, str]) -> tuple[str, bytes]:
    """Every job checks its worker, since workers may join at any time."""
    if changed := differences(callers, versions()):
        raise InputError(
            f"a worker of the cluster has other versions ({changed}), so its results could "
            "differ. Install the same versions everywhere"
        )
    job, mechanisms = pickle.loads(message)
    return perform(replace(job, mechanisms=pickle.loads(mechanisms)))
