import gc
import weakref

import pandas as pd

from simulation import load_scenario
from simulation.explorer.worlds import SideBySide, adjusted, controls
from simulation.model.model import simulate

BASE = load_scenario("baseline", {"years": 2})


def test_untouched_controls_give_the_scenarios_first_replicate():
    model = SideBySide(BASE, **{name: control["value"] for name, control in controls(BASE).items()})
    for _ in range(3):
        model.step()
    assert model.settings == BASE and not model.running
    pd.testing.assert_frame_equal(model.tables["years"], simulate(BASE, 0)["years"])


def test_every_control_reaches_the_scenario():
    chosen = {
        "spare_seats": 10,
        "college_scale": 0.5,
        "rule": "intake",
        "liars": "all colleges",
        "lot": " 9",
    }
    assert adjusted(BASE, chosen) == load_scenario(
        BASE,
        {
            "colleges.spare_seats": 0.1,
            "values.college_scale": 0.5,
            "reputation.rule": "intake",
            "misreporting.college_share": 1.0,
            "seed": 9,
        },
    )


def test_mesas_own_scenario_is_no_control():
    assert SideBySide(BASE, scenario=object(), lot="3").settings.seed == 3


def test_a_bad_seed_is_shown_and_nothing_is_simulated():
    model = SideBySide(BASE, lot="seven")
    model.step()
    assert "'seven'" in model.problem and model.year == 0


def test_worlds_that_a_reset_drops_midway_are_freed():
    model = SideBySide(BASE)
    model.step()
    worlds = [weakref.ref(world) for world in model.worlds]
    del model
    gc.collect()  # the pair, which lets go of its worlds
    gc.collect()
    assert [world() for world in worlds] == [None, None]


def test_the_chosen_option_runs_beside_the_first_policy():
    levers = [{"kind": "close", "bottom": 0.25}]
    base = load_scenario(BASE, {"worlds": {"shut": {"levers": levers}}})
    assert "option" not in controls(BASE)
    assert controls(base)["option"]["values"] == ["leximin", "shut"]
    assert not SideBySide(base).has_levers
    model = SideBySide(base, option="shut", lot="1")
    model.step()
    assert model.has_levers and controls(base, "shut")["option"]["value"] == "shut"
    closed = model.tables["years"].set_index("policy")["closed_colleges"]
    assert closed.to_dict() == {"gale-shapley": 0, "shut": 5}
