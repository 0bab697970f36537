"""A real Dask scheduler and workers on loopback, each in an empty folder of its own."""

import importlib
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from simulation import InputError, Mechanisms, load_scenario, run, sweep
from simulation.runs import cluster
from tests.runs.helpers import after_each_job, assert_same, contents, small

pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def nodes(tmp_path_factory):
    started = []

    def start(*arguments):
        command = [sys.executable, Path(__file__).with_name("dask_node.py"), *arguments]
        folder = tmp_path_factory.mktemp("node")
        started.append(subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True))
        return started[-1]

    try:
        address = start().stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        workers = [start(address), start(address)]
        assert all(worker.stdout.readline() for worker in workers)
        yield SimpleNamespace(address=address, scheduler=started[0], workers=workers)
    finally:
        for process in started:
            process.kill()
            process.communicate()


def test_tables_are_identical_though_a_worker_is_killed(nodes):
    options = {"vary": {"values.college_scale": "0.5:2:4", "colleges.spare_seats": [0.1, 0.5]}}
    with after_each_job(lambda done: done == 5 and nodes.workers[0].kill()):
        remote = sweep(small(), scheduler=nodes.address, **options)
    assert nodes.workers[0].wait(10) != 0
    assert_same(remote, sweep(small(), **options))


def test_workers_need_neither_the_users_files_nor_the_users_modules(nodes, tmp_path, monkeypatch):
    (tmp_path / "colleges.csv").write_text("name,seats\nA,30\nB,30\n")
    (tmp_path / "my_rules.py").write_text("def rule(record, scenario):\n    return record.fill\n")
    monkeypatch.syspath_prepend(tmp_path)
    mechanisms = Mechanisms(reputation=importlib.import_module("my_rules").rule)
    scenario = load_scenario(small(), {"colleges.file": str(tmp_path / "colleges.csv")})
    (tmp_path / "colleges.csv").unlink()
    remote = run(scenario, scheduler=nodes.address, mechanisms=mechanisms)
    assert_same(remote, run(scenario, mechanisms=mechanisms))


def test_a_worker_with_other_versions_is_refused(nodes, monkeypatch):
    upgraded = cluster.versions() | {"numpy": "99"}
    monkeypatch.setattr(cluster, "versions", lambda: upgraded)
    with pytest.raises(InputError, match=r"numpy .* there, 99 here"):
        run(small(), scheduler=nodes.address)


def test_an_absent_scheduler_is_refused_before_force_clears_anything(tmp_path, monkeypatch):
    run(small(), tmp_path)
    before = contents(tmp_path)
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.2)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run(small(seed=2), tmp_path, scheduler=address, force=True)
    assert contents(tmp_path) == before


def test_losing_the_scheduler_keeps_what_had_finished(nodes, tmp_path, monkeypatch):
    """Last in this file, since it ends the cluster."""
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 2)
    scenario = small(replicates=20)
    with (
        after_each_job(lambda done: done == 2 and nodes.scheduler.kill()),
        pytest.raises(InputError, match="scheduler was lost"),
    ):
        run(scenario, tmp_path, scheduler=nodes.address)
    assert_same(run(scenario, tmp_path), run(scenario))
