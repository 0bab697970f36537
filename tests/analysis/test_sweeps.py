"""Verdicts and Sobol indices, on made-up tables whose answers are known."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

from analysis import Results, ResultsError, plot_sweep, sobol_indices, sweep_effects
from simulation import load_scenario
from simulation.runs.sweeps import plan_sweep


def results_with(gaps, points=None, design=None):
    """A sweep in whose last year leximin leads by `gaps[point][replicate]` on every measure."""
    rows = [
        (point, replicate, policy, year, replicate + lead)
        for point, row in enumerate(gaps)
        for replicate, gap in enumerate(row)
        for policy, year, lead in (
            *(("gale-shapley", 1, 0), ("gale-shapley", 2, 0)),
            *(("leximin", 1, 99), ("leximin", 2, gap)),
        )
    ]
    years = pd.DataFrame(rows, columns=["point", "replicate", "policy", "year", "mean_outcome"])
    years["starved_colleges"] = years["waste"] = years["mean_outcome"]
    if points is None:
        points = pd.DataFrame({"point": range(len(gaps)), "map": 1, "key": range(len(gaps))})
    return Results({"years": years, "points": points}, {}, {"sweep": design or {}})


GAPS = [[1, 1.5, 1.25], [0, 0, 0], [-1, 3, 1], [-2, -2.5, -2.25], [5]]


def test_a_verdict_claims_no_more_than_its_interval():
    effects = sweep_effects(results_with(GAPS))
    assert effects["verdict"].tolist() == ["helps", "no change", "unclear", "harms", "unclear"]
    low, high = stats.ttest_1samp(GAPS[2], 0).confidence_interval()
    assert effects.loc[2, ["mean", "low", "high"]].tolist() == pytest.approx([1, low, high])


def test_which_way_is_better_is_known_or_asked():
    results = results_with(GAPS)
    assert sweep_effects(results, "starved_colleges")["verdict"][0] == "harms"
    assert sweep_effects(results, "waste", more_is_better=False)["verdict"][3] == "helps"
    with pytest.raises(ResultsError, match="more_is_better"):
        sweep_effects(results, "waste")


def test_one_point_in_twenty_shows_an_effect_that_is_not_there():
    verdicts = sweep_effects(results_with(np.random.default_rng(1).normal(size=(1500, 4))))[
        "verdict"
    ]
    assert (verdicts != "unclear").mean() == pytest.approx(0.05, abs=0.015)


def test_the_heat_map_puts_each_effect_in_its_cell():
    effects = sweep_effects(results_with(GAPS[:4])).assign(
        x=[2, 1, 2, 1], y=["$a$"] * 2 + ["b"] * 2
    )
    ax = plot_sweep(effects, "x", "y", Figure().subplots())
    cells = {text.get_position(): text.get_text().split("\n")[0] for text in ax.texts}
    assert cells == {(1, 0): "+1.25", (0, 0): "0", (1, 1): "+1", (0, 1): "−2.25"}
    assert [label.get_text() for label in ax.get_yticklabels()] == [r"\$a\$", "b"]
    with pytest.raises(ValueError, match="several rows"):
        plot_sweep(effects, "x", ax=ax)


def test_sobol_indices_recover_those_of_a_known_function():
    pytest.importorskip("SALib")
    keys = ["quality.correlation", "reputation.memory", "quality.growth", "quality.decay"]
    plan = plan_sweep(load_scenario(), dict.fromkeys(keys, "0:1"), sobol=512)
    points = plan.tables["points"]
    a, b, c, _ = (points[key].to_numpy() - 0.5 for key in keys)
    effect = a + 12**0.5 * b * c  # half the variance is a's alone, and half the interaction's
    gaps = [[gap] for gap in effect]
    gaps[0].append(1e6)  # a replicate that has barely begun is left out
    indices = sobol_indices(results_with(gaps, points, plan.design))
    assert indices["key"].tolist() == keys
    assert indices["first"].tolist() == pytest.approx([0.5, 0, 0, 0], abs=0.04)
    assert indices["total"].tolist() == pytest.approx([0.5, 0.5, 0.5, 0], abs=0.04)

    constant = results_with([[0]] * len(points), points, plan.design)
    assert sobol_indices(constant)["total"].isna().all()
    with pytest.raises(ResultsError, match="Let the sweep finish"):
        sobol_indices(results_with(gaps[:10], points, plan.design))
