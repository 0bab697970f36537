"""One run to a folder, on file systems without `flock` too, as some shared disks are."""

import errno
import os
import subprocess
import sys

import pytest

from simulation import InputError, run
from tests.runs.helpers import after_each_job, assert_same, small

fcntl = pytest.importorskip("fcntl", reason="only POSIX has flock")


@pytest.fixture(params=["ENOSYS", "ENOLCK", "EOPNOTSUPP"])
def without_flock(request, monkeypatch):
    def refuse(*_):
        code = getattr(errno, request.param)
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", refuse)


def test_a_run_works_and_keeps_others_out(tmp_path, without_flock):
    refusals = []

    def intrude(done):
        with pytest.raises(InputError, match="another run is writing") as caught:
            run(small(seed=2), tmp_path)
        refusals.append(str(caught.value))

    (tmp_path / ".admitsim-lock").touch()  # as in a folder copied from another disk
    with after_each_job(intrude):
        tables = run(small(), tmp_path)
    assert len(refusals) == 3
    assert f"delete {tmp_path / '.admitsim-writing'}" in refusals[0]
    assert_same(run(small(), tmp_path, force=True), tables)


@pytest.mark.parametrize("without_flock", ["ENOLCK"], indirect=True)
def test_a_killed_run_does_not_keep_the_folder(tmp_path, without_flock):
    program = (
        "import os, pathlib, sys; from simulation.runs import lock;"
        "lock._system_locks = lambda folder: False;"
        "held = lock.locked(pathlib.Path(sys.argv[1])); held.__enter__(); os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", program, tmp_path], check=True)
    assert (tmp_path / ".admitsim-writing").exists()
    assert len(run(small(), tmp_path)["years"]) == 18
    assert not (tmp_path / ".admitsim-writing").exists()
