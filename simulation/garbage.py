"""Spare admitsim's own processes most of Python's garbage collection."""

import atexit
import gc


def collect_seldom() -> None:
    """For the command line and its workers only: a user's own process keeps its settings.

    The libraries make some 400,000 objects that last. By default Python searches them for cycles
    again and again while they load and once more at exit, which takes a fifth of a short command.
    """
    gc.set_threshold(50_000, 3, 3)
    atexit.register(gc.freeze)
