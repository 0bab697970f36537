"""What happens while Numba compiles: the solvers' clock stands still, and the user sees why."""

import os
import sys
import threading
import time

from numba.core import event

QUIET = "ADMITSIM_QUIET"  # an environment variable; if it is set, compiling prints nothing

_HEADING = "Compiling the solvers for their first use. Later runs skip this."


class _Clock(event.Listener):
    """Stops while any thread is in the compiler, which also loads kernels from the cache."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._depth, self._stopped_at, self._lost = 0, 0.0, 0.0

    def __call__(self) -> float:
        with self._lock:
            return self._stopped_at if self._depth else time.monotonic() - self._lost

    def on_start(self, _: event.Event) -> None:
        with self._lock:
            if not self._depth:
                self._stopped_at = time.monotonic() - self._lost
            self._depth += 1

    def on_end(self, _: event.Event) -> None:
        with self._lock:
            if self._depth == 1:
                self._lost = time.monotonic() - self._stopped_at
            self._depth = max(0, self._depth - 1)  # a thread may have begun before this import


class _Progress(event.Listener):
    """A line on standard error for each kernel that Python calls. Others are compiled within it."""

    def __init__(self) -> None:
        self._depth = self._count = 0

    def on_start(self, started: event.Event) -> None:
        self._depth += 1
        function = started.data["dispatcher"].py_func
        package, _, module = str(function.__module__).partition(".matching.")
        if self._depth == 1 and package == "simulation" and not os.environ.get(QUIET):
            if not self._count:
                _say(_HEADING)
            self._count += 1
            _say(f"{self._count:4}  {module}.{function.__name__}")

    def on_end(self, _: event.Event) -> None:
        self._depth = max(0, self._depth - 1)


def _say(line: str) -> None:
    if sys.stderr is not None:
        # On a terminal it overwrites the progress bar, which then draws itself underneath.
        print(f"\r{line:79}" if sys.stderr.isatty() else line, file=sys.stderr, flush=True)


clock = _Clock()  # call it for the seconds by which every time limit is measured
event.register("numba:compiler_lock", clock)
event.register("numba:compile", _Progress())
