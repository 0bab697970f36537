"""What had finished is never lost, and what is not ours is never touched."""

import errno
import itertools
import json
import os
from pathlib import Path

import pytest

from analysis import ResultsError, load_results
from analysis.reports.ownership import drafting
from simulation import InputError, Mechanisms, run
from simulation.matching import ALL_POLICIES
from simulation.runs import manifest
from simulation.runs.manifest import describe
from simulation.runs.plan import plan_run
from tests.runs.helpers import after_each_job, assert_same, contents, interrupted_after, small


@pytest.fixture(scope="module")
def expected():
    return run(small())


def report(folder, text="report", figures=("a.png",)):
    with drafting(folder) as draft:
        (draft / "figures").mkdir()
        for name in ("report.html", *(f"figures/{figure}" for figure in figures)):
            (draft / name).write_text(text)


@pytest.mark.parametrize("force", [False, True])
def test_an_interrupted_run_is_readable_and_resumes(tmp_path, expected, force):
    with interrupted_after(2):
        run(small(), tmp_path, force=force)
    partial = load_results(tmp_path)
    assert (partial.manifest["complete"], partial.manifest["jobs_done"]) == (False, 2)
    assert_same(partial.tables, {name: t[t["replicate"] < 2] for name, t in expected.items()})
    report(tmp_path)
    counts = []
    with after_each_job(counts.append):
        assert_same(run(small(), tmp_path, force=force), expected)
    assert counts == [3]
    assert not (tmp_path / "report.html").exists()  # it described the unfinished run


def test_a_finished_run_is_repeated_only_by_force(tmp_path, expected):
    run(small(), tmp_path)
    before, counts = contents(tmp_path), []
    with after_each_job(counts.append):
        assert_same(run(small(), tmp_path), expected)
        assert (counts, contents(tmp_path)) == ([], before)
        assert_same(run(small(), tmp_path, force=True), expected)
        assert counts == [1, 2, 3]


def test_the_disk_may_fill_at_any_write(tmp_path):
    scenario, sync = small(replicates=2, years=1), os.fsync
    whole = run(scenario)
    for writes in itertools.count():
        folder, calls = tmp_path / str(writes), itertools.count()

        def fill(descriptor, calls=calls, writes=writes):
            if next(calls) >= writes:
                raise OSError(errno.ENOSPC, "No space left on device")
            sync(descriptor)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "fsync", fill)
            try:
                run(scenario, folder)
                break
            except OSError as error:
                assert str(folder) in error.filename
        if (jobs := min(2, writes - 2)) > 0:  # the manifest and the scenario come first
            assert load_results(folder).years["replicate"].nunique() == jobs
        assert_same(run(scenario, folder), whole)
        assert not list(folder.rglob("*.partial"))
    assert writes > 8


def test_a_damaged_job_is_refused_by_readers_and_redone(tmp_path, expected):
    with interrupted_after(2):
        run(small(), tmp_path)
    part = min(tmp_path.rglob("*.zip"))
    part.write_bytes(part.read_bytes()[:500])
    with pytest.raises(ResultsError, match="damaged"):
        load_results(tmp_path)
    assert_same(run(small(), tmp_path), expected)


def test_other_results_need_force_which_clears_only_ours(tmp_path, expected):
    run(small(seed=2, variants={"other": {}}), tmp_path)
    report(tmp_path)
    strangers = [tmp_path / name for name in ("notes.txt", "mine.parquet", "figures/mine.png")]
    for file in strangers:
        file.write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"differs in seed.*force=True"):
        run(small(), tmp_path)
    assert contents(tmp_path) == before
    run(small(), tmp_path, force=True)
    assert_same(load_results(tmp_path).tables, expected)
    assert all(file.read_text() == "mine" for file in strangers)
    assert not [*tmp_path.glob("variant_*"), *tmp_path.glob("*.html"), *tmp_path.glob("*/a.png")]


def test_a_run_that_stored_nothing_does_not_block_the_next(tmp_path, expected):
    with pytest.raises(ZeroDivisionError):
        run(small(seed=2), tmp_path, mechanisms=Mechanisms(reputation=lambda *_: 1 / 0))
    with pytest.raises(ResultsError, match="no results yet"):
        load_results(tmp_path)
    assert_same(run(small(), tmp_path), expected)


@pytest.mark.parametrize(
    "name", ["report.html", "scenario.toml", "manifest.json", "colleges.parquet", "figures"]
)
def test_a_strangers_file_stops_even_a_forced_run_before_it_writes(tmp_path, name):
    (tmp_path / name).write_text('{"format": 1}')
    with pytest.raises(InputError, match=f"{name}.*not even `force=True`"):
        run(small(), tmp_path, force=True)
    assert contents(tmp_path) == {tmp_path / name: b'{"format": 1}'}


def test_a_clash_that_shows_only_at_the_end_loses_no_work(tmp_path, expected):
    (tmp_path / "bands.parquet").write_text("mine")
    with pytest.raises(InputError, match=r"bands\.parquet"):
        run(small(), tmp_path, force=True)
    assert (tmp_path / "bands.parquet").read_text() == "mine"
    assert_same(load_results(tmp_path).tables, expected)


def test_an_edited_scenario_is_the_users(tmp_path):
    run(small(), tmp_path)
    file = tmp_path / "scenario.toml"
    file.write_text(edited := "# My notes\n" + file.read_text().replace("seed = 1", "seed = 5"))
    with pytest.raises(InputError, match=r"scenario\.toml.*not even `force=True`"):
        run(file, tmp_path, force=True)
    assert file.read_text() == edited


def test_a_report_replaces_only_its_own_files(tmp_path):
    report(tmp_path, "first", ["a.png", "b.png"])
    (tmp_path / "figures/c.png").write_text("mine")
    report(tmp_path, "second", ["a.png"])
    figures = {file.name: file.read_text() for file in tmp_path.glob("figures/*")}
    assert figures == {"a.png": "second", "c.png": "mine"}
    before = contents(tmp_path)
    with pytest.raises(ResultsError, match=r"c\.png"):
        report(tmp_path, "third", ["a.png", "c.png"])
    assert contents(tmp_path) == before
    (tmp_path / "report.html").write_text("second, with my remarks")
    with pytest.raises(ResultsError, match=r"report\.html"):
        report(tmp_path)


def test_a_report_is_drafted_in_a_folder_with_ordinary_rights(tmp_path):
    """On Windows a file takes the rights of the folder it is made in, and keeps them if moved."""
    (tmp_path / "ordinary").mkdir()
    with drafting(tmp_path) as draft:
        assert draft.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
    assert not draft.exists()


def test_two_runs_cannot_share_a_folder(tmp_path, expected):
    def intrude(done):
        with pytest.raises(InputError, match="another run is writing"):
            run(small(seed=2), tmp_path, force=True)

    with after_each_job(intrude):
        assert_same(run(small(), tmp_path), expected)


def test_other_versions_are_not_mixed_in(tmp_path, monkeypatch):
    with interrupted_after(1):
        run(small(), tmp_path)
    upgraded = manifest.versions() | {"numpy": "99"}
    monkeypatch.setattr(manifest, "versions", lambda: upgraded)
    with pytest.raises(InputError, match=r"numpy .* there, 99 here"):
        run(small(), tmp_path)
    counts = []
    with after_each_job(counts.append):
        run(small(), tmp_path, force=True)
    assert counts == [1, 2, 3]


def test_other_mechanisms_are_not_mixed_in(tmp_path):
    def pace(share):
        return Mechanisms(reputation=lambda record, _: share * record.fill)

    with interrupted_after(1):
        run(small(), tmp_path, mechanisms=pace(0.5))
    for other in (None, pace(0.6)):
        with pytest.raises(InputError, match="other custom mechanisms"):
            run(small(), tmp_path, mechanisms=other)
    assert_same(run(small(), tmp_path, mechanisms=pace(0.5)), run(small(), mechanisms=pace(0.5)))
    assert "reputation" in load_results(tmp_path).manifest["mechanisms"]


def test_a_newer_format_is_neither_read_nor_replaced(tmp_path):
    (tmp_path / "manifest.json").write_text(json.dumps({"generator": "admitsim", "format": 2}))
    with pytest.raises(ResultsError, match=r"format 2.*Upgrade"):
        load_results(tmp_path)
    with pytest.raises(InputError, match=r"format 2.*Upgrade"):
        run(small(), tmp_path, force=True)


@pytest.mark.parametrize("name", ["years.parquet", "scenario.toml", "manifest.json"])
def test_a_damaged_or_missing_file_is_named(tmp_path, expected, name):
    run(small(), tmp_path)
    file = tmp_path / name
    file.write_bytes(file.read_bytes()[:-20])
    with pytest.raises(ResultsError, match=f"{name}: it is damaged"):
        load_results(tmp_path)
    with pytest.raises(InputError, match=name):
        run(small(), tmp_path)
    file.unlink()
    with pytest.raises(ResultsError, match=name):
        load_results(tmp_path)
    if name != "manifest.json":
        run(small(), tmp_path)
        assert_same(load_results(tmp_path).tables, expected)


def test_a_file_is_not_a_folder(tmp_path):
    with pytest.raises(InputError, match="this is a file"):
        run(small(), Path(__file__))
    with pytest.raises(ResultsError, match="no such folder"):
        load_results(tmp_path / "absent")


def test_the_manifest_keeps_the_traits_of_every_rule():
    rules = json.loads(json.dumps(describe(plan_run(small()))))["rules"]
    assert list(rules) == list(ALL_POLICIES)
    assert rules["gale-shapley"]["safe_for_students"] and not rules["leximin"]["safe_for_students"]
