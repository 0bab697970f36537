"""A Dask scheduler, or with a scheduler's address a worker, that keeps to loopback."""

import asyncio
import sys

from distributed import Scheduler, Worker

LOOPBACK = "127.0.0.1"


def keep_to_loopback(event, arguments):
    """Without a host, Dask finds its own address by pointing a socket at a public one."""
    if event in ("socket.connect", "socket.bind") and isinstance(address := arguments[1], tuple):
        assert address[0] in (LOOPBACK, "::1"), f"{event} {address}"


async def serve(address=None):
    options = {"host": LOOPBACK, "dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    node = Worker(address, nthreads=1, **options) if address else Scheduler(port=0, **options)
    async with node:
        print(node.address, flush=True)
        await node.finished()


if __name__ == "__main__":
    sys.addaudithook(keep_to_loopback)
    asyncio.run(serve(*sys.argv[1:]))
