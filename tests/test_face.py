"""`import admitsim`, and what a notebook shows."""

import os
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

import admitsim
from admitsim._names import PACKAGES
from simulation.cli import app

ROOT = Path(__file__).parent.parent


def python(code, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-c", code]
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)


def test_every_public_name_is_offered_and_none_hides_another():
    names = [
        (name, package) for package in map(import_module, PACKAGES) for name in package.__all__
    ]
    assert all(getattr(admitsim, name) is getattr(package, name) for name, package in names)
    assert dir(admitsim) == sorted({name for name, _ in names})
    with pytest.raises(AttributeError, match="Did you mean 'solve'"):
        admitsim.solv  # noqa: B018


def test_importing_loads_nothing_heavy(tmp_path):
    found = python("import admitsim, sys; print({'numpy', 'mesa'} & set(sys.modules))", tmp_path)
    assert found.stdout.strip() == "set()"


@pytest.mark.parametrize("name", ["simulation", "analysis", "scenarios"])
def test_a_users_file_that_hides_ours_is_named(tmp_path, name):
    (tmp_path / name).mkdir()  # a folder of data hides nothing
    assert python("import admitsim", tmp_path).returncode == 0
    (tmp_path / f"{name}.py").touch()
    assert f"{name}.py hides admitsim's own package" in python("import admitsim", tmp_path).stderr


def test_the_version():
    assert CliRunner().invoke(app, ["--version"]).output == f"admitsim {admitsim.__version__}\n"


def test_a_notebook_shows_tables_in_which_names_stay_text():
    settings = {"name": "<i>", "years": 1, "replicates": 1, "worlds": {"<b>": {}}}
    scenario = admitsim.load_scenario("baseline", settings)
    shown = scenario._repr_html_()
    assert "<td>worlds</td>" in shown and "<td>seed</td>" not in shown
    results = admitsim.run(scenario)._repr_html_()
    assert "Year 1, as means" in results and "<td>colleges</td>" in results
    for page in (shown, results):
        assert "&lt;b&gt;" in page and "<b>" not in page and "<i>" not in page
    matching = admitsim.solve(admitsim.Market([[1], [1]], [[2], [1]], 1))._repr_html_()
    assert "1 of 2 students are placed" in matching and "<td>-1</td>" in matching
