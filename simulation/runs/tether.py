"""Tie a worker process to its parent. This module imports little, so that it acts at once."""

import os
import signal
import threading
import time

import psutil

from simulation.garbage import collect_seldom

_SECONDS_BETWEEN_LOOKS = 0.2


def tether(parent_id: int) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed outright."""
    collect_seldom()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_follow, args=(parent_id,), daemon=True).start()


def _follow(parent_id: int) -> None:
    try:
        parent = psutil.Process(parent_id)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
    except psutil.NoSuchProcess:
        pass
    os._exit(1)
