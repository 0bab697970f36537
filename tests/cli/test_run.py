from pathlib import Path

import pytest

from analysis import load_results
from simulation.cli.run import default_folder
from tests.runs.helpers import SMALL_OPTIONS, after_each_job


def test_an_interrupted_run_resumes_and_ends_with_a_table_and_a_report(admitsim):
    def interrupt(done):
        raise KeyboardInterrupt

    command = ("run", "baseline", *SMALL_OPTIONS, "--jobs", "1")
    with after_each_job(interrupt):
        status, _, errors = admitsim(*command)
    assert status == 130
    assert "1 of 3 jobs are kept" in errors
    assert admitsim("report", "results/baseline")[0] == 0
    report = Path("results/baseline/report.html")
    assert "unfinished" in report.read_text(encoding="utf-8")

    status, output, errors = admitsim(*command)
    assert status == 0
    assert "Resuming" in errors
    assert "Leximin" in output
    assert output.rstrip().endswith(str(report))
    assert "unfinished" not in report.read_text(encoding="utf-8")
    assert load_results(report.parent).years["year"].max() == 3

    status, _, errors = admitsim(*command, "--set", "seed=2")
    assert (status, "--force" in errors) == (2, True)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run basline", "Did you mean 'baseline'"),
        ("run baseline --set yeras=3", "Did you mean years"),
        ("run baseline --jobs 0", "at least 1"),
        ("run baseline --set years=10000 --set replicates=100000", "past the limit"),
        ("export nowhere", "no such folder"),
        ("sweep --vary years", "KEY=VALUES"),
        ("sweep --vary years=1,2 --vary years=3,4", "given twice"),
    ],
)
def test_bad_input_gives_status_2_and_writes_nothing(admitsim, words, message):
    status, _, errors = admitsim(*words.split())
    assert status == 2
    assert message in errors
    assert not any(Path().iterdir())


@pytest.mark.parametrize("name", ["../../x", "/etc", "..", "", "a\nb", "C:\\x", "தமிழ்"])
def test_the_default_folder_stays_inside_results(name):
    folder = default_folder(name)
    assert folder.parent == Path("results")
    assert folder.name.strip(".")
