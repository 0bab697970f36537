"""Serve the explorer on loopback, with no traffic to anywhere else."""

import os
import socket
from collections.abc import Callable

from simulation.errors import InputError, argument
from simulation.explorer.access import NO_FRAMING, own_page_only
from simulation.extras import require
from simulation.scenario import Scenario

_HOST = "127.0.0.1"


def serve(scenario: Scenario, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the address once the port is listening."""
    require("starlette", "explore")
    uvicorn = require("uvicorn", "explore")
    from simulation.explorer.application import application

    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        remedy = f"Choose another {argument('port')}"
        raise InputError(f"cannot listen on port {port}: {cause}. {remedy}") from None
    guarded = own_page_only(application(scenario))
    config = uvicorn.Config(guarded, log_level="warning", headers=[NO_FRAMING], ws="none")
    config.load()
    announce(f"http://{_HOST}:{listener.getsockname()[1]}")
    uvicorn.Server(config).run(sockets=[listener])
