"""A scenario that takes milliseconds, and ways to stop a run and to compare two."""

import time
from contextlib import contextmanager

import pandas as pd
import pytest

from simulation import load_scenario
from simulation.runs.folder import ResultFolder

SMALL = {"years": 3, "replicates": 3, "students.count": 40, "colleges.count": 4}
SMALL["colleges.seats"] = 14
SMALL_OPTIONS = [word for key, value in SMALL.items() for word in ("--set", f"{key}={value}")]


def small(**settings):
    """Write `values__college_scale` for `values.college_scale`."""
    dotted = {key.replace("__", "."): value for key, value in settings.items()}
    return load_scenario("baseline", SMALL | dotted)


def assert_same(tables, expected):
    assert tables.keys() == expected.keys()
    for name, table in tables.items():
        pd.testing.assert_frame_equal(table, expected[name], check_exact=True)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@contextmanager
def after_each_job(action):
    """Call `action` with the number of stored jobs, each time one more is stored."""
    add = ResultFolder.add

    def watched(folder, name, part):
        add(folder, name, part)
        action(len(folder.done))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(ResultFolder, "add", watched)
        yield


@contextmanager
def interrupted_after(jobs):
    def interrupt(done):
        if done == jobs:
            raise KeyboardInterrupt

    with after_each_job(interrupt), pytest.raises(KeyboardInterrupt):
        yield


def wait_until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
