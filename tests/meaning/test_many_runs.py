"""The findings of sweeps and of comparisons read made-up figures the right way round."""

import numpy as np
import pytest

import simulation
from analysis import load_results, sweep_summary, write_comparison
from analysis.reports import sweep
from tests.baselines.sentences import sentences
from tests.meaning.made_up import TINY, said

FAIR = "policy == 'leximin'"


def swept(folder, settings, **design):
    simulation.sweep("baseline", folder, settings=TINY | settings, **design)
    return load_results(folder)


def test_a_sweep_names_its_best_point_in_the_last_year_and_knows_which_way_is_better(tmp_path):
    results = swept(tmp_path, {"years": 2}, vary={"reputation.lag": [0, 1, 2]})
    years = results.years
    lead = np.array([1.0, 3.0, -2.0])[years["point"]] * years.eval(f"{FAIR} and year == 2")
    measures = ["mean_outcome", "student_welfare", "reputation_quality_correlation"]
    for measure in (*measures, "starved_colleges"):
        years[measure] = lead
    assert sweep_summary(results).set_index("Points by verdict")["Helps"].to_dict() == {
        "Mean outcome": "2",
        "Mean student value": "2",
        "Correlation of reputation with quality": "2",
        "Starved colleges": "1",
    }
    text = " ".join(map(said, sweep.sections(results)))
    assert "On students' outcomes, leximin helps at 2 and harms at 1 of 3 points." in text
    assert "It helps most at reputation.lag = 1: +3 " in text


def test_the_key_that_decides_an_effect_is_named(tmp_path):
    pytest.importorskip("SALib")
    vary = {"quality.growth": "0:1", "quality.decay": "0:1"}
    results = swept(tmp_path, {"years": 1, "replicates": 1}, vary=vary, sobol=16)
    decay = results.tables["points"].set_index("point")["quality.decay"]
    results.years["mean_outcome"] = results.years["point"].map(decay) * results.years.eval(FAIR)
    text = " ".join(map(said, sweep.sections(results)))
    assert "quality.decay weighs most in the effect of leximin on students' outcomes." in text


def test_a_comparison_says_in_which_runs_an_effect_is_clearly_higher_or_lower(
    tmp_path, monkeypatch
):
    # Figures are slow, and are not read.
    monkeypatch.setattr("analysis.reports.page.render", lambda _: {"png": b"", "svg": b""})
    leads = {"up": (2.0, 2.0), "down": (-2.0, -2.0), "mixed": (-1.0, 3.0)}
    simulation.run("baseline", tmp_path, settings=TINY | {"years": 1})

    def made_up(folder):
        results = load_results(tmp_path)
        years = results.years
        years["mean_outcome"] = np.array(leads[folder.name])[years["replicate"]] * years.eval(FAIR)
        return results

    monkeypatch.setattr("analysis.reports.comparison.load_results", made_up)
    page = write_comparison([tmp_path / name for name in leads], tmp_path / "all.html")
    assert (
        "Mean outcome, leximin against Gale–Shapley. "
        "Higher in up. Lower in down. Too few replicates to tell in mixed."
    ) in sentences(page.read_text(encoding="utf-8"))
