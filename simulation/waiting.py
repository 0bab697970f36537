"""Waits that Ctrl-C can end. On Windows, a wait without a timeout ignores it."""

from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

_SECONDS_BETWEEN_LOOKS = 0.1

_Result = TypeVar("_Result")


def first_finished(futures: Iterable[Future[_Result]]) -> set[Future[_Result]]:
    """Wait until at least one of the futures has finished, and return all that have."""
    pending = set(futures)
    finished: set[Future[_Result]] = set()
    while pending and not finished:
        finished = wait(pending, _SECONDS_BETWEEN_LOOKS, FIRST_COMPLETED).done
    return finished


def result_of(future: Future[_Result]) -> _Result:
    """Wait for one future, and return its result."""
    return first_finished([future]).pop().result()
