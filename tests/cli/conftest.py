import sys

import pytest

from simulation.cli import main


@pytest.fixture
def admitsim(tmp_path, monkeypatch, capsys):
    """Run the command in an empty folder; give its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def call(*words):
        monkeypatch.setattr(sys, "argv", ["admitsim", *words])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return call
