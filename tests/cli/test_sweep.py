import html
import re
import shlex
from pathlib import Path

import pytest
from typer.testing import CliRunner

from analysis import load_results, sweep_effects
from simulation.cli import app
from tests.runs.helpers import SMALL_OPTIONS, assert_same


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(words):
    line = ["sweep", *SMALL_OPTIONS, *words.split(), "--jobs", "1"]
    output = CliRunner().invoke(app, line, catch_exceptions=False).stdout
    report = Path(output.rpartition("Report: ")[2].strip())
    return output, report.parent, html.unescape(report.read_text(encoding="utf-8"))


def test_a_grid_finds_no_change_without_spare_seats_and_says_how_to_repeat_it(monkeypatch):
    output, out, page = sweep("--vary colleges.spare_seats=0,1 --vary values.college_scale=0.2:1:2")
    assert out == Path("results/baseline-sweep")
    assert re.search(r"Starved colleges\s+2\s+2\s+0\s+0", output)
    assert "helps at 2 and changes nothing at 2 of 4 points" in page
    assert (out / "figures/map-1-1-1.png").is_file()
    results = load_results(out)
    effects = sweep_effects(results)
    assert set(effects.loc[effects["colleges.spare_seats"] == 0, "verdict"]) == {"no change"}

    monkeypatch.chdir(out)
    command = shlex.split(re.search("admitsim (sweep [^<]*)", page)[1])
    CliRunner().invoke(app, [*command, "--out", "again", "--jobs", "1"], catch_exceptions=False)
    assert_same(load_results("again").tables, results.tables)


def test_a_sample_mixes_numbers_and_words():
    keys = "--vary values.college_scale=0.2:2:log --vary reputation.rule=outcomes,frozen"
    _, out, page = sweep(f"{keys} --sample 8 --set replicates=1")
    assert "no point has an interval" in page
    assert {file.stem for file in out.glob("figures/*")} == {"map-1-1-1", "points-1-1"}


def test_sobol_gives_nothing_to_a_key_that_the_model_does_not_use():
    pytest.importorskip("SALib")
    keys = "--vary values.college_scale=0.2:2 --vary matching.min_fill=0:1"
    _, out, page = sweep(f"{keys} --sobol 8 --set replicates=1")
    assert "0.00 ± 0.00 for matching.min_fill" in page
    assert (out / "figures/sobol-1.svg").is_file()
