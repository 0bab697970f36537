import numpy as np
import pandas as pd
import pytest

from analysis import load_results
from simulation import InputError, run, sweep
from simulation.runs.axes import parse_axis
from simulation.runs.sweeps import plan_sweep
from tests.runs.helpers import assert_same, interrupted_after, small

SCALE = "values.college_scale"


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        (SCALE, "0.5,1,2", [0.5, 1, 2]),
        (SCALE, "0.25:4:log", [0.25, 0.5, 1, 2, 4]),
        ("quality.correlation", "-0.3:0.3:7", [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3]),
        ("colleges.spare_seats", "0:1:3", [0, 0.5, 1]),
        ("reputation.lag", "0:2", [0, 1, 2]),
        ("reputation.rule", "outcomes, frozen", ["outcomes", "frozen"]),
        ("matching.compare", "true,false", [True, False]),
        ("colleges.reputation", "[0.9,0.1],[0.6,0.5]", [[0.9, 0.1], [0.6, 0.5]]),
        ("colleges.reputation.0", "0.5:1:2", [0.5, 1]),
    ],
)
def test_values_are_read_and_written_back(key, text, values):
    axis = parse_axis(small(), key, text)
    assert axis.grid() == values
    assert parse_axis(small(), key, str(axis)) == axis
    plan = plan_sweep(small(), {key: text})
    assert len({case.scenario().model_dump_json() for case in plan.cases}) == len(values)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"values.colege_scale": "1,2"}}, "Did you mean values.college_scale"),
        ({"vary": {SCALE: "0:1"}}, "college_scale is 0.0"),
        ({"vary": {SCALE: "2:1"}}, "low end must come first"),
        ({"vary": {SCALE: "1:2:0.25"}}, "number of values"),
        ({"vary": {SCALE: "1:x"}}, "Write a list"),
        ({"vary": {SCALE: 2}}, "Write a list"),
        ({"vary": {SCALE: "1"}}, "at least two values"),
        ({"vary": {SCALE: "1,2,1.0"}}, "listed twice"),
        ({"vary": {"quality.correlation": "0:1:log"}}, "above 0"),
        ({"vary": {"years": "1.5:3"}}, "whole numbers"),
        ({"vary": {"replicates": "1,2"}}, "cannot be varied"),
        ({"vary": {SCALE: "1:2:1000", "quality.correlation": "0:1:1000"}}, "1,000,000 points"),
        ({"settings": {"policies": ["leximin"]}}, "at least two"),
        ({"sample": 0}, "at least 2"),
        ({"sobol": 100}, "power of 2, such as 128"),
        ({"sobol": 8, "vary": {SCALE: "1:2"}}, "vary at least two"),
        ({"sobol": 8, "sample": 8}, "only one"),
    ],
)
def test_a_bad_design_is_refused_before_any_write(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        sweep(small(), tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_each_point_is_the_run_of_its_settings():
    vary = {SCALE: np.array([0.3, 2]), "reputation.rule": ["outcomes", "frozen"]}
    tables = sweep(small(variants={"left out": {}}), vary=vary)
    assert set(tables) == {"points", "years"}
    assert len(tables["points"]) == 4
    for point in tables["points"].to_dict("records"):
        rows = tables["years"][tables["years"]["point"] == point["point"]]
        alone = run(small(), settings={key: point[key] for key in vary})["years"]
        pd.testing.assert_frame_equal(rows.iloc[:, 1:-1].reset_index(drop=True), alone)
        assert rows.columns[-1] == "weak_intake"


def test_a_sample_covers_each_range_evenly_and_follows_the_seed():
    vary = {
        "quality.correlation": "0:1",
        "reputation.lag": "0:3",
        "reputation.rule": "intake,frozen",
    }
    points, again, other = (
        plan_sweep(small(seed=seed), vary, sample=12).tables["points"] for seed in (1, 1, 2)
    )
    assert sorted((points["quality.correlation"] * 12).astype(int)) == list(range(12))
    assert points["reputation.lag"].value_counts().to_dict() == dict.fromkeys(range(4), 3)
    assert points["reputation.rule"].value_counts().to_dict() == {"intake": 6, "frozen": 6}
    assert points.equals(again)
    assert not points.equals(other)


def test_the_standard_maps():
    assert [list(keys) for keys in plan_sweep(small()).design["maps"]] == [
        ["colleges.spare_seats", SCALE],
        ["quality.correlation", SCALE],
    ]


def test_a_sweep_resumes_and_is_not_mistaken_for_another(tmp_path):
    vary = {SCALE: [0.5, 1, 2]}
    with interrupted_after(4):
        sweep(small(), tmp_path, vary=vary)
    stored = load_results(tmp_path).years.groupby("point")["replicate"].nunique()
    assert stored.tolist() == [2, 1, 1]
    with pytest.raises(InputError, match="another sweep"):
        sweep(small(), tmp_path, vary={SCALE: [0.5, 1, 3]})
    with pytest.raises(InputError, match="results of a sweep"):
        run(small(), tmp_path)
    assert_same(sweep(small(), tmp_path, vary=vary), sweep(small(), vary=vary))
