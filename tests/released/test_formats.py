"""Files that a release stored. They must open whole for good, so they are never regenerated."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

from analysis import load_results, write_report
from simulation import load_scenario, run
from simulation.model.modules.misreporting import module as misreporting

STORED = Path(__file__).parent / "format-1"


@pytest.mark.parametrize(
    ("name", "shapes"),
    [
        ("run", {"years": (24, 34), "colleges": (114, 15), "variant_years": (24, 35)}),
        ("sweep", {"years": (36, 35), "points": (2, 3)}),
        ("unfinished", {"years": (12, 34), "colleges": (48, 15)}),
    ],
)
def test_a_stored_folder_opens_whole_and_gives_a_report(tmp_path, name, shapes):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    tables = load_results(folder).tables
    assert tables.keys() >= {file.stem for file in folder.glob("*.parquet")}
    for table, (rows, columns) in shapes.items():
        assert len(tables[table]) == rows and tables[table].shape[1] >= columns
    assert "Leximin" in write_report(folder).read_text(encoding="utf-8")


def test_the_written_and_the_resolved_scenario_are_the_same():
    assert load_scenario(STORED / "scenario.toml") == load_scenario(STORED / "run/scenario.toml")


def test_the_stored_scenario_still_gives_the_stored_tables(monkeypatch):
    """The stored run counted a college before it opened: in drawing the liars, and as an empty
    fifth band of the audit's victims. With the same liars, all else is the same."""
    played = load_results(STORED / "run").tables["strategies"]
    liars = played[played["strategy"] != "truthful"].groupby("replicate")["college"].agg(set)
    monkeypatch.setattr(misreporting, "_willing_colleges", lambda model, _: liars[model.replicate])
    tables = run(STORED / "run/scenario.toml")
    for name, stored in load_results(STORED / "run").tables.items():
        if name == "harms":
            stored = stored.query("victim == 'student' or band < 5").reset_index(drop=True)
        pd.testing.assert_frame_equal(tables[name][stored.columns], stored, rtol=1e-7)
