"""What the readers tell the user without stopping. It goes to standard error, by `logging`."""

import logging

_log = logging.getLogger("simulation.files")


def note(text: str) -> None:
    """Say something that was done to a file's content, and is probably right."""
    _log.warning("note: %s", text)


def warn(text: str) -> None:
    """Say something that is probably wrong."""
    _log.warning("warning: %s", text)
