"""The model behaves as Mesa's users expect."""

import mesa
import numpy as np
import pandas as pd
import pytest

from simulation import AdmissionsModel, InputError, load_scenario

SMALL = {"years": 3, "students.count": 40, "colleges.count": 4, "colleges.seats": 15}


def batch(parameters, **options):
    rows = mesa.batch_run(AdmissionsModel, parameters, display_progress=False, **options)
    return pd.DataFrame(rows)


def test_a_batch_has_each_years_open_colleges_beside_that_years_measures():
    opening = {"kind": "open", "year": 3, "college": "New", "seats": 9, "quality": 0.9}
    scenario = load_scenario("baseline", SMALL | {"events": [opening]})
    rows = batch({"scenario": scenario}, data_collection_period=1)
    own = AdmissionsModel(scenario).run()["colleges"]
    columns = ["year", "college", "enrolled", "reputation"]
    pd.testing.assert_frame_equal(rows[columns], own[columns])
    assert rows["open_colleges"].tolist() == [4] * 8 + [5] * 5
    assert batch({"scenario": scenario})["year"].tolist() == [3] * 5


def test_a_batch_takes_a_name_and_varies_keys_and_replicates():
    rows = batch(SMALL | {"scenario": "baseline", "students.count": [20, 40], "replicate": [0, 1]})
    assert rows["students"].tolist() == rows["students.count"].tolist()
    assert rows["mean_outcome"].nunique() == 4


def test_a_batch_varies_the_seed():
    rows = batch(SMALL | {"scenario": "baseline", "seed": [2, 3]}).groupby("seed").last()
    own = [AdmissionsModel("baseline", seed=seed, **SMALL).run()["years"] for seed in (2, 3)]
    assert rows["mean_outcome"].tolist() == [years["mean_outcome"].iloc[-1] for years in own]
    assert rows["mean_outcome"].nunique() == 2


@pytest.mark.skipif(mesa.__version__.startswith("3.3."), reason="batch_run has rng from Mesa 3.4")
def test_a_batch_takes_its_own_seeds():
    fixed = SMALL | {"scenario": "baseline"}
    outcomes = batch(fixed, rng=[2, 3])["mean_outcome"]
    assert outcomes.tolist() == batch(fixed | {"seed": [2, 3]})["mean_outcome"].tolist()
    with pytest.raises(InputError, match="not both"):
        batch(fixed | {"seed": [2, 3]}, rng=[4])


def test_a_seed_or_rng_replaces_the_scenarios_seed():
    def outcome(**seed):
        return AdmissionsModel("baseline", **SMALL, **seed).run()["years"]["mean_outcome"].tolist()

    assert outcome() == outcome(seed=1) == outcome(rng=None) != outcome(seed=2) == outcome(rng=2)
    generator = np.random.default_rng(5)
    assert outcome(rng=np.random.default_rng(5)) == outcome(rng=generator) != outcome(rng=generator)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": 1, "rng": 2}, "not both"),
        ({"seed": -1}, "seed is -1"),
        ({"rng": "x"}, "a seed must be a whole number"),
        ({"yeras": 2}, "unknown key yeras. Did you mean years"),
        ({"scenario": 3}, "must be a built-in name"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        AdmissionsModel(**{"scenario": "baseline"} | arguments)


def test_a_scenario_still_turns_into_a_dict():
    assert dict(load_scenario("baseline"))["years"] == 40
