"""A real Dask scheduler and workers on loopback, each in an empty folder of its own."""

import errno
import importlib
import re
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
dask = pytest.importorskip("dask")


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


@pytest.mark.parametrize("code", [errno.ENOENT, errno.ECONNRESET])
def test_a_jobs_own_error_is_not_blamed_on_the_scheduler(nodes, code):
    def rule(record, scenario):
        raise OSError(code, "no luck", "weights.csv")

    with pytest.raises(OSError, match="on a worker of the cluster") as caught:
        run(small(), scheduler=nodes.address, mechanisms=Mechanisms(reputation=rule))
    assert (caught.value.errno, caught.value.filename) == (code, "weights.csv")
    assert "rule" in [entry.name for entry in caught.traceback]


def test_a_module_that_the_workers_lack_is_named(nodes):
    rule = Mechanisms(reputation=lambda record, scenario: __import__("absent_package"))
    with pytest.raises(InputError, match="the cluster lacks absent_package"):
        run(small(), scheduler=nodes.address, mechanisms=rule)


@pytest.mark.parametrize(
    ("scheme", "settings", "cause"),
    [
        ("tls", {}, "needs TLS certificates. Set ca-file"),
        ("tls", {"tls.ca-file": "ca.pem"}, "needs TLS certificates"),
        ("tls", {"tls.ca-file": "ca.pem", "tls.client.cert": "me.pem"}, r"ca.pem, me.pem \(No su"),
        ("tls", {"tls.ca-file": __file__, "tls.client.cert": "A\nKEY"}, r"\.py \(.*no certificate"),
        ("tcp", {"require-encryption": True}, "encryption required"),
    ],
)
def test_a_fault_in_the_tls_settings_is_named(nodes, scheme, settings, cause):
    settings = {f"distributed.comm.{key}": value for key, value in settings.items()}
    with dask.config.set(settings), pytest.raises(InputError, match=cause):
        run(small(), scheduler=nodes.address.replace("tcp", scheme))


def test_the_command_says_no_more_than_that(nodes, tmp_path):
    address = nodes.address.replace("tcp", "tls")
    command = [sys.executable, "-m", "simulation", "run", "baseline", "--scheduler", address]
    ended = subprocess.run([*command, "--out", tmp_path], capture_output=True, text=True)
    assert ended.returncode == 2
    assert re.fullmatch(r"error: .* needs TLS certificates.*\n", ended.stderr)


def test_the_documented_command_asks_for_a_worker_with_one_thread_on_each_core(nodes):
    """Dask's own command, on 16 cores as it believes, with a stand-in for its workers."""
    manual = (Path(__file__).parents[2] / "docs" / "running.md").read_text(encoding="utf-8")
    options = re.search(r"^dask worker \S+ (.*?) *#", manual, re.MULTILINE)[1].split()
    program = (
        "import dask.system; dask.system.CPU_COUNT = 16\n"
        "from distributed.cli import dask_worker\n"
        "class Nanny:\n"
        "    def __init__(self, *_, nthreads, **__): print(nthreads)\n"
        "    def __await__(self): return self.finished().__await__()\n"
        "    async def finished(self): pass\n"
        "dask_worker.Nanny = Nanny; dask_worker.main()"
    )
    command = [sys.executable, "-c", program, nodes.address, *options]
    assert subprocess.check_output(command, text=True, timeout=120).split() == ["1"] * 16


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
