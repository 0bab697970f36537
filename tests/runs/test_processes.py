"""Real worker processes, really killed."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from analysis import load_results
from simulation import InputError, Mechanisms, run
from simulation.model.markets import standard_market
from tests.runs.helpers import SMALL_OPTIONS, assert_same, small, wait_until

pytestmark = pytest.mark.skipif(os.name != "posix", reason="uses POSIX signals")


def test_lambdas_reach_workers_and_a_killed_worker_loses_only_its_job(tmp_path):
    trap = tmp_path / "trap"
    trap.touch()

    def values(year):
        if year.replicate == 5 and trap.exists():
            os.kill(os.getpid(), signal.SIGKILL)
        return standard_market(year, 1.0)

    scenario, folder = small(replicates=6), tmp_path / "out"
    mechanisms = Mechanisms(values=values, reputation=lambda record, _: record.fill / 2)
    with pytest.raises(InputError, match="worker process was killed") as caught:
        run(scenario, folder, jobs=2, mechanisms=mechanisms)
    assert "Repeat the command" in caught.value.__notes__[0]
    assert load_results(folder).manifest["jobs_done"] >= 2
    trap.unlink()
    assert_same(run(scenario, folder, mechanisms=mechanisms), run(scenario, mechanisms=mechanisms))


@pytest.fixture(scope="module")
def uninterrupted():
    return run(small(replicates=30))


@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_stopped_command_leaves_no_process_and_resumes(tmp_path, how, uninterrupted):
    command = [sys.executable, "-m", "simulation", "run", "baseline", *SMALL_OPTIONS]
    command += ["--set", "replicates=30", "--jobs", "2", "--out", str(tmp_path)]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    ) as process:
        wait_until(lambda: any(Path(tmp_path).glob("*/*.zip")) or process.poll() is not None)
        children = psutil.Process(process.pid).children(recursive=True)
        if how == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)
        else:
            process.kill()
        errors = process.communicate(timeout=60)[1]
    assert len(children) >= 2
    wait_until(lambda: not any(map(is_alive, children)), 20)
    if how == "Ctrl-C":
        assert process.returncode == 130
        assert "interrupted" in errors
        assert "Traceback" not in errors
    assert not load_results(tmp_path).manifest["complete"]
    assert_same(run(small(replicates=30), tmp_path), uninterrupted)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
