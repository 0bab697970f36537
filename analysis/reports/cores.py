"""Share drawing among cores. Matplotlib holds the interpreter's lock, so threads would not help."""

import multiprocessing
import os
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection
from typing import TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_MOST_PROCESSES = 4  # a report has about ten charts


def map_on_cores(
    function: Callable[[_Item], _Result], items: Sequence[_Item], jobs: int | None
) -> list[_Result]:
    """`function` of each item, on up to `jobs` processes. None means one for each core.

    The others are forks, since a fresh interpreter would take as long to import the libraries as
    to draw. A share that one of them fails to deliver is done here, where any error then shows.
    """
    count = min(jobs or _MOST_PROCESSES, _MOST_PROCESSES, _usable_cores(), len(items))
    results: dict[int, _Result] = {}
    with ExitStack() as stack:
        shares = (range(first, len(items), count) for first in range(1, count))
        pipes = []
        with suppress(OSError):  # the system has no process to spare
            for share in shares:
                pipes.append(_fork(function, {index: items[index] for index in share}, stack))
        for index in range(0, len(items), max(count, 1)):
            results[index] = function(items[index])
        for pipe in pipes:
            with suppress(EOFError, OSError):
                results |= pipe.recv()
    return [results[i] if i in results else function(item) for i, item in enumerate(items)]


def _usable_cores() -> int:
    """Forking is safe only on Linux, and only if no other thread can be holding a lock."""
    if sys.platform != "linux" or multiprocessing.current_process().daemon:
        return 1
    return len(os.sched_getaffinity(0)) if threading.active_count() == 1 else 1


def _fork(
    function: Callable[[_Item], _Result], share: dict[int, _Item], stack: ExitStack
) -> Connection:
    """Start a process that sends its results through the returned pipe, and ends with `stack`."""
    receiving, sending = multiprocessing.Pipe(duplex=False)
    stack.enter_context(receiving)

    def work() -> None:
        receiving.close()  # so that sending fails if the parent has been killed
        with suppress(BaseException):
            sending.send({index: function(item) for index, item in share.items()})

    process = multiprocessing.get_context("fork").Process(target=work)
    with sending, warnings.catch_warnings():
        # Python counts the idle threads of Arrow and OpenBLAS, which prepare themselves for a fork.
        warnings.filterwarnings("ignore", ".* is multi-threaded", DeprecationWarning)
        process.start()
    stack.callback(process.join)
    stack.callback(process.kill)
    return receiving
