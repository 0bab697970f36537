"""Serve the explorer on loopback, with no traffic to anywhere else."""

import os
import socket
import warnings
from collections.abc import Callable

from simulation.errors import InputError, argument
from simulation.explorer.access import NO_FRAMING, own_page_only
from simulation.extras import require
from simulation.scenario import Scenario

_HOST = "127.0.0.1"
_SOLARA = {
    "SOLARA_APP": "simulation.explorer.page",
    "SOLARA_MODE": "production",
    "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
    "SOLARA_THEME_SHOW_BANNER": "False",
}

SHOWN: list[Scenario] = []  # Solara imports the page by name, so it cannot be passed an argument


def serve(scenario: Scenario, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. `announce` gets the address once the port is listening."""
    os.environ.update(_SOLARA)
    # Solara lints Mesa's components as it imports them.
    warnings.filterwarnings("ignore", r".*\bmesa\b", UserWarning, "solara.validate_hooks")
    # It wants https so that other sites can frame the page, which this one forbids.
    warnings.filterwarnings("ignore", "Cookies with samesite=none", UserWarning, "solara")
    for module in ("solara", "altair"):
        require(module, "explore")
    uvicorn = require("uvicorn", "explore")
    SHOWN[:] = [scenario]
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        remedy = f"Choose another {argument('port')}"
        raise InputError(f"cannot listen on port {port}: {cause}. {remedy}") from None
    application = own_page_only(require("solara.server.starlette", "explore").app)
    config = uvicorn.Config(application, log_level="warning", headers=[NO_FRAMING])
    config.load()
    announce(f"http://{_HOST}:{listener.getsockname()[1]}")
    uvicorn.Server(config).run(sockets=[listener])
