import json
import subprocess
import sys
import threading
import tomllib

import pandas as pd
import pytest

import simulation
from analysis import load_results
from simulation import InputError, Mechanisms, run
from simulation.model import model
from simulation.runs import parts
from simulation.runs.users_code import digest
from tests.runs.helpers import assert_same, small


def test_tables_are_the_replicates_in_order():
    replicates = [model.simulate(small(), replicate) for replicate in range(3)]
    expected = {
        name: pd.concat([tables[name] for tables in replicates], ignore_index=True)
        for name in replicates[0]
    }
    assert_same(run(small()), expected)


def test_variants_get_tables_of_their_own():
    tables = run(small(variants={"low": {"values.college_scale": 0.2}, "same": {}}))
    variants = tables["variant_years"]
    assert variants.columns[0] == "variant"
    for name, scenario in (("low", small(values__college_scale=0.2)), ("same", small())):
        rows = variants[variants["variant"] == name].iloc[:, 1:].reset_index(drop=True)
        pd.testing.assert_frame_equal(rows, run(scenario)["years"])


def test_jobs_may_differ_in_tables_columns_and_types(monkeypatch):
    returned = [
        {"years": pd.DataFrame({"x": [1], "note": [None]})},
        {"years": pd.DataFrame({"y": [2.0], "x": [0.5]}), "rare": pd.DataFrame({"z": ["a"]})},
        {"years": pd.DataFrame({"x": [3], "note": ["b"]})},
    ]
    monkeypatch.setattr(model, "simulate", lambda scenario, replicate, *_: returned[replicate])
    for group_bytes in (1, 10**6):
        monkeypatch.setattr(parts, "_ROW_GROUP_BYTES", group_bytes)
        tables = run(small())
        years = tables["years"].astype(object).where(tables["years"].notna(), None)
        assert years.to_dict("list") == {
            "x": [1, 0.5, 3],
            "note": [None, None, "b"],
            "y": [None, 2, None],
        }
        assert tables["rare"].to_dict("list") == {"z": ["a"]}


def test_a_folder_holds_all_that_is_needed_to_run_it_again(tmp_path):
    source = tmp_path / "colleges.csv"
    source.write_text("name,seats\nA,30\nB,30\n")
    tables = run(small(), tmp_path / "out", settings={"colleges.file": str(source)})
    source.unlink()
    results = load_results(tmp_path / "out")
    assert_same(results.tables, tables)
    assert_same(run(tmp_path / "out" / "scenario.toml"), tables)
    manifest = json.loads((tmp_path / "out" / "manifest.json").read_text())
    assert (manifest["format"], manifest["kind"], manifest["complete"]) == (1, "run", True)
    assert manifest["jobs_done"] == manifest["jobs_total"] == 3
    assert manifest["versions"]["pandas"] == pd.__version__
    assert list(manifest["inputs"]["files"]) == ["colleges.csv"]
    assumed = {entry["key"]: entry["value"] for entry in manifest["assumptions"]}
    assert assumed["years"] == 3
    assert "colleges.listed" not in assumed
    assert results.scenario == tomllib.loads((tmp_path / "out" / "scenario.toml").read_text())


NOTEBOOK = """
import numpy as np
PACE = 0.5
def helper(x):
    return PACE * x if "a" in {"a", "b"} else helper(x)
class Rule:
    floor = 0.1
    def __call__(self, record, scenario):
        return np.maximum(helper(record.fill), self.floor)
rule = Rule()
mechanism = lambda record, scenario, extra=1: rule(record, scenario) * extra
"""


def notebook_digest(source, cell="<cell 1>"):
    names = {"__name__": "__main__"}
    exec(compile(source, cell, "exec"), names)
    return digest("reputation", names["mechanism"])


def test_a_mechanism_is_known_by_its_code_not_its_place():
    assert notebook_digest(NOTEBOOK) == notebook_digest("\n\n" + NOTEBOOK, "<cell 7>")


@pytest.mark.parametrize(
    ("old", "new"),
    [("0.5", "0.6"), ("PACE *", "PACE +"), ("0.1", "0.2"), ("maximum", "minimum"), ("=1", "=2")],
)
def test_any_change_that_a_mechanism_can_reach_changes_its_digest(old, new):
    assert notebook_digest(NOTEBOOK) != notebook_digest(NOTEBOOK.replace(old, new))


def test_a_mechanism_that_cannot_be_pickled_is_named():
    lock = threading.Lock()
    with pytest.raises(InputError, match="reputation cannot be pickled"):
        run(small(), mechanisms=Mechanisms(reputation=lambda record, _: lock and record.fill))


def test_public_names_resolve_and_importing_the_package_loads_nothing_heavy():
    assert all(getattr(simulation, name).__name__ == name for name in simulation.__all__)
    probe = "import sys, simulation.cli; print({'numpy', 'pandas', 'analysis'} & set(sys.modules))"
    loaded = subprocess.run([sys.executable, "-c", probe], capture_output=True, text=True)
    assert loaded.stdout.strip() == "set()"
