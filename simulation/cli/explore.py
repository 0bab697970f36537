"""`admitsim explore`."""

import contextlib
import sys
import threading
from typing import Annotated

import typer

from simulation.cli.terminal import say


def explore(
    scenario: Annotated[str, typer.Argument(help="A built-in name or a TOML file.")] = "baseline",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 8765,
    browser: Annotated[bool, typer.Option("--open/--no-open", help="Open a browser.")] = True,
) -> None:
    """Watch an option beside today's rule in a browser, and change the settings."""
    import webbrowser

    from simulation.explorer.server import serve
    from simulation.scenario import load_scenario

    def announce(address: str) -> None:
        say(f"The explorer is at {address} . Press Ctrl-C to stop it.")
        sys.stdout.flush()
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    with contextlib.suppress(KeyboardInterrupt):
        serve(load_scenario(scenario), port, announce)
