"""Ctrl-C as Windows delivers it: Python is told, but no waiting thread is woken."""

import _thread
import signal
import threading
import time
from concurrent.futures import Future

import pytest

from simulation import Mechanisms, run
from simulation.waiting import result_of
from tests.runs.helpers import small, wait_until


@pytest.fixture
def ctrl_c_once():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)

    def press_once(condition):
        threading.Thread(target=lambda: (wait_until(condition), _thread.interrupt_main())).start()

    yield press_once
    signal.signal(signal.SIGINT, before)


def test_a_run_stops_without_waiting_for_its_jobs(tmp_path, ctrl_c_once):
    def slow(record, scenario):
        (tmp_path / "started").touch()
        time.sleep(20)
        (tmp_path / "finished").touch()
        raise RuntimeError

    ctrl_c_once((tmp_path / "started").exists)
    with pytest.raises(KeyboardInterrupt):
        run(small(), jobs=2, mechanisms=Mechanisms(reputation=slow))
    assert not (tmp_path / "finished").exists()


def test_a_wait_for_one_result_ends_too(ctrl_c_once):
    future = Future()
    late = threading.Timer(20, future.set_result, [7])
    late.start()
    with pytest.raises(KeyboardInterrupt):
        soon = time.monotonic() + 0.3
        ctrl_c_once(lambda: time.monotonic() > soon)
        result_of(future)
    late.cancel()
    assert not future.done()
    future.set_result(8)
    assert result_of(future) == 8
